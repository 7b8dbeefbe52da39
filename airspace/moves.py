"""A path at any angle, cut into moves of one cell, and the cells that each move needs.

An aircraft needs every cell whose centre is less than a cell's width away both east-west and
north-south. So two aircraft that need no cell in common are at least that width apart.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from airspace.cells import Cell, Path, Place, stretch_length


class Move(NamedTuple):
    """From one column of cells to the next, or on a steep stretch from one row to the next.

    On the grid both ends are centres of cells. `flown` is the length of the path before it.
    """

    stretch: int  # How many turns of the path lie behind it.
    start: Place
    end: Place
    flown: float
    length: float
    cells: tuple[Cell, ...]


def moves_of(path: Path) -> Iterator[Move]:
    """The moves along a path of turns, no two of which in a row are the same cell."""
    flown = 0.0
    for stretch, ((x, y), goal) in enumerate(pairwise(path)):
        across = goal[0] - x
        up = goal[1] - y
        count = max(abs(across), abs(up))
        length = stretch_length((0, 0), (across / count, up / count))
        start: Place = x, y
        for done in range(count):
            end = x + (done + 1) * across / count, y + (done + 1) * up / count
            cells = product(_passed(x, across, done, count), _passed(y, up, done, count))
            yield Move(stretch, start, end, flown, length, tuple(cells))
            start = end
            flown += length


def _passed(first: int, span: int, done: int, count: int) -> range:
    """The columns, or rows, that a move needs. Whole numbers leave rounding no say in it."""
    low = done * span + min(span, 0)
    return range(first + low // count, first - (-(low + abs(span)) // count) + 1)
