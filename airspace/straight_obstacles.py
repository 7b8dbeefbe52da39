"""Shortest paths at any angle round closed cells, in cells."""

from functools import cached_property, lru_cache
from itertools import accumulate, product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from airspace import visibility
from airspace.astar import UNKNOWN, Cells
from airspace.cells import Cell, Path, turns_of
from airspace.obstacles import Obstacles
from airspace.visibility import Costs, Indices, Room

_REMEMBERED_CELLS = 4096
_REMEMBERED_PATHS = 4096
_MOST_ROOM = np.iinfo(np.uint8).max


class StraightObstacles(Obstacles):
    """The same cells are joined as on the grid, but by straight lines between their centres."""

    def __init__(self, cells: ArrayLike) -> None:
        super().__init__(cells)
        self._edges: Indices = np.empty(0, np.int32)
        self._sights = lru_cache(_REMEMBERED_CELLS)(self._find_sights)
        self._paths = lru_cache(_REMEMBERED_PATHS)(self._find_path)

    def path(self, start: Cell, goal: Cell) -> Path:
        """A shortest one. The two must be joined."""
        return self._paths(start, goal)

    def _find_path(self, start: Cell, goal: Cell) -> Path:
        ends = np.array([self._inside(start), self._inside(goal)])
        if self._open_costs(ends[:1], ends[1:])[0, 0] != UNKNOWN:
            return tuple(dict.fromkeys([start, goal]))
        turns = self._corners[self._search(goal, [start])[1], :2] + self._corner
        return turns_of([start, *((x, y) for x, y in turns.tolist()), goal])

    def _open_costs(self, starts: Cells, goals: Cells) -> Costs:
        return visibility.open_costs(self._room, starts, goals)

    def _detour_costs(self, cell: Cell, others: list[Cell]) -> Costs:
        return self._search(cell, others)[0]

    def _open_lengths(self, offsets: Cells) -> NDArray[np.float64]:
        return np.asarray(np.sqrt((offsets**2).sum(axis=1)))

    def _search(self, cell: Cell, others: list[Cell]) -> tuple[Costs, Indices]:
        cells = [cell, *others]
        seen = list(map(self._sights, cells))
        ends = np.column_stack([cells - self._corner, list(accumulate(map(len, seen)))])
        costs, trail, self._edges = visibility.search(
            self._room, self._corners, self._spans, self._edges, ends, np.concatenate(seen)
        )
        return costs, trail

    def _find_sights(self, cell: Cell) -> Indices:
        x, y = self._inside(cell)
        return visibility.sights(self._room, self._corners, x, y, visibility.ANY_SLOPE)

    # Many maps are only asked which cells are joined, so these are made on first use.

    @cached_property
    def _room(self) -> Room:
        moves = ndimage.distance_transform_cdt(~self._mask, "chessboard")
        return np.ascontiguousarray(np.minimum(moves, _MOST_ROOM), np.uint8)

    @cached_property
    def _corners(self) -> Cells:
        mask = self._mask
        slopes = np.zeros(mask.shape, np.uint8)
        for dx, dy in product((-1, 1), repeat=2):
            beside = np.roll(mask, dx, 0)  # What rolls round is the open border.
            is_corner = np.roll(beside, dy, 1) & ~(mask | beside | np.roll(mask, dy, 1))
            slopes[is_corner] |= visibility.FALLING if dx == dy else visibility.RISING
        corners = np.column_stack([np.argwhere(slopes), slopes[slopes > 0]])
        return np.ascontiguousarray(corners, np.int64)

    @cached_property
    def _spans(self) -> Cells:
        spans = np.full((len(self._corners) + 1, 2), UNKNOWN, np.int64)
        spans[-1] = 0
        return spans
