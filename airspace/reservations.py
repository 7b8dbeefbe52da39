"""Space-time cells, and the flights that claim them.

Two flights that never claim one cell of one level at once stay at least a cell's width apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from airspace.cells import Cell, Path, octile, swept
from airspace.moves import moves_of

CLIMB_S = 5.0  # For which a take-off or a landing holds the levels that it passes.

Claim = tuple[Cell, int, float, float]  # A cell, a level, from and until.


class Pace(NamedTuple):
    """The least and the most seconds that a flight may take for a cell's width."""

    fastest_s: float
    slowest_s: float


class FlightPlan(NamedTuple):
    """A flight as it is reserved: where, on which level, from when, and within which pace."""

    path: Path
    level: int
    depart_s: float
    pace: Pace

    def claims(self) -> Iterator[Claim]:
        """Every cell and time that it needs. The times widen as its progress grows less sure."""
        yield from self.column(self.path[0], 0.0)
        flown = 0.0
        for move in moves_of(self.path):
            flown = move.flown + move.length
            yield from self._passage(move.cells, move.flown, flown)
        yield from self.column(self.path[-1], flown)

    def move(self, cell: Cell, neighbour: Cell, flown: float) -> Iterator[Claim]:
        """The claims of a move on the grid, which begins after so many cells have been `flown`."""
        return self._passage(swept(cell, neighbour), flown, flown + octile(cell, neighbour))

    def column(self, cell: Cell, flown: float) -> Iterator[Claim]:
        """The claims of a take-off or landing in a cell, on each level up to its own."""
        from_s = self.depart_s + flown * self.pace.fastest_s
        until_s = self.depart_s + flown * self.pace.slowest_s + CLIMB_S
        return ((cell, level, from_s, until_s) for level in range(self.level + 1))

    def _passage(self, cells: Iterable[Cell], flown: float, further: float) -> Iterator[Claim]:
        from_s = self.depart_s + flown * self.pace.fastest_s
        until_s = self.depart_s + further * self.pace.slowest_s
        return ((cell, self.level, from_s, until_s) for cell in cells)


class Reservations:
    """What some flights still claim from `now_s` on."""

    def __init__(self, flight_plans: Iterable[FlightPlan], now_s: float) -> None:
        self._spans: dict[tuple[Cell, int], list[tuple[float, float]]] = defaultdict(list)
        for flight_plan in flight_plans:
            for cell, level, from_s, until_s in flight_plan.claims():
                if until_s >= now_s:
                    self._spans[cell, level].append((from_s, until_s))

    def admit(self, claims: Iterable[Claim]) -> bool:
        """Whether none of these claims meets one that is taken."""
        for cell, level, from_s, until_s in claims:
            for taken_s, freed_s in self._spans.get((cell, level), ()):
                if taken_s <= until_s and from_s <= freed_s:
                    return False
        return True
