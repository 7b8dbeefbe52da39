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
    """Make SIGINT, SIGTERM and SIGHUP raise `KeyboardInterrupt`.

    Call it from the main thread. SIGTERM and SIGHUP stay ignored if they are, as under `nohup`.
    """
    for number in _STOPS:
        if number == signal.SIGINT or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _interrupt)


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


def _interrupt(*_: object) -> None:
    _State.is_pending = _State.holds > 0
    if not _State.is_pending:
        raise KeyboardInterrupt
