"""Where a flight really was at each moment, in metres on a plane."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from skybid.analysis.invariants.records import LogRecord


class Plane:
    """A place on it is a complex number: east, and north."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        hubs = scenario["area"]["hubs"]
        self._origin = scenario["area"]["centre"] if isinstance(hubs, int) else hubs[0]
        lat = math.radians(self._origin[0])
        self._north_m = 111_132.95 - 559.82 * math.cos(2 * lat) + 1.18 * math.cos(4 * lat)
        self._east_m = 111_412.84 * math.cos(lat) - 93.5 * math.cos(3 * lat)
        self.hubs = [0j] if isinstance(hubs, int) else [self.place(hub) for hub in hubs]

    def place(self, position: Sequence[float]) -> complex:
        """The place of a latitude and longitude."""
        east = (position[1] - self._origin[1] + 180) % 360 - 180
        return complex(east * self._east_m, (position[0] - self._origin[0]) * self._north_m)


class Trajectory:
    """Of an `action_ended` flight. It keeps one pace and, without a path, flies diagonal first."""

    def __init__(self, record: LogRecord, plane: Plane) -> None:
        action = record.body["action"]
        self.uav = record.recipient
        self.level = action.get("level", 0)
        self.start_s = action["start_s"]
        self.end_s = record.time_s
        self._places = [plane.place(position) for position in action.get("path", ())]
        if not self._places:
            start = plane.place(action["origin"])
            end = plane.place(action["target"])
            east = (end - start).real
            north = (end - start).imag
            side = min(abs(east), abs(north))
            turn = start + complex(math.copysign(side, east), math.copysign(side, north))
            self._places = [start, turn, end]
        flown_m = [0.0, *accumulate(abs(b - a) for a, b in pairwise(self._places))]
        self.length_m = flown_m[-1]
        pace = (self.end_s - self.start_s) / (self.length_m or 1)
        self.turns_s = [self.start_s + pace * metres for metres in flown_m]

    def at(self, time_s: float) -> complex:
        """Where it was at a time. Before and after the flight, that is one of its ends."""
        leg = bisect_right(self.turns_s, time_s)
        if leg in (0, len(self._places)):
            return self._places[-1 if leg else 0]
        from_s, until_s = self.turns_s[leg - 1 : leg + 1]
        a, b = self._places[leg - 1 : leg + 1]
        return a + (b - a) * float((time_s - from_s) / (until_s - from_s))

    def between(self, from_s: float, until_s: float) -> list[complex]:
        """Where it was at two times, with its turns between them."""
        turns_s = (at_s for at_s in self.turns_s if from_s < at_s < until_s)
        return list(map(self.at, (from_s, *turns_s, until_s)))
