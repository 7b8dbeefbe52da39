"""A* on an eight-neighbour grid that has no edge."""

import heapq
import math
from collections.abc import Iterator, Set

Cell = tuple[int, int]  # Columns east and rows north of the origin.

DIAGONAL_EXTRA = math.sqrt(2) - 1
_MOVES = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]


def octile(start: Cell, goal: Cell) -> float:
    """The length in cells of a shortest path when nothing is in the way."""
    across, up = abs(start[0] - goal[0]), abs(start[1] - goal[1])
    return max(across, up) + DIAGONAL_EXTRA * min(across, up)


def path_length(start: Cell, goal: Cell, blocked: Set[Cell]) -> float:
    """The length in cells of a shortest path that cuts no blocked corner; infinite if none."""
    if start in blocked or goal in blocked:
        return math.inf
    # No shortest path strays more than a cell beyond the obstacles, which keeps the search finite.
    columns, rows = (range(min(v) - 1, max(v) + 2) for v in zip(start, goal, *blocked, strict=True))
    lengths = {start: 0.0}
    frontier = [(octile(start, goal), -0.0, start)]
    while frontier:
        _, minus_length, cell = heapq.heappop(frontier)
        if cell == goal:
            return -minus_length
        if -minus_length > lengths[cell]:
            continue
        for neighbour in _neighbours(cell, blocked):
            length = lengths[cell] + octile(cell, neighbour)
            inside = neighbour[0] in columns and neighbour[1] in rows
            if inside and length < lengths.get(neighbour, math.inf):
                lengths[neighbour] = length
                heapq.heappush(frontier, (length + octile(neighbour, goal), -length, neighbour))
    return math.inf


def _neighbours(cell: Cell, blocked: Set[Cell]) -> Iterator[Cell]:
    x, y = cell
    for dx, dy in _MOVES:
        if blocked.isdisjoint(((x + dx, y + dy), (x + dx, y), (x, y + dy))):
            yield x + dx, y + dy
