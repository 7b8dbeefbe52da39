"""The traffic rules of the Metropolis study: full mix, layers, zones and tubes."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from airspace.cells import Path

if TYPE_CHECKING:
    from airspace.lanes import Lanes

StructureKind = Literal["full-mix", "layers", "zones", "tubes"]


class Structure(NamedTuple):
    """One of the rules, with the cells between two lanes where it has any."""

    kind: StructureKind = "full-mix"
    lane_cells: int = 4

    @property
    def has_lanes(self) -> bool:
        """Whether flights keep to fixed routes."""
        return self.kind in ("zones", "tubes")

    @property
    def tube_cells(self) -> int:
        """The length of a tube, which holds one aircraft at a time, or 0 if there are none."""
        return self.lane_cells if self.kind == "tubes" else 0

    def lanes(self) -> "Lanes | None":
        """Its fixed routes, if it has any. Only then is numpy loaded."""
        if not self.has_lanes:
            return None
        from airspace.lanes import Rings, Tubes

        return (Tubes if self.kind == "tubes" else Rings)(self.lane_cells)

    def levels_for(self, path: Path, levels: int) -> Sequence[int]:
        """Those that a flight may take. Layers share the compass out clockwise from the north."""
        if self.kind != "layers":
            return range(levels)
        turns = math.atan2(path[-1][0] - path[0][0], path[-1][1] - path[0][1]) / math.tau
        return (math.floor(turns * levels + 1e-9) % levels,)


FULL_MIX = Structure()
