"""No parcel is picked up or delivered twice, and no UAV is overloaded or doubly busy."""

from functools import cache, partial
from typing import Any

from skybid.analysis.invariants.builds import build_of
from skybid.analysis.invariants.records import Checker, LogRecord


class Aircraft(Checker):
    """Follows each aircraft's load through its actions."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._build = cache(partial(build_of, scenario))
        self._done: set[tuple[str, str]] = set()
        self._parcels: dict[str, str | None] = {}
        self._free_s: dict[str, float] = {}

    def on_action_ended(self, record: LogRecord) -> None:
        """Check the action against the load that the earlier ones left."""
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
