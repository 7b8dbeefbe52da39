"""Ctrl-C, and the other ways of being asked to stop."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class _State:
    holds = 0
    is_pending = False


def interrupt_on_stop_signals() -> None:
    """Make each of them a KeyboardInterrupt, except a hang-up that `nohup` said to ignore."""
    for number in _STOPS:
        if number == signal.SIGINT or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _interrupt)


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Finish this block before such an interrupt is raised."""
    _State.holds += 1
    try:
        yield
    finally:
        _State.holds -= 1
    if _State.is_pending:
        _interrupt()


def _interrupt(*_: object) -> None:
    _State.is_pending = _State.holds > 0
    if not _State.is_pending:
        raise KeyboardInterrupt
