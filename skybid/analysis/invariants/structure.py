"""Flights keep to the structure of the airspace: layers, rings and radials, or tubes."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, starmap, takewhile
from typing import Any

from skybid.analysis.invariants.records import Checker, LogRecord
from skybid.analysis.invariants.trajectories import Plane, Trajectory

_RADIALS = 16
_RINGS = 64
_RING_GROWTH = 0.15
_DOUBT_DEG = 0.01


def structure_of(scenario: dict[str, Any]) -> tuple[str, int]:
    """The structure that is in force, and the cells between its lanes."""
    airspace = scenario.get("airspace", {})
    kind = airspace.get("structure", "full-mix") if airspace.get("separation") else "full-mix"
    return kind, airspace.get("lane_cells", 4)


class Structure(Checker):
    """Reads the flights as they were flown. Places are cells, as complex numbers."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._kind, self._spacing = structure_of(scenario)
        self._plane = Plane(scenario)
        self._junctions = dict(_ring_junctions(self._spacing))
        self._in_tubes: dict[tuple[complex, int], list[tuple[float, float, str]]] = defaultdict(
            list
        )

    def on_action_ended(self, record: LogRecord) -> None:
        """Check a flight, unless it was broken off where it had not meant to land."""
        action = record.body["action"]
        if self._kind == "full-mix" or action["kind"] != "fly" or action.get("is_cut_short"):
            return
        places = (self._plane.place(at) / self.scenario["area"]["cell_m"] for at in action["path"])
        turns = [_rounded(place) for place in places]
        flight = Trajectory(record, self._plane)
        checks = {"layers": self._layers, "zones": self._zones, "tubes": self._tubes}
        if breach := checks[self._kind](flight, turns):
            self.report(record, f"{flight.uav} {breach}")

    def _layers(self, flight: Trajectory, turns: list[complex]) -> str:
        way = turns[-1] - turns[0]
        heading_deg = math.degrees(math.atan2(way.real, way.imag))
        sector_deg = 360 / self.scenario["airspace"]["levels"]
        levels = [(heading_deg + doubt) % 360 // sector_deg for doubt in (-_DOUBT_DEG, _DOUBT_DEG)]
        return "" if flight.level in levels else "flew in the layer of another heading"

    def _zones(self, flight: Trajectory, turns: list[complex]) -> str:
        """From a junction by its start to one by its end, it takes each lane the right way."""
        cells = _cells(turns)
        if abs(cells[-1] - cells[0]) <= self._block(cells[0]):
            return ""
        joined, left = (self._last_junction_nearby(way) for way in (cells, cells[::-1]))
        if joined is None or left is None:
            return "did not join or leave the lanes at a junction"
        passed = map(self._junctions.get, cells[joined : len(cells) - left])
        is_lawful = all(starmap(_is_one_lane, pairwise(filter(None, passed))))
        return "" if is_lawful else "flew off the rings and radials, or the wrong way along one"

    def _last_junction_nearby(self, cells: list[complex]) -> int | None:
        """Its place among the cells, before they first leave the block of their start."""
        nearby = takewhile(lambda cell: abs(cell - cells[0]) <= self._block(cells[0]), cells)
        return max((at for at, cell in enumerate(nearby) if cell in self._junctions), default=None)

    def _block(self, cell: complex) -> float:
        """More than the distance from a cell to any corner of its block."""
        depth = max(self._spacing, _RING_GROWTH * abs(cell))
        return math.hypot(depth, (abs(cell) + depth) * math.tau / _RADIALS) + 1

    def _tubes(self, flight: Trajectory, turns: list[complex]) -> str:
        """Away from its ends it keeps to the lattice, and it has each tube to itself."""
        spacing = self._spacing
        cells = _cells(turns)
        cell_s = (flight.end_s - flight.start_s) / sum(abs(b - a) for a, b in pairwise(cells))
        from_s = flight.start_s
        for a, b in pairwise(cells):
            until_s = from_s + cell_s * abs(b - a)
            middle = (a + b) / 2
            if middle.real % spacing == 0 or middle.imag % spacing == 0:
                if other := self._enter(_tube_of(middle, spacing), flight, from_s, until_s):
                    return f"shared a tube with {other}"
            elif all(abs(middle - end) > 1.5 * spacing for end in (turns[0], turns[-1])):
                return "flew outside the tubes"
            from_s = until_s
        return ""

    def _enter(self, tube: complex, flight: Trajectory, from_s: float, until_s: float) -> str:
        users = self._in_tubes[tube, flight.level]
        met = [
            uav for a_s, b_s, uav in users if a_s < until_s and from_s < b_s and uav != flight.uav
        ]
        users.append((from_s, until_s, flight.uav))
        return met[0] if met else ""


def _ring_junctions(spacing: int) -> Iterator[tuple[complex, tuple[int, int]]]:
    """Each junction's cell, with its ring and its radial. Radial 0 leads north."""
    yield 0j, (0, 0)
    radius = 0.0
    for ring in range(1, _RINGS + 1):
        radius += max(spacing, _RING_GROWTH * radius)
        for radial in range(_RADIALS):
            yield _rounded(1j * cmath.rect(radius, -math.tau * radial / _RADIALS)), (ring, radial)


def _is_one_lane(one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Odd rings run clockwise, and even radials outwards."""
    (ring, radial), (next_ring, next_radial) = one, other
    if ring == next_ring:
        return (next_radial - radial) % _RADIALS == (1 if ring % 2 else _RADIALS - 1)
    way = next_radial if next_ring > ring else radial
    is_along = radial == next_radial or 0 in (ring, next_ring)
    return is_along and next_ring - ring == (-1 if way % 2 else 1)


def _tube_of(place: complex, spacing: int) -> complex:
    """The middle of the tube that a place between two cells is in."""
    parts = (
        at if at % spacing == 0 else (at // spacing + 0.5) * spacing
        for at in (place.real, place.imag)
    )
    return complex(*parts)


def _cells(turns: list[complex]) -> list[complex]:
    cells = turns[:1]
    for a, b in pairwise(turns):
        steps = round(max(abs((b - a).real), abs((b - a).imag)))
        cells += [_rounded(a + (b - a) * (step + 1) / steps) for step in range(steps)]
    return cells


def _rounded(place: complex) -> complex:
    return complex(round(place.real), round(place.imag))
