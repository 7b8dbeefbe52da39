"""The grid of square cells on which flights are measured."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from airspace.cells import DIAGONAL_EXTRA, Cell, Path, Place, beeline, length_of, octile, open_path
from airspace.moves import moves_of
from airspace.projection import Point, Projection

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from airspace.lanes import Lanes
    from airspace.obstacles import Obstacles


class Grid:
    """Cell (0, 0) is centred on `origin`. There is no edge, so the grid covers any orders.

    Distances are those of shortest paths round the `blocked` cells. A path steps from a cell to one
    of its eight neighbours or, if `is_straight`, joins the centres of cells at any angle. With
    nothing blocked, the search is neither run nor loaded. On a grid with `lanes`, which can have
    no blocked cell, paths keep to those.
    """

    def __init__(
        self,
        origin: Point,
        cell_m: float,
        blocked: Iterable[Cell] = (),
        is_straight: bool = False,
        lanes: "Lanes | None" = None,
    ) -> None:
        self.lanes = lanes
        self.cell_m = cell_m
        self.is_straight = is_straight
        self._open_length = beeline if is_straight else octile
        self._projection = Projection(origin)
        self._obstacles: Obstacles | None = None
        self._block(list(blocked))

    def cell_of(self, point: Point) -> Cell:
        """The cell that holds a latitude and longitude."""
        east_m, north_m = self._projection.to_metres(point)
        return round(east_m / self.cell_m), round(north_m / self.cell_m)

    def place_of(self, point: Point) -> Place:
        """`cell_of` without its rounding."""
        east_m, north_m = self._projection.to_metres(point)
        return east_m / self.cell_m, north_m / self.cell_m

    def centre_of(self, cell: Place) -> Point:
        """The latitude and longitude of a cell's centre, or of a place between centres."""
        return self._projection.to_degrees(cell[0] * self.cell_m, cell[1] * self.cell_m)

    def distance_m(self, start: Cell, goal: Cell) -> float:
        """The length of a shortest flight, which is infinite if the goal is walled off."""
        if self.lanes:
            return length_of(self.lanes.path(start, goal)) * self.cell_m
        length = self._obstacles.length if self._obstacles else self._open_length
        return length(start, goal) * self.cell_m

    def distances_m(self, starts: "ArrayLike", goals: "ArrayLike") -> "NDArray[np.float64]":
        """`distance_m` from each start cell (a row) to each goal cell (a column)."""
        import numpy as np  # Here, so that processes which plan nothing never load it.

        if routes := self.lanes or self._obstacles:
            return routes.lengths(starts, goals) * self.cell_m
        froms, tos = (np.asarray(cells, np.float64).reshape(-1, 2) for cells in (starts, goals))
        across = np.abs(froms[:, :1] - tos[:, 0])
        up = np.abs(froms[:, 1:] - tos[:, 1])
        if self.is_straight:
            return np.asarray(np.sqrt(across**2 + up**2) * self.cell_m)
        lengths = np.maximum(across, up) + DIAGONAL_EXTRA * np.minimum(across, up)
        return np.asarray(lengths * self.cell_m)

    def is_blocked(self, cell: Cell) -> bool:
        """Whether no flight may enter the cell."""
        return self._obstacles is not None and self._obstacles.is_closed(cell)

    def are_joined(self, start: Cell, goal: Cell) -> bool:
        """Whether some path leads from one cell to the other. None does from a blocked one."""
        return self._obstacles is None or self._obstacles.are_joined(start, goal)

    def way_out(self, cell: Cell) -> Cell:
        """The nearest cell that is not blocked."""
        return self._obstacles.way_out(cell) if self._obstacles else cell

    def path(self, start: Cell, goal: Cell) -> Path:
        """The ends and turns of a shortest path, or an empty tuple if there is none.

        From a blocked cell, only the one to `way_out` exists.
        """
        if self.lanes:
            return self.lanes.path(start, goal)
        if self._obstacles is None or (start != goal == self.way_out(start)):
            is_direct = self.is_straight and start != goal
            return (start, goal) if is_direct else open_path(start, goal)
        return self._obstacles.path(start, goal) if self.are_joined(start, goal) else ()

    def is_clear(self, path: Path) -> bool:
        """Whether a path of turns keeps out of blocked cells, and cuts no corner of one."""
        needed = (cell for move in moves_of(path) for cell in move.cells)
        return self._obstacles is None or not any(map(self.is_blocked, needed))

    def _block(self, cells: "list[Cell] | NDArray[np.int64]") -> None:
        if len(cells) and self.lanes:
            raise ValueError("lanes cannot go round blocked cells")
        if len(cells):
            from airspace.obstacles import Obstacles
            from airspace.straight_obstacles import StraightObstacles

            self._obstacles = (StraightObstacles if self.is_straight else Obstacles)(cells)


def warm_up() -> None:
    """Compile the searches round blocked cells, or load them. Others then find them compiled."""
    for is_straight in (False, True):
        grid = Grid((0, 0), 1, [(0, -1), (0, 0), (0, 1)], is_straight)
        grid.distance_m((-1, 0), (1, 0))
        grid.path((-1, 0), (1, 0))
