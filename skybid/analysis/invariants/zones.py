"""No flight is inside an active no-fly zone, other than to leave it by a shortest way."""

import json
import math
from dataclasses import dataclass
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from skybid.analysis.invariants.records import Checker, LogRecord
from skybid.analysis.invariants.trajectories import Plane, Trajectory

_OCTILE_EXCESS = 1.083  # The most by which a grid path is longer than a straight line.
_MARGIN_CELLS = 1.5  # A cell that a zone only touches is shut.


@dataclass
class _Posting:
    id: str
    shape: BaseGeometry
    from_s: float
    until_s: float = math.inf


class Zones(Checker):
    """Compares each flight with the zones that were active while it was in the air."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._plane = Plane(scenario)
        is_straight = scenario.get("airspace", {}).get("paths") == "straight"
        self._excess = 1.0 if is_straight else _OCTILE_EXCESS
        self._postings: list[_Posting] = []
        self._posted: dict[str, _Posting] = {}
        self._free_s: dict[str, float] = {}

    def on_zones(self, record: LogRecord) -> None:
        """Note which zones were lifted, and which posted."""
        zones = {json.dumps(zone): zone for zone in record.body["zones"]}
        for key in self._posted.keys() - zones.keys():
            self._posted.pop(key).until_s = record.time_s
        for key in sorted(zones.keys() - self._posted.keys()):
            zone = zones[key]
            from_s = -math.inf if zone["from_s"] is None else zone["from_s"]
            self._posted[key] = _Posting(zone["id"], self._shape(zone["polygons"]), from_s)
            self._postings.append(self._posted[key])

    def on_action_ended(self, record: LogRecord) -> None:
        """A flight meets no active zone, unless it is leaving one."""
        free_s = self._free_s.get(record.recipient, -math.inf)
        self._free_s[record.recipient] = record.time_s
        known = [posting for posting in self._postings if posting.until_s >= free_s]
        if not known or record.body["action"]["kind"] != "fly":
            return
        flight = Trajectory(record, self._plane)
        for zone in known:
            from_s = max(zone.from_s, flight.start_s)
            until_s = min(zone.until_s, flight.end_s)
            if from_s < until_s:
                flown = shapely.LineString(
                    [(p.real, p.imag) for p in flight.between(from_s, until_s)]
                )
                if flown.intersects(zone.shape) and not self._is_leaving(flight, known):
                    self.report(record, f"{flight.uav} flew inside the no-fly zone {zone.id}")

    def _is_leaving(self, flight: Trajectory, known: list[_Posting]) -> bool:
        margin_m = _MARGIN_CELLS * self.scenario["area"]["cell_m"]
        start = flight.at(flight.start_s)
        shut = shapely.union_all([zone.shape for zone in known]).buffer(margin_m)
        origin = shapely.Point(start.real, start.imag)
        way_out_m = self._excess * (shut.boundary.distance(origin) + margin_m)
        return bool(shut.contains(origin) and flight.length_m <= way_out_m)

    def _shape(self, polygons: list[Any]) -> BaseGeometry:
        parts = []
        for rings in polygons:
            shell, *holes = ([(p.real, p.imag) for p in map(self._plane.place, r)] for r in rings)
            parts.append(shapely.make_valid(shapely.Polygon(shell, holes)))
        return shapely.union_all(parts)
