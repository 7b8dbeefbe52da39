"""A run in the browser: served while it plays, or as one file."""

from importlib.util import find_spec

from skybid.support.errors import InputError

OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"

_PACKAGES = ("fastapi", "plotly", "uvicorn", "xstatic")


def require_extra() -> None:
    """Raise InputError, saying what to install, if the `view` extra is missing."""
    if missing := [name for name in _PACKAGES if find_spec(name) is None]:
        raise InputError(f"the viewer needs {', '.join(missing)}: pip install 'skybid[view]'")
