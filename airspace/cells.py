"""Paths between the cells of a grid that has no edge: by its eight neighbours, or at any angle."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

Cell = tuple[int, int]  # Columns east and rows north of the origin.
Place = tuple[float, float]  # The same, for a point that need not be the centre of a cell.
Path = tuple[Cell, ...]  # The ends and the turns. Between two is a stretch, which is straight.

DIAGONAL_EXTRA = math.sqrt(2) - 1
MOVES = tuple((dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy)


def octile(start: Place, goal: Place) -> float:
    """The length in cells of a shortest path when nothing is in the way."""
    across = abs(start[0] - goal[0])
    up = abs(start[1] - goal[1])
    return max(across, up) + DIAGONAL_EXTRA * min(across, up)


def beeline(start: Place, goal: Place) -> float:
    """The length in cells of the straight line."""
    return math.sqrt((start[0] - goal[0]) ** 2 + (start[1] - goal[1]) ** 2)


def stretch_length(start: Place, goal: Place) -> float:
    """`beeline`, but along a diagonal it is rounded as `octile` is, so that the two agree."""
    is_diagonal = abs(start[0] - goal[0]) == abs(start[1] - goal[1])
    return octile(start, goal) if is_diagonal else beeline(start, goal)


def open_path(start: Cell, goal: Cell) -> Path:
    """The shortest path that is flown when nothing is in the way: diagonal first."""
    dx, dy = _heading(start, goal)
    steps = min(abs(goal[0] - start[0]), abs(goal[1] - start[1]))
    return tuple(dict.fromkeys([start, (start[0] + steps * dx, start[1] + steps * dy), goal]))


def length_of(path: Sequence[Place]) -> float:
    """The length in cells of a path, given by its turns or by all of its cells."""
    return sum((stretch_length(*leg) for leg in pairwise(path)), 0.0)


def is_on_the_grid(path: Sequence[Cell]) -> bool:
    """Whether each stretch of the path follows a row, a column or a diagonal."""
    return all(len(open_path(*leg)) == 2 for leg in pairwise(path))


def cells_of(path: Sequence[Cell]) -> Iterator[Cell]:
    """Every cell along a path of turns on the grid, with both ends."""
    yield path[0]
    for start, goal in pairwise(path):
        dx, dy = _heading(start, goal)
        for step in range(1, max(abs(goal[0] - start[0]), abs(goal[1] - start[1])) + 1):
            yield start[0] + step * dx, start[1] + step * dy


def turns_of(cells: Sequence[Cell]) -> Path:
    """The ends and the turns of a path that is given with cells between them."""
    triples = zip(cells, cells[1:], cells[2:], strict=False)
    turns = (b for a, b, c in triples if _direction(a, b) != _direction(b, c))
    return (cells[0], *turns, cells[-1]) if cells[1:] else (cells[0],)


def swept(start: Cell, neighbour: Cell) -> set[Cell]:
    """The cells that one move needs. A diagonal one passes the corners of two more."""
    return {start, neighbour, (start[0], neighbour[1]), (neighbour[0], start[1])}


def _direction(start: Cell, goal: Cell) -> Cell:
    across = goal[0] - start[0]
    up = goal[1] - start[1]
    steps = math.gcd(across, up) or 1
    return across // steps, up // steps


def _heading(start: Cell, goal: Cell) -> Cell:
    return (goal[0] > start[0]) - (goal[0] < start[0]), (goal[1] > start[1]) - (goal[1] < start[1])
