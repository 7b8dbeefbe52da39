"""How a flight really goes: along its path, at one pace that nobody knows until it lands."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple, Self

from airspace.cells import Cell, cells_of, length_of, octile, swept, turns_of
from airspace.reservations import FlightPlan


class Stretch(NamedTuple):
    """A time in which an aircraft keeps one velocity. Places are east + north * 1j, in cells."""

    start: complex
    velocity: complex  # In cells a second.
    from_s: float
    until_s: float


class Flight(NamedTuple):
    """A flight under way: its plan, and the pace that was drawn for it."""

    flight_plan: FlightPlan
    cell_s: float  # What a cell's width really takes.

    @property
    def end_s(self) -> float:
        """When it really lands."""
        return self.flight_plan.depart_s + length_of(self.flight_plan.path) * self.cell_s

    def stretch_at(self, now_s: float) -> Stretch:
        """The straight part that it is on now. Before and after the flight, it is at rest."""
        path = self.flight_plan.path
        from_s = self.flight_plan.depart_s
        if now_s < from_s:
            return Stretch(complex(*path[0]), 0j, now_s, from_s)
        for a, b in pairwise(path):
            span_s = octile(a, b) * self.cell_s
            if now_s < from_s + span_s:
                velocity = (complex(*b) - complex(*a)) / span_s
                return Stretch(complex(*a), velocity, from_s, from_s + span_s)
            from_s += span_s
        return Stretch(complex(*path[-1]), 0j, now_s, math.inf)

    def cells_ahead(self, now_s: float) -> set[Cell]:
        """The cells that its current and later moves need."""
        moves = pairwise(self._timetable())
        return {cell for (a, _), (b, at_s) in moves if at_s >= now_s for cell in swept(a, b)}

    def cut_short(self, now_s: float, others: Collection["Flight"]) -> Self:
        """The same flight, landing in the next cell where none of the `others` is below it."""
        below = [other for other in others if other.flight_plan.level < self.flight_plan.level]
        cells = []
        for cell, at_s in self._timetable():
            cells.append(cell)
            if at_s >= now_s and not any(other._is_near(cell, at_s) for other in below):
                break
        return self._replace(flight_plan=self.flight_plan._replace(path=turns_of(cells)))

    def _is_near(self, cell: Cell, at_s: float) -> bool:
        for (a, from_s), (b, until_s) in pairwise(self._timetable()):
            if from_s <= at_s <= until_s:
                share = (at_s - from_s) / (until_s - from_s)
                place = (p + share * (q - p) for p, q in zip(a, b, strict=True))
                return math.dist(tuple(place), cell) < 1
        return False

    def _timetable(self) -> Iterator[tuple[Cell, float]]:
        last = self.flight_plan.path[0]
        flown = 0.0
        for cell in cells_of(self.flight_plan.path):
            flown += octile(last, cell)
            last = cell
            yield cell, self.flight_plan.depart_s + flown * self.cell_s
