"""No parcel is picked up or delivered twice, no UAV is overloaded, and no battery runs empty."""

from functools import cache, partial
from typing import Any

from skybid.analysis.invariants.flying import build_of
from skybid.analysis.invariants.records import Checker, LogRecord

_ROUNDING_S = 0.01


class Aircraft(Checker):
    """Follows each aircraft's load and charge through its actions."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._build = cache(partial(build_of, scenario))
        self._done: set[tuple[str, str]] = set()
        self._parcels: dict[str, str | None] = {}
        self._used_s: dict[str, float] = {}
        self._free_s: dict[str, float] = {}

    def on_action_ended(self, record: LogRecord) -> None:
        """Check the action against the load and the charge that the earlier ones left."""
        uav = record.recipient
        action = record.body["action"]
        kind = action["kind"]
        order = action["order"]
        if action["start_s"] < self._free_s.get(uav, action["start_s"]):
            self.report(record, f"{uav} does two things at once")
        self._free_s[uav] = record.time_s
        if kind != "fly" and order is not None:  # A swap with an order hands its parcel in.
            if (kind, order) in self._done:
                self.report(record, f"order {order} has a second {kind}")
            self._done.add((kind, order))
            if self._parcels.get(uav) != (None if kind == "pickup" else order):
                self.report(record, f"{uav} has the wrong load for the {kind} of {order}")
            self._parcels[uav] = order if kind == "pickup" else None
        weight_kg = (record.body["aircraft"].get("parcel") or {}).get("weight_kg") or 0
        if weight_kg > self._build(uav).get("payload_kg", weight_kg):
            self.report(record, f"{uav} carries more than its payload")
        used_s = self._used_s.get(uav, 0) + record.time_s - action["start_s"]
        self._used_s[uav] = used_s = 0 if kind == "swap" else used_s
        left_s = self._build(uav)["battery_s"] - used_s
        if min(left_s, record.body["aircraft"]["battery_s"]) < -_ROUNDING_S:
            self.report(record, f"the battery of {uav} ran empty")
