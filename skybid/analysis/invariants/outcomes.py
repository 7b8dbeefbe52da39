"""Every order ends once, with a reason, and as the world saw it end."""

import math
from typing import Any

from skybid.analysis.invariants.records import Checker, LogRecord
from skybid.analysis.invariants.trajectories import Plane

_ROUNDING_S = 0.002


class Outcomes(Checker):
    """Compares each order's stated end with its handovers."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._placed: dict[str, dict[str, Any]] = {}
        self._closed: set[str] = set()
        self._taken: set[str] = set()
        self._dropoffs: dict[str, LogRecord] = {}
        self._cancelled: set[str] = set()
        self._plane = Plane(scenario)

    def on_order_placed(self, record: LogRecord) -> None:
        """No id is placed twice."""
        order = record.body["order"]
        if self._placed.setdefault(order["id"], order) is not order:
            self.report(record, f"order {order['id']} is placed twice")

    def on_order_changed(self, record: LogRecord) -> None:
        """Later handovers are judged by the changed order."""
        self._placed[record.body["order"]["id"]] = record.body["order"]

    def on_change_outcome(self, record: LogRecord) -> None:
        """Note a cancellation that was made."""
        if record.body["kind"] == "cancel" and not record.body["refusal"]:
            self._cancelled.add(record.body["order"])

    def on_action_ended(self, record: LogRecord) -> None:
        """A handover is of an unfinished order, at its address and not too soon."""
        kind = record.body["action"]["kind"]
        order = record.body["action"]["order"]
        if kind in ("pickup", "dropoff") and order in self._closed:
            self.report(record, f"order {order} has a {kind} after it was closed")
        if kind in ("pickup", "dropoff") and order in self._placed:
            self._check_handover(record, kind, self._placed[order])
        if kind == "swap":
            self._taken.discard(order)
        elif kind == "pickup":
            self._taken.add(order)
        elif kind == "dropoff":
            self._dropoffs[order] = record

    def on_aircraft_down(self, record: LogRecord) -> None:
        """A parcel goes down with its aircraft, even if its pickup was broken off."""
        if record.body["order"] is not None:
            self._taken.add(record.body["order"])

    def on_order_closed(self, record: LogRecord) -> None:
        """An order closes once, with the status, UAV and time that the world saw."""
        body = record.body
        order = record.body["order"]
        status = record.body["status"]
        if order in self._closed or order not in self._placed:
            self.report(record, f"order {order} is closed twice, or was never placed")
            return
        self._closed.add(order)
        if status != "on_time" and not body["reason"]:
            self.report(record, f"order {order} ends {status} with no reason")
        if status not in (truths := self._truths(order)):
            self.report(record, f"order {order} ends {status}, but was {truths[0]} in the world")
        dropoff = self._dropoffs.get(order)
        if dropoff and (body["uav"], body["delivered_s"]) != (dropoff.recipient, dropoff.time_s):
            self.report(record, f"order {order} is booked to the wrong UAV or time")

    def on_run_over(self, record: LogRecord) -> None:
        """No order is left unfinished."""
        for order in self._placed:
            if order not in self._closed:
                self.report(record, f"the run is over, but order {order} never ended")

    def _check_handover(self, record: LogRecord, kind: str, order: dict[str, Any]) -> None:
        action = record.body["action"]
        address = self._plane.place((order[f"{kind}_lat"], order[f"{kind}_lon"]))
        if abs(address - self._plane.place(action["origin"])) > self.scenario["area"]["cell_m"]:
            self.report(record, f"order {order['id']} has its {kind} at the wrong address")
        if kind == "pickup" and action["start_s"] < (order["ready_s"] or -math.inf) - _ROUNDING_S:
            self.report(record, f"order {order['id']} is picked up before it is ready")
        if kind == "dropoff" and order["id"] in self._cancelled:
            self.report(record, f"order {order['id']} is delivered, though it was cancelled")

    def _truths(self, order: str) -> list[str]:
        """The statuses that fit what happened. On a window's very edge there are two."""
        if order not in self._dropoffs:
            if order in self._taken:
                return ["lost"]
            return ["cancelled" if order in self._cancelled else "unserved"]
        early_s = self._placed[order]["earliest_s"] - self._dropoffs[order].time_s
        late_s = self._dropoffs[order].time_s - self._placed[order]["latest_s"]
        fits = {
            "early": early_s > 0,
            "late": late_s > 0,
            "on_time": max(early_s, late_s) <= _ROUNDING_S,
        }
        return [status for status, does_fit in fits.items() if does_fit]
