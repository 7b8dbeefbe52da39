"""Where an idle UAV could join two parts of a split network."""

import math
from collections.abc import Sequence
from itertools import combinations

from airspace.cells import Cell


def relay_post(
    places: Sequence[Cell], range_cells: float, here: Cell, standing: Cell | None
) -> Cell | None:
    """A cell in range of two `places` that no chain of the others joins, or None.

    It is the `standing` post if that still joins any. Otherwise it is the nearest of the cells that
    lie halfway between two such places.
    """
    parts = _parts(places, range_cells)

    def joins(post: Cell) -> bool:
        return len({parts[place] for place in places if math.dist(place, post) <= range_cells}) > 1

    if standing and joins(standing):
        return standing
    halfway = (
        ((a[0] + b[0]) // 2, (a[1] + b[1]) // 2)
        for a, b in combinations(places, 2)
        if parts[a] != parts[b] and math.dist(a, b) <= 2 * range_cells
    )
    return next(filter(joins, sorted(halfway, key=lambda post: math.dist(post, here))), None)


def _parts(places: Sequence[Cell], range_cells: float) -> dict[Cell, Cell]:
    """For each place, the first of those that a chain joins it to."""
    parts: dict[Cell, Cell] = {}
    for first in places:
        reached = [first]
        while reached:
            if (place := reached.pop()) not in parts:
                parts[place] = first
                reached += [other for other in places if math.dist(place, other) <= range_cells]
    return parts
