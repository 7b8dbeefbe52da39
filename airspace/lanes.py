"""Fixed routes in the air: a lattice of tubes, or rings and radials round the first hub.

Lanes meet at junctions, and cut the city into blocks. A flight joins the lanes at a corner of its
own block and leaves them at a corner of its goal's, whichever two make the shortest way. Within one
block it flies direct. Arrays have the two coordinates of a cell or junction in their last axis.
"""

from abc import ABC, abstractmethod
from itertools import pairwise, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from airspace.cells import DIAGONAL_EXTRA, Cell, Path, cells_of, open_path, turns_of

_Pairs = NDArray[np.int64]
_Lengths = NDArray[np.float64]

_CORNERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
_RADIALS = 16
_RINGS = 64
_RING_GROWTH = 0.15  # Far out, rings part as radials do. The last is beyond any battery.


class Lanes(ABC):
    """The routes between cells under one structure, and their lengths in cells."""

    def lengths(self, starts: ArrayLike, goals: ArrayLike) -> _Lengths:
        """From each start (a row) to each goal (a column)."""
        froms, tos = (np.asarray(cells, np.int64).reshape(-1, 2) for cells in (starts, goals))
        blocks = self._block(froms)[:, None], self._block(tos)[None]
        lengths = np.full((len(froms), len(tos)), np.inf)
        for entry, exit_ in product(_CORNERS, repeat=2):
            via = self._via(froms[:, None], blocks[0] + entry, blocks[1] + exit_, tos[None])
            np.minimum(lengths, via, out=lengths)
        is_direct = (blocks[0] == blocks[1]).all(axis=-1)
        return np.where(is_direct, _octile(froms[:, None], tos[None]), lengths)

    def path(self, start: Cell, goal: Cell) -> Path:
        """The ends and turns of the route whose length `lengths` gives."""
        ends = np.array([start, goal])
        first, last = self._block(ends)
        if (first == last).all():
            return open_path(start, goal)
        entries = np.repeat(first + _CORNERS, len(_CORNERS), axis=0)
        exits = np.tile(last + _CORNERS, (len(_CORNERS), 1))
        best = self._via(ends[0], entries, exits, ends[1]).round(9).argmin()
        junctions = self._cell(self._way(entries[best], exits[best]))
        cells = [start]
        for leg in pairwise([start, *((x, y) for x, y in junctions.tolist()), goal]):
            cells += list(cells_of(open_path(*leg)))[1:]
        return turns_of(cells)

    def _via(self, start: _Pairs, entry: _Pairs, exit_: _Pairs, goal: _Pairs) -> _Lengths:
        feeders = _octile(start, self._cell(entry)) + _octile(self._cell(exit_), goal)
        return feeders + self._between(entry, exit_)

    @abstractmethod
    def _block(self, cells: _Pairs) -> _Pairs:
        """The first corner of each cell's block, as a junction."""

    @abstractmethod
    def _cell(self, junctions: _Pairs) -> _Pairs:
        """Where each junction is."""

    @abstractmethod
    def _between(self, entries: _Pairs, exits: _Pairs) -> _Lengths:
        """The lengths along the lanes."""

    @abstractmethod
    def _way(self, entry: _Pairs, exit_: _Pairs) -> _Pairs:
        """The junctions at which a shortest way starts, may turn, and ends."""


class Tubes(Lanes):
    """Rows and columns, `spacing` cells apart. A flight takes a row first, and then a column."""

    def __init__(self, spacing: int) -> None:
        self._spacing = spacing

    def _block(self, cells: _Pairs) -> _Pairs:
        return cells // self._spacing

    def _cell(self, junctions: _Pairs) -> _Pairs:
        return junctions * self._spacing

    def _between(self, entries: _Pairs, exits: _Pairs) -> _Lengths:
        return np.asarray(np.abs(entries - exits).sum(axis=-1) * float(self._spacing))

    def _way(self, entry: _Pairs, exit_: _Pairs) -> _Pairs:
        return np.array([entry, (exit_[0], entry[1]), exit_])


class Rings(Lanes):
    """One-way rings, at least `spacing` cells apart, and one-way radials.

    A junction is a ring and a radial. Ring 0 is the centre, and odd rings run clockwise. Radials
    count clockwise from the north, and the even ones lead outwards.
    """

    def __init__(self, spacing: int) -> None:
        from scipy.sparse import csgraph, csr_array

        radii = [0.0]
        for _ in range(_RINGS):
            radii.append(radii[-1] + max(spacing, _RING_GROWTH * radii[-1]))
        self._radii = np.array(radii)
        angles = np.arange(_RADIALS) * (2 * np.pi / _RADIALS)
        headings = np.stack([np.sin(angles), np.cos(angles)], axis=-1)
        self._cells = (self._radii[:, None, None] * headings).round().astype(np.int64)
        lanes = np.array([lane for ring in range(1, _RINGS + 1) for lane in _lanes_of(ring)])
        weights = _octile(self._cell(lanes[:, 0]), self._cell(lanes[:, 1]))
        graph = csr_array((weights, tuple(_number(lanes).T)), shape=(self._cells.size // 2,) * 2)
        self._lengths, self._before = csgraph.dijkstra(graph, return_predecessors=True)

    def _block(self, cells: _Pairs) -> _Pairs:
        east, north = cells.T
        ring = np.searchsorted(self._radii, np.hypot(east, north), side="right") - 1
        radial = np.floor(np.arctan2(east, north) / (2 * np.pi) * _RADIALS + 1e-9) % _RADIALS
        return np.stack([np.minimum(ring, _RINGS - 1), radial.astype(np.int64)], axis=-1)

    def _cell(self, junctions: _Pairs) -> _Pairs:
        return np.asarray(self._cells[junctions[..., 0], junctions[..., 1] % _RADIALS])

    def _between(self, entries: _Pairs, exits: _Pairs) -> _Lengths:
        return np.asarray(self._lengths[_number(entries), _number(exits)])

    def _way(self, entry: _Pairs, exit_: _Pairs) -> _Pairs:
        first = int(_number(entry))
        trail = [int(_number(exit_))]
        while trail[-1] != first:
            trail.append(self._before[first, trail[-1]])
        return np.stack(np.divmod(trail[::-1], _RADIALS), axis=-1)


def _lanes_of(ring: int) -> list[tuple[Cell, Cell]]:
    """The ends of each lane along a ring, and between it and the one inside."""
    lanes = []
    for radial in range(_RADIALS):
        here = ring, radial
        inside = ring - 1, radial
        lanes.append((here, (ring, radial + (1 if ring % 2 else -1))))
        lanes.append((here, inside) if radial % 2 else (inside, here))
    return lanes


def _number(junctions: _Pairs) -> _Pairs:
    """The centre is one junction, by whichever radial it is named."""
    ring = junctions[..., 0]
    return np.asarray(ring * _RADIALS + (ring > 0) * (junctions[..., 1] % _RADIALS))


def _octile(starts: _Pairs, goals: _Pairs) -> _Lengths:
    spans = np.abs(starts - goals)
    return np.asarray(spans.max(axis=-1) + DIAGONAL_EXTRA * spans.min(axis=-1))
