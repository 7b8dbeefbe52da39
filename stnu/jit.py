"""Compilation of the inner loops."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    return _compile(function, {})


def compiled_lean(function: _Function) -> _Function:
    """As `compiled`, for a hot function that makes no array and returns none, nor do its callees.

    It is inlined, and keeps no counts of references. Where many arrays are passed, calls and
    counts can cost more than the work.
    """
    return _compile(function, {"_nrt": False, "forceinline": True})


def _compile(function: _Function, options: dict[str, object]) -> _Function:
    # numba renews its cache only when the function's own file changes, yet builds in the constants
    # and callees of other files. Its cache goes by this name, so the name is made to follow them.
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No cache folder can be written to.
        dispatcher = numba.njit(**options)(function)
    # numba would compile a copy for each constant passed in, which is a third of the first run.
    if template_for := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda types, keywords: template_for(
            tuple(map(numba.types.unliteral, types)), keywords
        )
    return cast(_Function, dispatcher)


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source, and of the numbers, dtypes and kernels that it imports."""
    module = sys.modules[module_name]
    imported: list[tuple[str, object]] = []
    for name, value in vars(module).items():
        if hasattr(value, "py_func"):
            imported.append((name, value.py_func.__qualname__))
        elif isinstance(value, int | float | np.dtype):
            imported.append((name, value))
    return hashlib.sha256(f"{inspect.getsource(module)}{imported}".encode()).hexdigest()[:8]
