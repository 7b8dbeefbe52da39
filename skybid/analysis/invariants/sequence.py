"""The log is whole, time never runs back or stands still, and no id is used twice."""

from typing import Any

from skybid.analysis.invariants.records import Checker, LogRecord

_MAX_UNANSWERED_IDLES = 20


class Sequence(Checker):
    """Checks the order of the log's records, and of auctions and epochs."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._last: LogRecord | None = None
        self._auctions: dict[str, int] = {}  # The latest of each auctioneer.
        self._idles = 0
        self._awards: dict[str, tuple[int, str, int, int]] = {}
        self._accepted: dict[tuple[str, int, str], int] = {}

    def see(self, record: LogRecord) -> None:
        """A record follows the last with no gap, no sooner than it, and after its cause."""
        last = self._last
        self._last = record
        if record.seq != (last.seq if last else 0) + 1:
            self.report(record, "messages before it are missing")
        if last and record.time_s < last.time_s:
            self.report(record, "time runs back")
        if record.cause is not None and record.cause >= record.seq:
            self.report(record, "its cause comes after it")
        super().see(record)

    def on_idle(self, record: LogRecord) -> None:
        """The bus does not keep asking a clock that does not answer."""
        self._idles += 1
        if self._idles == _MAX_UNANSWERED_IDLES:
            self.report(record, "the bus keeps asking for time to move, and no clock answers")

    def on_advance(self, record: LogRecord) -> None:
        """The clock has answered."""
        self._idles = 0

    def on_auction_opened(self, record: LogRecord) -> None:
        """Auctions' numbers rise, across restarts too."""
        if record.body["auction"] <= self._auctions.get(record.sender, 0):
            self.report(record, f"the id of auction {record.body['auction']} is used again")
        self._auctions[record.sender] = record.body["auction"]

    def on_award(self, record: LogRecord) -> None:
        """An award is a repeat, or has a higher epoch than the order's last."""
        body = record.body
        order = record.body["order"]["id"]
        award = body["epoch"], record.recipient, body["auction"], body["round"]
        last = self._awards.get(order)
        if last and award != last and award[0] <= last[0]:
            self.report(record, f"order {order} is awarded anew at the old epoch {award[0]}")
        self._awards[order] = award

    def on_award_ack(self, record: LogRecord) -> None:
        """No UAV process accepts an epoch below one that it has accepted."""
        order = record.body["order"]
        epoch = record.body["epoch"]
        key = record.sender, record.incarnation, order
        if epoch < self._accepted.get(key, 0):
            self.report(record, f"{record.sender} accepts order {order} at a stale epoch")
        self._accepted[key] = max(epoch, self._accepted.get(key, 0))
