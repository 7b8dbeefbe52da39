"""How a flight really goes: along its path, at one pace that nobody knows until it lands."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple, Self

from airspace.cells import Cell, cells_of, length_of, octile, swept, turns_of
from airspace.reservations import FlightPlan


class Flight(NamedTuple):
    flight_plan: FlightPlan
    cell_s: float  # What a cell's width really takes.

    @property
    def end_s(self) -> float:
        return self.flight_plan.depart_s + length_of(self.flight_plan.path) * self.cell_s

    def cells_ahead(self, now_s: float) -> set[Cell]:
        moves = pairwise(self._timetable())
        return {cell for (a, _), (b, at_s) in moves if at_s >= now_s for cell in swept(a, b)}

    def cut_short(self, now_s: float, others: Collection["Flight"]) -> Self:
        """It lands in the next cell where, looking down, it sees none of the `others`."""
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
        last, flown = self.flight_plan.path[0], 0.0
        for cell in cells_of(self.flight_plan.path):
            last, flown = cell, flown + octile(last, cell)
            yield cell, self.flight_plan.depart_s + flown * self.cell_s
