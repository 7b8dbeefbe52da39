"""Space-time cells, and the flights that claim them.

Two flights that never claim one cell of one level at once stay at least a cell's width apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import lru_cache
from typing import NamedTuple, Self

from airspace.cells import Cell, Path, length_of, octile, swept
from airspace.moves import Move, moves_of

CLIMB_S = 5.0  # For which a take-off or a landing holds the levels that it passes.

Claim = tuple[Cell, int, float, float]  # A cell, a level, from and until.


class Pace(NamedTuple):
    """The least and the most seconds that a flight may take for a cell's width."""

    fastest_s: float
    slowest_s: float


class FlightPlan(NamedTuple):
    """A flight as it is reserved: where, on which level, from when, and within which pace.

    One that is tracked in the air had `flown` so many cells at `depart_s`. In a lattice of tubes
    that are `tube_cells` long, it also claims the middle of each for as long as it is inside.
    """

    path: Path
    level: int
    depart_s: float
    pace: Pace
    flown: float = 0.0
    tube_cells: int = 0

    def claims(self) -> Iterator[Claim]:
        """Every cell and time that it needs. The times widen as its progress grows less sure."""
        path, level, depart_s, (fastest_s, slowest_s), flown, tube_cells = self
        for cell, on, first, last, stay_s in _footprint(path, level, tube_cells):
            until_s = depart_s + (last - flown) * slowest_s + stay_s
            yield cell, on, depart_s + (first - flown) * fastest_s, until_s

    def delay_s(self, wish: "FlightPlan") -> float:
        """How much later it lands than a flight between the same ends, at a middling pace."""
        detour = length_of(self.path) - length_of(wish.path)
        return self.depart_s - wish.depart_s + detour * sum(wish.pace) / 2

    def move(self, cell: Cell, neighbour: Cell, flown: float) -> Iterator[Claim]:
        """The claims of a move on the grid, which begins after so many cells have been `flown`."""
        from_s = self.depart_s + flown * self.pace.fastest_s
        until_s = self.depart_s + (flown + octile(cell, neighbour)) * self.pace.slowest_s
        return ((each, self.level, from_s, until_s) for each in swept(cell, neighbour))

    def column(self, cell: Cell, flown: float) -> Iterator[Claim]:
        """The claims of a take-off or landing in a cell, on each level up to its own."""
        from_s = self.depart_s + flown * self.pace.fastest_s
        until_s = self.depart_s + flown * self.pace.slowest_s + CLIMB_S
        return ((cell, level, from_s, until_s) for level in range(self.level + 1))


class FlightRequest(NamedTuple):
    """A flight to plan: the `wish`, which is the shortest and soonest, and what else would do.

    It may take any of the `levels`, and be up to `spare_cells` longer.
    """

    wish: FlightPlan
    levels: Sequence[int]
    spare_cells: float


@lru_cache(maxsize=1024)
def _footprint(
    path: Path, level: int, tube_cells: int
) -> list[tuple[Cell, int, float, float, float]]:
    """Each cell and level, with the lengths flown as it is entered and left, and any stay there."""
    cruise = []
    flown = 0.0
    for move in moves_of(path):
        flown = move.flown + move.length
        cells = (*move.cells, *_tube_middles(move, tube_cells))
        cruise += [(cell, level, move.flown, flown, 0.0) for cell in cells]
    ends = (path[0], 0.0), (path[-1], flown)
    columns = [(cell, on, at, at, CLIMB_S) for cell, at in ends for on in range(level + 1)]
    return columns + cruise  # Most conflicts are at the ends, and so are found first.


def _tube_middles(move: Move, tube_cells: int) -> tuple[Cell, ...]:
    """The middle of the tube that a move is in, if it is in one."""
    if not tube_cells:
        return ()
    x, y = ((a + b) / 2 / tube_cells for a, b in zip(move.start, move.end, strict=True))
    if x % 1 and y % 1:
        return ()
    east, north = (int(at // 1) * tube_cells + bool(at % 1) * (tube_cells // 2) for at in (x, y))
    return ((east, north),)


class Reservations:
    """What some flights still claim from `now_s` on."""

    def __init__(self, flight_plans: Iterable[FlightPlan], now_s: float) -> None:
        self._spans: dict[tuple[Cell, int], list[tuple[float, float]]] = defaultdict(list)
        for flight_plan in flight_plans:
            for cell, level, from_s, until_s in flight_plan.claims():
                if until_s >= now_s:
                    self._spans[cell, level].append((from_s, until_s))

    def plus(self, claims: Iterable[Claim]) -> Self:
        """A copy in which these claims are taken too."""
        more = copy(self)
        more._spans = spans = dict(self._spans)
        for cell, level, from_s, until_s in claims:
            spans[cell, level] = [*spans.get((cell, level), ()), (from_s, until_s)]
        return more

    def admit(self, claims: Iterable[Claim]) -> bool:
        """Whether none of these claims meets one that is taken."""
        for cell, level, from_s, until_s in claims:
            for taken_s, freed_s in self._spans.get((cell, level), ()):
                if taken_s <= until_s and from_s <= freed_s:
                    return False
        return True
