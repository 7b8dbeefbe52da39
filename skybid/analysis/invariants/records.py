"""The log as plain data."""

import json
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from protocol.log_file import open_for_reading

_PAGE_ROWS = 5000


class LogRecord(NamedTuple):
    """A row of the log, with its body as plain JSON."""

    seq: int
    time_s: float
    sender: str
    incarnation: int
    recipient: str
    cause: int | None
    type: str
    body: dict[str, Any]


class Checker:
    """Sees each record through the method `on_TYPE`, if it has one, and notes what is broken."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        self.scenario = scenario
        self.breaches: list[str] = []

    def see(self, record: LogRecord) -> None:
        """Take the log's next record."""
        if handler := getattr(self, f"on_{record.type}", None):
            handler(record)

    def report(self, record: LogRecord, breach: str) -> None:
        """Add a breach, with the place in the log at which it shows."""
        self.breaches.append(f"message {record.seq} at {record.time_s:.0f} s: {breach}")


def records(path: Path) -> Iterator[LogRecord]:
    """Every record of the log at `path` in turn, in bounded memory."""
    query = (
        f"SELECT {', '.join(LogRecord._fields)} FROM messages WHERE seq > ? ORDER BY seq LIMIT ?"
    )
    with closing(open_for_reading(path)) as db:
        after = 0
        while rows := db.execute(query, (after, _PAGE_ROWS)).fetchall():
            yield from (LogRecord._make((*row[:-1], json.loads(row[-1]))) for row in rows)
            after = rows[-1][0]


def format_of(path: Path) -> int:
    """The version of the log's format."""
    with closing(open_for_reading(path)) as db:
        return int(db.execute("PRAGMA user_version").fetchone()[0])
