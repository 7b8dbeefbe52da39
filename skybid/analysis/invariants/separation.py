"""Under separation, no two UAVs in the air come within a cell's width on one level."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import Any

from skybid.analysis.invariants.records import Checker, LogRecord
from skybid.analysis.invariants.trajectories import Plane, Trajectory

_TOLERANCE = 0.995  # Positions are rounded, and this plane is not the grid's.


class Separation(Checker):
    """It reads the flights as they were flown, and no reservation."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._is_on = scenario.get("airspace", {}).get("separation", False)
        self._plane = Plane(scenario)
        self._least_m = _TOLERANCE * scenario["area"]["cell_m"]
        self._landed: list[Trajectory] = []

    def on_action_ended(self, record: LogRecord) -> None:
        """Compare a flight with each that was in the air with it and has landed."""
        if not self._is_on or record.body["action"]["kind"] != "fly":
            return
        flight = Trajectory(record, self._plane)
        first = bisect_left(self._landed, flight.start_s, key=lambda other: other.end_s)
        for other in self._landed[first:]:
            if other.uav != flight.uav and (gap_m := _closest_m(flight, other)) < self._least_m:
                self.report(record, f"{flight.uav} came within {gap_m:.0f} m of {other.uav}")
        self._landed.append(flight)


def _closest_m(one: Trajectory, other: Trajectory) -> float:
    from_s = max(one.start_s, other.start_s)
    until_s = min(one.end_s, other.end_s)
    if one.level != other.level:  # The higher passes the other's level as it takes off and lands.
        higher = max(one, other, key=lambda flight: flight.level)
        passings_s = (at_s for at_s in (higher.start_s, higher.end_s) if from_s <= at_s <= until_s)
        return min((abs(one.at(at_s) - other.at(at_s)) for at_s in passings_s), default=math.inf)
    turns_s = sorted(at_s for at_s in (*one.turns_s, *other.turns_s) if from_s < at_s < until_s)
    gaps = [one.at(at_s) - other.at(at_s) for at_s in (from_s, *turns_s, until_s)]
    return min(_least_length(a, b) for a, b in pairwise(gaps))


def _least_length(start: complex, end: complex) -> float:
    """Of a vector that changes steadily from one to the other."""
    share = -(start / (end - start)).real if end != start else 0
    return abs(start + min(max(share, 0), 1) * (end - start))
