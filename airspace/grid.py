"""The grid of square cells on which flights are measured."""

from collections.abc import Iterable
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from airspace.astar import DIAGONAL_EXTRA, Cell, octile, path_length
from airspace.projection import Point, Projection

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class Grid:
    """Cell (0, 0) is centred on `origin`. There is no edge, so the grid covers any orders.

    Distances are those of A* paths round the `blocked` cells. With nothing blocked, A*'s
    heuristic is the path's exact length, and the search is skipped.
    """

    def __init__(self, origin: Point, cell_m: float, blocked: Iterable[Cell] = ()) -> None:
        self.cell_m = cell_m
        self._projection = Projection(origin)
        self._blocked = frozenset(blocked)
        search = lru_cache(maxsize=100_000)(partial(path_length, blocked=self._blocked))
        self._length = search if self._blocked else octile

    def cell_of(self, point: Point) -> Cell:
        east_m, north_m = self._projection.to_metres(point)
        return round(east_m / self.cell_m), round(north_m / self.cell_m)

    def centre_of(self, cell: Cell) -> Point:
        return self._projection.to_degrees(cell[0] * self.cell_m, cell[1] * self.cell_m)

    def distance_m(self, start: Cell, goal: Cell) -> float:
        """The length of a shortest flight, which is infinite if the goal is walled off."""
        return self._length(start, goal) * self.cell_m

    def distances_m(self, starts: "ArrayLike", goals: "ArrayLike") -> "NDArray[np.float64]":
        """`distance_m` from each start cell (a row) to each goal cell (a column)."""
        import numpy as np  # Here, so that processes which plan nothing never load it.

        froms, tos = (np.asarray(cells, np.float64).reshape(-1, 2) for cells in (starts, goals))
        if self._blocked:
            ends = [[(int(x), int(y)) for x, y in cells.tolist()] for cells in (froms, tos)]
            rows = [[self.distance_m(start, goal) for goal in ends[1]] for start in ends[0]]
            return np.array(rows, np.float64).reshape(len(froms), len(tos))
        across, up = np.abs(froms[:, :1] - tos[:, 0]), np.abs(froms[:, 1:] - tos[:, 1])
        lengths = np.maximum(across, up) + DIAGONAL_EXTRA * np.minimum(across, up)
        return np.asarray(lengths * self.cell_m)
