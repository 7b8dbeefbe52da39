"""The message log: an SQLite file that is readable while written and whole after a kill."""

import sqlite3
import time
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from protocol import names
from protocol.log_file import close_as_one_file, open_for_reading
from protocol.messages.envelope import Body, Message, TaggedBody

LOG_FORMAT = 8
_FIRST_INDEXED_FORMAT = 2

_SCHEMA = f"""
BEGIN;
CREATE TABLE messages (
    seq INTEGER PRIMARY KEY,
    wave INTEGER NOT NULL,
    wall_s REAL NOT NULL,
    time_s REAL NOT NULL,
    sender TEXT NOT NULL,
    incarnation INTEGER NOT NULL,
    recipient TEXT NOT NULL,
    cause INTEGER,
    type TEXT NOT NULL,
    body TEXT NOT NULL
);
CREATE TABLE mentions (
    order_id TEXT NOT NULL,
    block INTEGER NOT NULL,
    PRIMARY KEY (order_id, block)
) WITHOUT ROWID;
PRAGMA user_version = {LOG_FORMAT};
COMMIT;
"""
# The address of a UAV's fleet.
_FLEET_OF = f"""'{names.FLEET}' || coalesce((
    SELECT '-' || json_extract(body, '$.operator') FROM messages
    WHERE type = 'joined' AND recipient = ? ORDER BY seq LIMIT 1
), '')"""
_PAGE_ROWS = 2000
# The index lists blocks, and not messages: an auction names each order many times in a row.
_BLOCK_ROWS = 256


class LogError(Exception):
    """The file is no log that this release can read."""


class LogEntry(NamedTuple):
    """A message, with the wave and the moment in which it was logged."""

    wave: int
    wall_s: float  # Unix time.
    message: Message


