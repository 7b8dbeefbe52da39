"""The grid with no-fly zones on it."""

from collections.abc import Sequence
from functools import lru_cache

from airspace.cells import Cell
from airspace.grid import Grid
from airspace.outlines import Outline
from airspace.projection import Point
from airspace.structure import FULL_MIX, Structure

_NAMED_ZONES = 4


class ZoneMap(Grid):
    """A grid on which the cells that zones touch are blocked, with the cells of the `hubs`.

    It is centred on the first hub. Each zone is given as an id and an outline.
    """

    def __init__(
        self,
        hubs: Sequence[Point],
        cell_m: float,
        zones: Sequence[tuple[str, Outline]] = (),
        is_straight: bool = False,
        structure: Structure = FULL_MIX,
    ) -> None:
        super().__init__(hubs[0], cell_m, is_straight=is_straight, lanes=structure.lanes())
        self.hubs = list(map(self.cell_of, hubs))
        self._footprints = []
        if zones:
            import numpy as np

            from airspace.shapes import footprint

            self._footprints = [(id_, footprint(shape, hubs[0], cell_m)) for id_, shape in zones]
            self._block(np.concatenate([cells for _, cells in self._footprints]))

    def zones_at(self, cell: Cell) -> list[str]:
        """The ids of the zones that touch a cell."""
        found = (id_ for id_, cells in self._footprints if (cells == cell).all(axis=1).any())
        return list(dict.fromkeys(found))

    def obstacle(self, pickup: Point, dropoff: Point) -> str:
        """Why no UAV could fly this trip from a hub, if zones are why."""
        start = self.cell_of(pickup)
        goal = self.cell_of(dropoff)
        if any(self.are_joined(start, hub) for hub in self.hubs) and self.are_joined(start, goal):
            return ""
        for label, cell in (("pickup", start), ("drop-off", goal)):
            if self.is_blocked(cell):
                return f"the {label} is inside {self._named(cell)}"
        if all(map(self.is_blocked, self.hubs)):
            return f"the hub is inside {self._named(self.hubs[0])}"
        is_reached = any(self.are_joined(start, hub) for hub in self.hubs)
        return f"the {'drop-off' if is_reached else 'pickup'} is walled off by no-fly zones"

    def obstacle_between(self, cell: Cell, dropoff: Point) -> str:
        """Why zones keep a parcel in that cell from its drop-off, or "" if they do not."""
        if self.is_blocked(goal := self.cell_of(dropoff)):
            return f"the drop-off is inside {self._named(goal)}"
        is_joined = self.are_joined(self.way_out(cell), goal)
        return "" if is_joined else "the drop-off is walled off by no-fly zones"

    def _named(self, cell: Cell) -> str:
        zones = self.zones_at(cell)[:_NAMED_ZONES]
        return f"no-fly zone{'s' if zones[1:] else ''} {', '.join(id_[:80] for id_ in zones)}"


@lru_cache(maxsize=4)
def zone_map_of(
    hubs: tuple[Point, ...],
    cell_m: float,
    zones: tuple[tuple[str, Outline], ...],
    is_straight: bool,
    structure: Structure,
) -> ZoneMap:
    """The shared map for these zones. It never changes, so its searches are made once."""
    return ZoneMap(hubs, cell_m, zones, is_straight, structure)
