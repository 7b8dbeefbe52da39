"""Finds mechanisms and rules that are named as "module:name"."""

import os
import re
import sys
from pkgutil import resolve_name

PLUGIN_NAME = re.compile(r"[^\W\d][\w.]*:[^\W\d]\w*")


class PluginError(Exception):
    """A plug-in cannot be loaded, or has broken a rule of its interface."""


def load(name: str) -> object:
    """From the installed packages, or else from the current folder."""
    if not name.startswith("agents.") and os.curdir not in sys.path:
        sys.path.append(os.curdir)
    sys.path_importer_cache.pop(os.curdir, None)  # The current folder may have changed.
    try:
        return resolve_name(name)
    except Exception as error:  # A user's module can raise anything as it loads.
        raise PluginError(f"{name} cannot be loaded: {type(error).__name__}: {error}") from error
