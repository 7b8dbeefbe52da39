"""No two UAVs go on holding one order once they can learn of each other.

They can if both are in touch with a live auctioneer, or if one of them trades by radio and they are
in range. Only a split network, or noise, may leave an order with two holders.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations
from typing import Any

from skybid.analysis.invariants.radio import DEFAULTS
from skybid.analysis.invariants.records import Checker, LogRecord

TICKS_TO_SETTLE = 3

_BEACON_TICKS = 2
_RADIO_TRIPS = 4


class Holders(Checker):
    """A breach counts once it has lasted some ticks, in all of which the two were in touch."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        radio_s = _RADIO_TRIPS * (DEFAULTS | scenario.get("radio", {}))["delay_s"]
        self._radio_ticks = TICKS_TO_SETTLE + _BEACON_TICKS
        self._radio_ticks += math.floor(radio_s / scenario["liveness"]["heartbeat_s"])
        self._auctioneer_is_up = False
        self._cut_until_s: dict[str, float] = defaultdict(lambda: -math.inf)  # Cellular, by target.
        self._noisy_until_s: dict[str, float] = defaultdict(lambda: -math.inf)  # The radio.
        self._hearers: dict[str, list[str]] = {}
        self._heartbeats: dict[str, dict[str, Any]] = {}  # Since the last tick.
        self._ticks: Counter[str] = Counter()

    def on_fault(self, record: LogRecord) -> None:
        """Note which links are disturbed until when, and a killed auctioneer."""
        fault = record.body
        target = fault["target"]
        if fault["kind"] not in ("partition", "noise"):
            self._auctioneer_is_up &= target != "auctioneer"
            return
        until_s = math.inf if fault["until_s"] is None else fault["until_s"]
        until_s += fault["delay_s"] + fault["jitter_s"]
        self._cut_until_s[target] = max(self._cut_until_s[target], until_s)
        if fault["kind"] == "noise":
            self._noisy_until_s[target] = max(self._noisy_until_s[target], until_s)

    def on_left(self, record: LogRecord) -> None:
        """Note an auctioneer that has gone."""
        self._auctioneer_is_up &= record.body["name"] != "auctioneer"

    def on_joined(self, record: LogRecord) -> None:
        """Start every count anew, as a newcomer needs time."""
        self._auctioneer_is_up |= record.recipient == "auctioneer"
        self._ticks.clear()

    def on_radio_links(self, record: LogRecord) -> None:
        """Note who is in range of whom."""
        self._hearers.update(record.body["hearers"])

    def on_heartbeat(self, record: LogRecord) -> None:
        """Note what the UAV holds, and whether it trades."""
        self._heartbeats[record.sender] = record.body

    def on_tick(self, record: LogRecord) -> None:
        """Report what has had two holders for too many ticks in a row."""
        holders = defaultdict(list)
        for uav, heartbeat in self._heartbeats.items():
            for order in heartbeat["holdings"]:
                holders[order].append(uav)
        limits = {
            f"order {order} is held by {one} and {other}{how}": limit
            for order, uavs in holders.items()
            for one, other in combinations(sorted(uavs), 2)
            for how, limit in self._ways_to_learn(one, other, record.time_s).items()
        }
        self._heartbeats = {}
        self._ticks = Counter({breach: self._ticks[breach] + 1 for breach in limits})
        for breach, limit in limits.items():
            if self._ticks[breach] == limit:
                self.report(record, breach)

    def _ways_to_learn(self, one: str, other: str, now_s: float) -> dict[str, int]:
        """How the two are in touch, and how many ticks each way may take."""
        ways = {}
        targets = one, other, "fleet"
        is_cut = any(now_s <= self._cut_until_s[name] for name in (*targets, "auctioneer"))
        if self._auctioneer_is_up and not is_cut:
            ways[""] = TICKS_TO_SETTLE
        pairs = (one, other), (other, one)
        heard = [
            b in self._hearers.get(a, ()) for a, b in pairs if "version" in self._heartbeats[a]
        ]
        if heard and all(heard) and all(now_s > self._noisy_until_s[name] for name in targets):
            ways[", who are in radio range"] = self._radio_ticks
        return ways