class LogWriter:
    """Appends whole waves. With `commit_every_wall_s`, a kill may lose the latest ones."""

    def __init__(self, path: Path, commit_every_wall_s: float = 0.0) -> None:
        self.path = path
        self._commit_every_wall_s = commit_every_wall_s
        self._committed_wall_s = 0.0
        self._rows: list[tuple[object, ...]] = []
        self._mentions: list[tuple[str, int]] = []
        self._checkpoint = ""
        self._block = -1
        self._mentioned = set[str]()
        self._db = sqlite3.connect(path)
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = NORMAL")
        self._db.execute("PRAGMA cache_size = -32768")  # KiB. The index is written all over.
        if _format_of(self._db) == 0:
            self._db.executescript(_SCHEMA)
        self._is_indexed = _format_of(self._db) >= _FIRST_INDEXED_FORMAT

    def append(self, wave: int, messages: Sequence[Message]) -> None:
        """Add a whole wave. It is committed now, or within `commit_every_wall_s`."""
        wall_s = time.time()
        self._rows += [_row(wave, wall_s, message) for message in messages]
        for message in messages if self._is_indexed else ():
            if orders := message.body.order_ids():
                self._note_mentions(orders, message.seq // _BLOCK_ROWS)
        if abs(wall_s - self._committed_wall_s) >= self._commit_every_wall_s:
            self.commit()

    def keep_checkpoint(self, text: str) -> None:
        """Put the bus's state in place of the last. It is committed with the next wave."""
        self._checkpoint = text

    def commit(self) -> None:
        """Write what has been appended, so that readers see it and a kill cannot lose it."""
        with self._db:
            self._db.executemany(
                "INSERT OR IGNORE INTO messages VALUES (?,?,?,?,?,?,?,?,?,?)", self._rows
            )
            if self._mentions:
                self._db.executemany("INSERT OR IGNORE INTO mentions VALUES (?,?)", self._mentions)
            if self._checkpoint:
                self._db.execute("CREATE TABLE IF NOT EXISTS checkpoint (state TEXT NOT NULL)")
                self._db.execute(
                    "REPLACE INTO checkpoint (rowid, state) VALUES (1, ?)", [self._checkpoint]
                )
        self._checkpoint = ""
        self._rows.clear()
        self._mentions.clear()
        self._committed_wall_s = time.time()

    def close(self) -> None:
        """Commit, and leave the log as one file if no reader prevents that."""
        self.commit()
        close_as_one_file(self._db, self.path)

    def _note_mentions(self, orders: list[str], block: int) -> None:
        if block != self._block:
            self._block = block
            self._mentioned = set()
        if not self._mentioned.issuperset(orders):
            self._mentions += [(order, block) for order in orders if order not in self._mentioned]
            self._mentioned.update(orders)


def _format_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _row(wave: int, wall_s: float, message: Message) -> tuple[object, ...]:
    body = message.body
    envelope = message.time_s, message.sender, message.incarnation, message.recipient, message.cause
    text = body.__pydantic_serializer__.to_json(body).decode()  # `model_dump_json`, but quicker.
    return message.seq, wave, wall_s, *envelope, body.type, text


@cache
def _bodies() -> TypeAdapter[Body]:
    return TypeAdapter(TaggedBody)


class LogReader:
    """Reads a live, finished or crashed run's `messages.sqlite`, in bounded memory.

    Use it in a `with` block. It raises LogError if the file is no log, is damaged, or is of a later
    format.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._bodies = _bodies()
        try:
            self._db = open_for_reading(path)
            version = _format_of(self._db)
        except sqlite3.Error as error:
            raise LogError(f"{path}: cannot be read as a message log ({error})") from error
        if not 1 <= version <= LOG_FORMAT:
            self._db.close()
            known = f"1 to {LOG_FORMAT}"
            raise LogError(f"{path}: has log format {version}; this release reads {known}")
        self._is_indexed = version >= _FIRST_INDEXED_FORMAT

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def last_seq(self) -> int:
        """The number of messages, for they are numbered from 1 without gaps."""
        return int(self._query("SELECT coalesce(max(seq), 0) FROM messages", [])[0][0])

    def last_time_s(self) -> float | None:
        """The simulated time of the last message, or None if there is none."""
        return next((each.time_s for each in self.messages(after=self.last_seq() - 1)), None)

    def checkpoint(self) -> str:
        """The bus's state as it was last kept, or "" if it never was."""
        if not self._query("SELECT 1 FROM sqlite_master WHERE name = 'checkpoint'", []):
            return ""
        return str(self._query("SELECT state FROM checkpoint", [])[0][0])

    def count(self, types: Collection[str]) -> int:
        """How many messages have one of these types, or how many there are if none is given."""
        conditions, values = filters(types, None, None)
        return int(self._query(f"SELECT count(*) FROM messages WHERE 1{conditions}", values)[0][0])

    def is_over(self) -> bool:
        """Whether the run was played to its end."""
        rows = self._query("SELECT type FROM messages ORDER BY seq DESC LIMIT 1", [])
        return [row[0] for row in rows] == ["run_over"]

    def messages(
        self,
        *,
        after: int = 0,
        until: int | None = None,
        types: Collection[str] = (),
        agent: str | None = None,
        order: str | None = None,
    ) -> Iterator[Message]:
        """The messages with `after` < seq <= `until` that pass every filter given.

        `types` are names such as "bid". `agent` keeps what that participant sent or was sent, and
        notes about it. `order` keeps what is about the order of that id.
        """
        conditions, values = filters(types, agent, order)
        for span in self._spans(order, after, self.last_seq() if until is None else until):
            for entry in self._entries(*span, conditions, values):
                if order is None or order in entry.message.body.order_ids():
                    yield entry.message

    def entries(
        self, *, after: int = 0, until: int | None = None, types: Collection[str] = ()
    ) -> Iterator[LogEntry]:
        """Messages with their wave and wall time."""
        return self._entries(after, until, *filters(types, None, None))

    def _spans(self, order: str | None, after: int, until: int) -> list[tuple[int, int]]:
        """The stretches, each as an `after` and an `until`, in which the order may be named."""
        if order is None or not self._is_indexed:
            return [(after, until)]
        blocks = self._query("SELECT block FROM mentions WHERE order_id = ? ORDER BY 1", [order])
        starts = (block * _BLOCK_ROWS - 1 for (block,) in blocks)
        spans = ((max(start, after), min(start + _BLOCK_ROWS, until)) for start in starts)
        return [span for span in spans if span[0] < span[1]]

    def _entries(
        self, after: int, until: int | None, conditions: str, values: list[str]
    ) -> Iterator[LogEntry]:
        last = self.last_seq() if until is None else until
        query = f"SELECT * FROM messages WHERE seq > ? AND seq <= ?{conditions} ORDER BY seq"
        # In pages, so that a slow reader holds no transaction open against the writer.
        while rows := self._query(f"{query} LIMIT {_PAGE_ROWS}", [after, last, *values]):
            yield from map(self._entry, rows)
            after = rows[-1][0] if len(rows) == _PAGE_ROWS else last

    def _entry(self, row: sqlite3.Row) -> LogEntry:
        seq, wave, wall_s, time_s, sender, incarnation, recipient, cause, _, body = row
        try:
            message = Message(
                seq=seq,
                time_s=time_s,
                sender=sender,
                incarnation=incarnation,
                recipient=recipient,
                cause=cause,
                body=self._bodies.validate_json(body),
            )
        except ValidationError as error:
            raise LogError(f"{self._path}: message {seq} is damaged") from error
        return LogEntry(wave, wall_s, message)

    def _query(self, sql: str, values: Sequence[object]) -> list[sqlite3.Row]:
        try:
            return self._db.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise LogError(f"{self._path}: the log is damaged ({error})") from error


def filters(types: Collection[str], agent: str | None, order: str | None) -> tuple[str, list[str]]:
    """SQL conditions for these filters, each starting with AND, and the values to bind."""
    conditions = ""
    values = []
    if types:
        conditions += f" AND type IN ({','.join('?' * len(types))})"
        values += list(types)
    if agent is not None:
        group = _FLEET_OF if names.role_of(agent) == names.UAV else "?"
        conditions += (
            f" AND (sender = ? OR recipient IN (?, {group}, ?)"
            " OR (recipient = ? AND instr(body, ?)))"  # Notes about it, such as `left`.
        )
        values += [agent, agent, agent, names.ALL, names.LOG, to_json(agent).decode()]
    if order is not None:
        conditions += " AND instr(body, ?)"  # A quick sieve; the caller makes sure.
        values.append(to_json(order).decode())
    return conditions, values
