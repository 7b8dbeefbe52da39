"""Compilation of the inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile `function` on first use, and keep the machine code on disk where that is possible.

    A compiled function may call only those of its own file: numba renews its cache when the
    caller's file changes, and would go on running the old code of a callee from another file.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No cache folder can be written to.
        return cast(_Function, numba.njit(**options)(function))
