"""The log with each standing heartbeat written out at every tick, as if it had been sent."""

from collections.abc import Iterable, Iterator

from skybid.analysis.invariants.records import LogRecord

_DISTURBANCES = ("joined", "left", "fault")


class Repeats:
    """Follows a log, and gives the heartbeats that stood in for messages."""

    def __init__(self) -> None:
        self._standing: dict[str, LogRecord] = {}
        self._unsaid: dict[str, LogRecord] = {}  # Since the last tick.

    def before(self, record: LogRecord) -> Iterable[LogRecord]:
        """Take the next record. Once a tick has been answered, gives those that did not answer."""
        if record.type == "heartbeat":
            self._unsaid.pop(record.sender, None)
            self._standing.pop(record.sender, None)
            if record.body.get("stands"):
                self._standing[record.sender] = record
        elif record.type in _DISTURBANCES:
            self._standing = {}
        elif record.type == "tick":
            self._unsaid = dict(self._standing)
        elif record.type == "idle" and self._unsaid:
            return self._repeated(record)
        return ()

    def _repeated(self, idle: LogRecord) -> Iterator[LogRecord]:
        unsaid = self._unsaid
        self._unsaid = {}
        return (each._replace(seq=idle.seq, time_s=idle.time_s) for each in unsaid.values())
