"""Sweeps: grids of settings played with paired seeds, their statistics and their reports."""

from importlib.util import find_spec

from skybid.support.errors import InputError

_PACKAGES = ("distributed", "jinja2", "matplotlib", "pandas", "pyarrow")


def require_extra() -> None:
    """Raise InputError, saying what to install, if the `experiments` extra is missing.

    Call it before any run is played, so that no finished sweep fails for want of a package.
    """
    if missing := [name for name in _PACKAGES if find_spec(name) is None]:
        raise InputError(
            f"experiments need {', '.join(missing)}; install the extra: "
            "pip install 'skybid[experiments]'"
        )
