"""Shortest paths round closed cells, in cells."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from airspace import astar
from airspace.cells import DIAGONAL_EXTRA, Cell, Path, cells_of, open_path, turns_of

_REMEMBERED_PAIRS = 20_000
_CLOSED = 0  # As a region.
# No battery or window is this long, and a search that far would take minutes.
_FARTHEST_SEARCH_CELLS = 5000


class Obstacles:
    """Some closed cells, at least one, on a grid that has no edge."""

    def __init__(self, cells: ArrayLike) -> None:
        closed = np.asarray(cells, np.int64).reshape(-1, 2)
        self._corner = closed.min(axis=0) - 1  # With an open border, which joins all beyond it.
        self._mask = np.zeros(closed.max(axis=0) - self._corner + 2, np.bool_)
        self._mask[tuple((closed - self._corner).T)] = True
        # A path cuts no corner, so cells that touch only at one are not joined.
        self._regions = ndimage.label(~self._mask)[0]
        self._known: dict[tuple[Cell, Cell], float] = {}

    def is_closed(self, cell: Cell) -> bool:
        """Whether the cell is one of them."""
        return self._region(cell) == _CLOSED

    def are_joined(self, start: Cell, goal: Cell) -> bool:
        """Whether both cells are open, and a path leads from one to the other."""
        return _CLOSED != self._region(start) == self._region(goal)

    def length(self, start: Cell, goal: Cell) -> float:
        """The length of a shortest path, which is infinite if there is none."""
        return float(self.lengths([start], [goal])[0, 0])

    def lengths(self, starts: ArrayLike, goals: ArrayLike) -> NDArray[np.float64]:
        """From each start (a row) to each goal (a column). Infinite where there is no path."""
        froms, tos = (np.asarray(cells, np.int64).reshape(-1, 2) for cells in (starts, goals))
        costs = self._open_costs(froms - self._corner, tos - self._corner)
        lengths = costs / astar.STRAIGHT
        is_unknown = costs == astar.UNKNOWN
        for column in np.flatnonzero(is_unknown.any(axis=0)).tolist():
            rows = is_unknown[:, column]
            others = [(x, y) for x, y in froms[rows].tolist()]
            lengths[rows, column] = self._detours(tuple(tos[column].tolist()), others)
        return np.asarray(lengths)

    def path(self, start: Cell, goal: Cell) -> Path:
        """A shortest one, with few turns. The two must be joined."""
        if path := self._with_one_turn(start, goal):
            return path
        back = astar.search(self._mask, *self._inside(goal), np.array([self._inside(start)]))[1]
        trail = [(x, y) for x, y in (back + self._corner).tolist()]
        cells = [start]
        while trail[1:]:
            shortcuts = ((i, self._with_one_turn(trail[0], trail[i])) for i in _from_last(trail))
            reached, shortcut = next((i, shortcut) for i, shortcut in shortcuts if shortcut)
            cells += list(cells_of(shortcut))[1:]
            trail = trail[reached:]
        return turns_of(cells)

    def way_out(self, cell: Cell) -> Cell:
        """The nearest open cell."""
        if not self.is_closed(cell):
            return cell
        x, y = self._inside(cell)
        reach = 8
        while True:
            left = max(x - reach, 0)
            bottom = max(y - reach, 0)
            near = np.argwhere(~self._mask[left : x + reach + 1, bottom : y + reach + 1])
            offsets = near + np.array([left - x, bottom - y])
            lengths = self._open_lengths(np.abs(offsets))
            if len(near) and lengths.min() <= reach:
                dx, dy = offsets[lengths.argmin()].tolist()
                return cell[0] + dx, cell[1] + dy
            reach *= 4

    def _detours(self, cell: Cell, others: list[Cell]) -> list[float]:
        """All that are not known yet are found in one search.

        The UAVs of one process share `_known` from their threads, so it holds only final lengths.
        """
        if len(self._known) > _REMEMBERED_PAIRS:
            self._known = {}
        known = self._known
        unknown = [other for other in dict.fromkeys(others) if (cell, other) not in known]
        found = {(cell, other): math.inf for other in unknown}
        wanted = [
            other
            for other in unknown
            if self.are_joined(cell, other) and math.dist(cell, other) < _FARTHEST_SEARCH_CELLS
        ]
        if wanted:
            costs = self._detour_costs(cell, wanted)
            for other, cost in zip(wanted, costs.tolist(), strict=True):
                found[cell, other] = cost / astar.STRAIGHT
        known.update(found)
        return [known[cell, other] for other in others]

    def _open_costs(self, starts: astar.Cells, goals: astar.Cells) -> NDArray[np.int64]:
        return astar.open_costs(self._mask, starts, goals)

    def _detour_costs(self, cell: Cell, others: list[Cell]) -> NDArray[np.int64]:
        return astar.search(self._mask, *self._inside(cell), others - self._corner)[0]

    def _open_lengths(self, offsets: astar.Cells) -> NDArray[np.float64]:
        return np.asarray(offsets.max(axis=1) + DIAGONAL_EXTRA * offsets.min(axis=1))

    def _with_one_turn(self, start: Cell, goal: Cell) -> Path:
        """Empty if neither is clear."""
        if astar.is_clear(self._mask, *self._inside(start), *self._inside(goal)):
            return open_path(start, goal)
        if astar.is_clear(self._mask, *self._inside(goal), *self._inside(start)):
            return open_path(goal, start)[::-1]
        return ()

    def _region(self, cell: Cell) -> int:
        x, y = self._inside(cell)
        width, height = self._mask.shape
        return int(self._regions[(x, y) if 0 <= x < width and 0 <= y < height else (0, 0)])

    def _inside(self, cell: Cell) -> Cell:
        return cell[0] - int(self._corner[0]), cell[1] - int(self._corner[1])


def _from_last(trail: list[Cell]) -> range:
    return range(len(trail) - 1, 0, -1)
