"""Keeps Python's cycle collector from going over the same long-lived objects again and again."""

import atexit
import gc

# A run makes millions of short-lived objects and hardly a cycle. Python's default is 700.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_rarely() -> None:
    """For a process that is ours alone, before its imports."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Or the last collection would go over all of numba.
