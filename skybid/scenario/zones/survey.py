"""What a file's zones mean for one run: which apply, when, and how much they shut."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from airspace.projection import Point, Projection
from airspace.shapes import outline_of, shape_of
from protocol.briefings import ZonePlan
from protocol.messages import Order
from protocol.messages.airspace import Zone
from protocol.settings import DAY_S
from skybid.scenario.settings import Scenario
from skybid.scenario.zones.notes import height_doubts, reading_notes, time_doubts
from skybid.scenario.zones.reader import Geozone, chosen
from skybid.scenario.zones.validity import Period
from skybid.scenario.zones.volumes import Volume
from skybid.support.errors import InputError
from skybid.support.text import counted, listed

_MAX_CHART_CELLS = 16_000_000
_MAX_CORNERS = 200_000  # Every UAV is sent them all.

_HORIZON_DAYS = 35  # Past the longest run of a table's orders.
_OPEN_HORIZON_DAYS = 400
_DETAILED_CORNERS = 500
_SMOOTHING_M = 1.0
_FARTHEST_HUB_MOVE_M = 1500


class Finding(NamedTuple):
    """What one zone means for a run. It applies if its `excuse` is ""."""

    zone: Geozone
    share: float  # Of the area, at any height.
    shape: BaseGeometry  # At the fleet's heights and within its range, in metres from the hub.
    periods_s: list[Period]
    excuse: str  # Why it does not apply, if it does not.
    is_near: bool  # Within the fleet's range, at any height.
    assumptions: tuple[str, ...]  # In reading it, and in holding it against the run.


class Survey:
    """Holds a file's zones against a scenario's hubs, heights and times.

    `findings` has one entry for each zone that `zones.only` picks. Making a survey raises
    `InputError` if that setting names a zone that the file lacks.
    """

    def __init__(
        self, zones: list[Geozone], scenario: Scenario, hubs: Sequence[Point], orders: list[Order]
    ) -> None:
        self._scenario = scenario
        self._path = scenario.zones.file
        self._map = Projection(hubs[0])
        self._hubs = hubs
        self._hubs_m = [self._map.to_metres(hub) for hub in hubs]
        self._start_s = min((order.placed_s for order in orders), default=0.0)
        self._end_s = max((order.latest_s for order in orders), default=math.inf)
        self.area = self._area(orders)
        self.findings = list(map(self._find, chosen(zones, scenario.zones.only, self._path)))
        self._applied = [finding for finding in self.findings if not finding.excuse]
        self._lasting = [finding for finding in self._applied if self._is_lasting(finding)]

    def hubs_in_the_open(self) -> tuple[tuple[Point, ...], list[str]]:
        """The hubs, with each that a small lasting zone shuts moved out of it, and notes on that.

        This is only for hubs that skybid placed. After a move, make a new survey.
        """
        hubs = list(self._hubs)
        notes = []
        for index, hub_m in enumerate(self._hubs_m):
            if over := self._over(hub_m, self._lasting):
                shut = shapely.union_all([finding.shape for finding in self._lasting])
                rim = shut.buffer(1.5 * self._scenario.area.cell_m).boundary
                way = shapely.shortest_line(shapely.Point(hub_m), rim)
                if way.length <= _FARTHEST_HUB_MOVE_M and self._share(shut) <= 0.5:
                    hubs[index] = self._map.to_degrees(*way.coords[1])
                    notes.append(f"{self._named(over)} shuts a hub, so it moves {way.length:.0f} m")
        return tuple(hubs), notes

    def plans(self) -> tuple[ZonePlan, ...]:
        """The zones that apply, each with the periods in which it is active.

        Raises `InputError` if they shut every hub for the whole run, or are too large to chart.
        """
        if all(shutting := [self._over(hub_m, self._lasting) for hub_m in self._hubs_m]):
            culprits = [finding for each in shutting for finding in each]
            lines = [
                f"{self._path}: {'every' if shutting[1:] else 'the'} hub is shut by "
                f"{self._named(culprits)}",
                *_reading_notes(culprits),
                "Pick other zones with --zone (`skybid zones FILE` lists them), or move area.hubs.",
            ]
            raise InputError("\n".join(lines))
        self._check_size()
        return tuple(map(self._plan, self._applied))

    def notes(self) -> tuple[str, ...]:
        """Lines on which zones apply and why others do not, then assumptions and warnings."""
        applied = self._applied
        ids = dict.fromkeys(finding.zone.id for finding in applied)
        notes = [f"{len(applied)} of {counted(len(self.findings), 'zone')} apply"]
        notes[0] += f": {listed(ids)}" if ids else ""
        for excuse in dict.fromkeys(f.excuse for f in self.findings if f.excuse):
            excused = (finding.zone.id for finding in self.findings if finding.excuse == excuse)
            notes.append(f"{excuse}: {listed(excused)}")
        return (*notes, *self.assumptions(only_near=True), *self.warnings())

    def assumptions(self, *, only_near: bool) -> list[str]:
        """A line for each thing that was assumed or passed over, with the zones that it is for."""
        findings = [f for f in self.findings if f.is_near or not (only_near and f.zone.volumes)]
        lines = _reading_notes(findings)
        if any(finding.zone.is_file_partial for finding in self.findings):
            lines.append("the file is one page of a server's answer, so other zones are missing")
        return lines

    def warnings(self) -> list[str]:
        """A line for each hub that is shut at some time, and one if over half the area is."""
        met = [finding for finding in self._applied if finding.periods_s[0][0] <= self._end_s]
        warnings = [
            f"{f'hub {number}' if self._hubs_m[1:] else 'the hub'} is shut by {self._named(over)}"
            for number, hub_m in enumerate(self._hubs_m, 1)
            if (over := self._over(hub_m, met))
        ]
        inside = sorted((f for f in met if f.share), key=lambda finding: -finding.share)
        if (share := self._share(shapely.union_all([f.shape for f in inside]))) > 0.5:
            large = [finding for finding in inside if finding.share >= inside[0].share / 4]
            warnings.append(f"{share:.1%} of the area is shut, mostly by {self._named(large)}")
        return warnings

    def _area(self, orders: list[Order]) -> BaseGeometry:
        """The box round a user's own addresses, or else the square of the scenario."""
        demand = self._scenario.demand
        area = self._scenario.area
        if orders and (demand.homes or not isinstance(demand.orders, int)):
            places = [self._map.to_metres(p) for o in orders for p in (o.pickup, o.dropoff)]
            return shapely.multipoints(places).envelope.buffer(area.cell_m / 2).envelope
        return shapely.Point(self._map.to_metres(area.centre)).buffer(area.size_m / 2).envelope

    @cached_property
    def _range(self) -> BaseGeometry:
        fleet = self._scenario.fleet
        batteries_s = [fleet.battery_s, *(kind.battery_s or 0 for kind in fleet.kinds)]
        speeds_km_h = [fleet.speed_km_h, *(kind.speed_km_h or 0 for kind in fleet.kinds)]
        reach_m = max(batteries_s) * max(speeds_km_h) / 3.6
        return shapely.multipoints(self._hubs_m).envelope.buffer(reach_m).envelope

    def _find(self, zone: Geozone) -> Finding:
        scenario = self._scenario
        settings = scenario.zones
        near = [
            (volume, shape_of(volume.outline, self._map))
            for volume in zone.volumes
            if self._is_near(rings[0] for rings in volume.outline)
        ]
        crossed = [shape for volume, shape in near if self._may_be_crossed(volume)]
        shape = shapely.union_all(crossed).intersection(self._range)
        days = _OPEN_HORIZON_DAYS if scenario.demand.stays_open else _HORIZON_DAYS
        horizon_s = self._start_s, self._start_s + days * DAY_S
        periods_s = []
        if near:
            periods_s = zone.validity.periods_s(settings.time_zero, horizon_s, settings.timezone)
        excuses = {
            "no area": not zone.volumes,
            "no restriction": not zone.is_restricted,
            "not at the cruise height": near and not crossed,
            "out of range": not shape.area,
            "over before the run": not periods_s,
        }
        excuse = next((text for text, holds in excuses.items() if holds), "")
        share = self._share(shapely.union_all([whole for _, whole in near]))
        assumptions = (*zone.assumptions, *height_doubts(zone.volumes, settings))
        if crossed and zone.is_restricted:
            assumptions += time_doubts(zone.validity, settings)
        return Finding(zone, share, shape, periods_s, excuse, bool(near), assumptions)

    def _may_be_crossed(self, volume: Volume) -> bool:
        airspace = self._scenario.airspace
        lowest_m, _ = volume.lower.above_ground_m(self._scenario.zones)
        _, highest_m = volume.upper.above_ground_m(self._scenario.zones)
        return lowest_m <= airspace.ceiling_m and highest_m >= airspace.cruise_height_m

    def _is_near(self, rings: Iterable[Sequence[Point]]) -> bool:
        """In degrees, since the map is no good on the other side of the earth."""
        left, bottom, right, top = self._range.bounds
        south, _ = self._map.to_degrees(0, bottom)
        north, _ = self._map.to_degrees(0, top)
        for ring in rings:
            lats, lons = zip(*ring, strict=True)
            if max(lats) >= south and min(lats) <= north:
                west_m, east_m = (
                    self._map.to_metres((0, lon))[0] for lon in (min(lons), max(lons))
                )
                if west_m <= right and east_m >= left:
                    return True
        return False

    def _share(self, shape: BaseGeometry) -> float:
        return float(shape.intersection(self.area).area / self.area.area)

    def _over(self, place_m: tuple[float, float], findings: list[Finding]) -> list[Finding]:
        cell_m = self._scenario.area.cell_m
        centre = shapely.Point([round(metres / cell_m) * cell_m for metres in place_m])
        cell = centre.buffer(0.51 * cell_m).envelope
        return [finding for finding in findings if finding.shape.intersects(cell)]

    def _named(self, findings: list[Finding]) -> str:
        labels = (f"{finding.zone.id} ({finding.share:.1%} of the area)" for finding in findings)
        return listed(dict.fromkeys(labels))

    def _is_lasting(self, finding: Finding) -> bool:
        return finding.periods_s[0][0] <= self._start_s and self._never_lifts(finding)

    def _never_lifts(self, finding: Finding) -> bool:
        closed = {change.zone for change in self._scenario.changes if change.kind == "close_zone"}
        return finding.periods_s[0][1] == math.inf and finding.zone.id not in closed

    def _check_size(self) -> None:
        if not self._applied:
            return
        left, bottom, right, top = shapely.total_bounds([f.shape for f in self._applied])
        cells = (right - left) * (top - bottom) / self._scenario.area.cell_m**2
        corners = sum(shapely.get_num_coordinates(_smoothed(f.shape)) for f in self._applied)
        for count, limit, what, remedy in (
            (cells, _MAX_CHART_CELLS, "cells", ", or raise area.cell_m"),
            (corners, _MAX_CORNERS, "corners", ""),
        ):
            if count > limit:
                raise InputError(
                    f"{self._path}: the zones within a battery's range take {count:,.0f} {what}, "
                    f"past the limit of {limit:,}; pick some with --zone{remedy}"
                )

    def _plan(self, finding: Finding) -> ZonePlan:
        zone = Zone(
            id=finding.zone.id,
            name=finding.zone.name,
            polygons=outline_of(_smoothed(finding.shape), self._map),
            is_permanent=self._never_lifts(finding),
        )
        periods_s = tuple(
            (_if_finite(from_s), _if_finite(until_s)) for from_s, until_s in finding.periods_s
        )
        return ZonePlan(zone=zone, periods_s=periods_s)


def _if_finite(time_s: float) -> float | None:
    return None if math.isinf(time_s) else time_s


def _reading_notes(findings: list[Finding]) -> list[str]:
    return reading_notes([(finding.zone, finding.assumptions) for finding in findings])


def _smoothed(shape: BaseGeometry) -> BaseGeometry:
    """With fewer corners, and never smaller."""
    if shapely.get_num_coordinates(shape) <= _DETAILED_CORNERS:
        return shape
    return shape.buffer(1.1 * _SMOOTHING_M, quad_segs=2).simplify(_SMOOTHING_M)
