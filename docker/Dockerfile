ARG BASE_IMAGE=python:3.12-slim

# Index settings may hold a password, so they stay in a stage that is thrown away.
FROM ${BASE_IMAGE} AS build
ARG PIP_INDEX_URL
ARG PIP_EXTRA_INDEX_URL
ARG PIP_TRUSTED_HOST
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PATH=/opt/skybid/bin:$PATH
WORKDIR /source
# The dependencies first, so that a change to the code does not fetch them again.
COPY pyproject.toml .
RUN python3 -m venv /opt/skybid \
    && python -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; x = p['optional-dependencies']; print(*p['dependencies'], *x['central'], *x['view'], sep='\n')" >needs.txt \
    && pip install --no-compile -r needs.txt
COPY . .
# PyVRP brings matplotlib and its kin, only for plots of its own.
RUN pip install --no-deps . \
    && pip uninstall --yes pip setuptools matplotlib contourpy fonttools pillow \
    && find /opt/skybid -type d -name tests -prune -exec rm -r {} + \
    && find /opt/skybid/lib/*/site-packages/plotly -type f ! -name plotly.min.js ! -name __init__.py -delete
# Short runs compile the planners and the Python modules that are really used.
ENV NUMBA_CACHE_DIR=/opt/skybid/compiled
WORKDIR /tmp
RUN skybid run --orders 3 --uavs 1 --mechanism market \
    && skybid run --orders 3 --uavs 1 --mechanism central \
    && skybid run --orders 3 --uavs 1 --risk ddc \
    && python -c "from airspace.grid import warm_up; warm_up()" \
    && chown -R 10001:10001 /opt/skybid/compiled

FROM ${BASE_IMAGE}
COPY --from=build /opt/skybid /opt/skybid
ENV PATH=/opt/skybid/bin:$PATH NUMBA_CACHE_DIR=/opt/skybid/compiled OPENBLAS_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
CMD ["skybid", "--help"]
