"""Queries that read only a small part of a long log."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from typing import Any, Literal

from protocol import names
from protocol.log import LogReader, filters
from protocol.messages import Message


class Archive(LogReader):
    """A log reader that can also seek by time, read backwards and count."""

    def message(self, seq: int) -> Message | None:
        """The message with this sequence number, or None if there is none."""
        return next(self.messages(after=seq - 1, until=seq), None) if 0 < seq < 2**62 else None

    def seq_before(self, time_s: float) -> int:
        """The sequence number of the last message before this time, or 0 if there is none."""
        return bisect_left(range(1, self.last_seq() + 1), time_s, key=self._time_s)

    def seq_at(self, time_s: float) -> int:
        """The sequence number of the last message at or before this time, or 0."""
        return bisect_right(range(1, self.last_seq() + 1), time_s, key=self._time_s)

    def seq_of_next(self, type_: str, after: int) -> int | None:
        """The sequence number of the first message of a type after that one, if there is any."""
        query = "SELECT seq FROM messages WHERE seq > ? AND type = ? ORDER BY seq LIMIT 1"
        return next((int(row[0]) for row in self._query(query, [after, type_])), None)

    def last_settled_seq(self) -> int:
        """The last message before any broadcast whose hearers the log has yet to tell."""
        last = self.last_seq()
        after = sum(advance.seq for advance in self.backwards(last, 1, ["advance"]))
        return next((message.seq - 1 for message in self.broadcasts(after, last)), last)

    def broadcasts(
        self, after: int, until: int, types: Collection[str] = (), order: str | None = None
    ) -> Iterator[Message]:
        """The messages to `radio` in (`after`, `until`] that pass the filters."""
        conditions, values = filters(types, None, order)
        conditions += " AND recipient = ?"
        for span in self._spans(order, after, until):
            for entry in self._entries(*span, conditions, [*values, names.RADIO]):
                if order is None or order in entry.message.body.order_ids():
                    yield entry.message

    def backwards(
        self,
        until: int,
        limit: int,
        types: Collection[str] = (),
        agent: str | None = None,
        order: str | None = None,
    ) -> list[Message]:
        """Up to `limit` messages that pass the filters, newest first, from number `until`."""
        conditions, values = filters(types, agent, order)
        query = (
            f"SELECT * FROM messages WHERE seq > ? AND seq <= ?{conditions}"
            " ORDER BY seq DESC LIMIT ?"
        )
        found: list[Message] = []
        for after, last in reversed(self._spans(order, 0, until)):
            while len(found) < limit and (
                rows := self._query(query, [after, last, *values, limit])
            ):
                messages = (self._entry(row).message for row in rows)
                found += (m for m in messages if order is None or order in m.body.order_ids())
                last = rows[-1][0] - 1 if len(rows) == limit else after
        return found[:limit]

    def causes(self, message: Message) -> Iterator[Message]:
        """The message, what led to it, what led to that, and so on."""
        current: Message | None = message
        while current:
            yield current
            is_earlier = current.cause is not None and current.cause < current.seq
            current = self.message(current.cause or 0) if is_earlier else None

    def counts(
        self,
        by: Literal["type", "sender"],
        after: int,
        until: int,
        types: Collection[str],
        agent: str | None,
    ) -> dict[str, int]:
        """Count, by type or sender, the messages in (`after`, `until`] that pass the filters."""
        conditions, values = filters(types, agent, None)
        query = (
            f"SELECT {by}, count(*) FROM messages WHERE seq > ? AND seq <= ?{conditions} GROUP BY 1"
        )
        return {row[0]: row[1] for row in self._query(query, [after, until, *values])}

    def json_rows(self, after: int, until: int, types: Collection[str]) -> list[tuple[int, str]]:
        """The messages of these types in (`after`, `until`], as numbers and JSON texts.

        Each text is an array of time, sender, recipient and body. SQLite writes them, so none is
        parsed here.
        """
        conditions, values = filters(types, None, None)
        body = "json_remove(body, '$.aircraft.parcel')"
        query = (
            f"SELECT seq, json_array(time_s, sender, recipient, {body}) FROM messages"
            f" WHERE seq > ? AND seq <= ?{conditions} ORDER BY seq"
        )
        return [(row[0], row[1]) for row in self._query(query, [after, until, *values])]

    def radio_states(self, after: int, until: int) -> list[tuple[int, float, str, bool]]:
        """Each heartbeat in (`after`, `until`]: number, time, UAV and whether it is on radio."""
        query = (
            "SELECT seq, time_s, sender, json_extract(body, '$.version') IS NOT NULL FROM messages"
            " WHERE seq > ? AND seq <= ? AND type = 'heartbeat' ORDER BY seq"
        )
        return [
            (row[0], row[1], row[2], bool(row[3])) for row in self._query(query, [after, until])
        ]

    def columns(self) -> dict[str, list[Any]]:
        """The whole log by column, with each body as JSON text."""
        fields = "seq", "time_s", "sender", "recipient", "type", "cause", "body"
        rows = self._query(f"SELECT {', '.join(fields)} FROM messages ORDER BY seq", [])
        return {name: [row[at] for row in rows] for at, name in enumerate(fields)}

    def _time_s(self, seq: int) -> float:
        return float(self._query("SELECT time_s FROM messages WHERE seq = ?", [seq])[0][0])
