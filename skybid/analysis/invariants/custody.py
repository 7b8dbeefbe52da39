"""Once faults heal, no order is left waiting for nobody."""

import math
from collections import Counter
from typing import Any

from skybid.analysis.invariants.holders import TICKS_TO_SETTLE
from skybid.analysis.invariants.records import Checker, LogRecord


class Custody(Checker):
    """A breach counts once it has lasted some ticks, all with a live auctioneer and sound links."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        liveness = scenario["liveness"]
        # An auction that waits for dead UAVs holds the next one up.
        longest_round_s = liveness["reply_timeout_s"] * (3 + 2 ** max(liveness["attempts"] - 3, 0))
        longest_round_s += liveness["heartbeat_s"]  # The most that is allowed for a slow link.
        waiting_s = 2 * longest_round_s + scenario["auction"]["interval_s"]
        self._patience_ticks = (
            liveness["missed_heartbeats"]
            + TICKS_TO_SETTLE
            + math.ceil(waiting_s / liveness["heartbeat_s"])
        )
        self._disturbed_until_s = -math.inf
        self._auctioneer_is_up = False
        self._claims: dict[str, dict[str, int]] = {}  # By UAV, in its heartbeat since last tick.
        self._can_bid = False  # Whether any of those UAVs is on duty.
        self._in_care: dict[str, str] = {}  # Orders not on offer: their winner, or the auctioneer.
        self._settled: set[str] = set()
        self._epochs: dict[str, int] = {}
        self._ticks: Counter[str] = Counter()

    def on_fault(self, record: LogRecord) -> None:
        """Suspend judgement while links are disturbed or the auctioneer is down."""
        fault = record.body
        if fault["kind"] in ("partition", "noise"):
            until_s = math.inf if fault["until_s"] is None else fault["until_s"]
            until_s += fault["delay_s"] + fault["jitter_s"]
            self._disturbed_until_s = max(self._disturbed_until_s, until_s)
        elif fault["target"] == "auctioneer":
            self._auctioneer_is_up = False

    def on_left(self, record: LogRecord) -> None:
        """Note an auctioneer that has gone."""
        self._auctioneer_is_up &= record.body["name"] != "auctioneer"

    def on_joined(self, record: LogRecord) -> None:
        """Start every count anew, as a newcomer needs time."""
        self._auctioneer_is_up |= record.recipient == "auctioneer"
        self._ticks.clear()

    def on_heartbeat(self, record: LogRecord) -> None:
        """Note what the UAV claims."""
        self._claims[record.sender] = record.body["holdings"]
        self._can_bid |= not record.body.get("is_off_duty")

    def on_order_placed(self, record: LogRecord) -> None:
        """The order is in the auctioneer's care until it is offered."""
        self._in_care[record.body["order"]["id"]] = "the auctioneer"

    def on_order_suspended(self, record: LogRecord) -> None:
        """An order that is off sale waits on nobody."""
        self._in_care.pop(record.body["order"], None)

    def on_announcement(self, record: LogRecord) -> None:
        """Orders on offer wait on nobody."""
        for order in record.body["orders"]:
            self._in_care.pop(order["id"], None)

    def on_auction_closed(self, record: LogRecord) -> None:
        """Unsold orders have had their hearing, and wait on nobody."""
        for order in record.body["unsold"]:
            self._in_care.pop(order, None)

    def on_award(self, record: LogRecord) -> None:
        """The order is in its winner's care."""
        order = record.body["order"]["id"]
        epoch = record.body["epoch"]
        # An award is repeated until it is answered, even if its order has gone off sale.
        if order not in self._settled and epoch != self._epochs.get(order):
            self._in_care[order] = record.recipient
            self._epochs[order] = epoch

    def on_parcel_update(self, record: LogRecord) -> None:
        """The world has settled who has the order."""
        self._settled.add(record.body["order"])
        self._in_care.pop(record.body["order"], None)

    def on_tick(self, record: LogRecord) -> None:
        """Report what has looked wrong for too many calm ticks in a row."""
        claims = self._claims if self._can_bid else {}
        self._claims = {}
        self._can_bid = False
        is_calm = self._auctioneer_is_up and record.time_s > self._disturbed_until_s
        suspicions = self._suspicions(claims) if is_calm and claims else []
        self._ticks = Counter({breach: self._ticks[breach] + 1 for breach in suspicions})
        for breach in suspicions:
            if self._ticks[breach] == self._patience_ticks:
                self.report(record, breach)

    def _suspicions(self, claims: dict[str, dict[str, int]]) -> list[str]:
        held = {order for holdings in claims.values() for order in holdings}
        return [
            f"order {order} is left waiting on {carer}"
            for order, carer in self._in_care.items()
            if order not in held
        ]
