"""Ctrl-C, and the other ways of being asked to stop."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_RETRY_WALL_S = 0.02


class _State:
    holds = 0
    is_pending = False


def interrupt_on_stop_signals() -> None:
    """Make SIGINT, SIGTERM and SIGHUP raise `KeyboardInterrupt`.

    One that comes where an exception would be lost is raised a moment later.
    Call it from the main thread. SIGTERM and SIGHUP stay ignored if they are, as under `nohup`.
    """
    for number in _STOPS:
        if number == signal.SIGINT or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _on_stop)
    sys.unraisablehook = _on_unraisable


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Put off the `KeyboardInterrupt` of a stop signal until the block has ended.

    This works only after `interrupt_on_stop_signals`. Blocks may be nested.
    """
    _State.holds += 1
    try:
        yield
    finally:
        _State.holds -= 1
    if _State.is_pending:
        _interrupt()


def _on_stop(_: int, frame: FrameType | None) -> None:
    # LLVM calls back into Python, drops any exception, and leaves numba's cache half made.
    callers = (str(each.f_globals.get("__name__")) for each, _ in traceback.walk_stack(frame))
    if any(module.startswith("llvmlite.binding") for module in callers):
        _stop_again_soon()
    else:
        _interrupt()


def _on_unraisable(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that is raised in a finalizer."""
    if lost.exc_type is KeyboardInterrupt:
        _stop_again_soon()
    else:
        sys.__unraisablehook__(lost)


def _stop_again_soon() -> None:
    timer = threading.Timer(_RETRY_WALL_S, os.kill, (os.getpid(), signal.SIGINT))
    timer.daemon = True
    timer.start()


def _interrupt() -> None:
    _State.is_pending = _State.holds > 0
    if not _State.is_pending:
        raise KeyboardInterrupt
