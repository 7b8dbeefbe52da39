"""The true state of one aircraft and of one parcel."""

import math
from dataclasses import dataclass

from airspace.cells import Cell
from airspace.legs import LegModel
from protocol.checkpoints import Checkpointed
from protocol.messages import Order
from protocol.messages.flight import Action
from protocol.messages.orders import ParcelState
from protocol.settings import FleetSettings
from protocol.shifts import ALL_HOURS, Hours

EMPTY_S = -0.01  # A battery counts as empty below this, so that rounding empties none.


@dataclass
class Parcel:
    """An order's parcel. `ready_s` is when it really is ready, which no agent knows."""

    order: Order
    ready_s: float
    state: ParcelState = "waiting"
    uav: str | None = None
    is_cancelled: bool = False  # While on board.
    is_live: bool = False  # A real user submitted it, and decides on any offer.


@dataclass
class Airframe(Checkpointed):
    """One UAV's aircraft. Its `model` is for the present wind.

    The action under way uses `power` seconds of battery each second. It is due to end at `end_s`,
    unless the battery is empty at `empty_s` first.
    """

    derived = "build", "model", "hours"

    build: FleetSettings
    model: LegModel
    battery_s: float
    since_s: float  # When the battery was last read.
    cell: Cell
    is_retired: bool
    hours: Hours = ALL_HOURS
    parcel: Parcel | None = None
    action: Action | None = None
    power: float = 0.0
    end_s: float = math.inf
    empty_s: float = math.inf
    is_grounded: bool = False
    is_down: bool = False
    swaps: int = 0

    @property
    def load_kg(self) -> float:
        """What it carries."""
        return self.build.load_kg(self.parcel.order if self.parcel else None)

    def idle_drain_s(self, until_s: float) -> float:
        """What waiting away from a hub has used by then. Before its shift it is switched off."""
        from_s = max(self.since_s, min(self.hours.from_s, until_s))
        return self.model.drain_s(idle_s=until_s - from_s)

    @property
    def due_s(self) -> float:
        """When the action under way ends, or the battery gives out."""
        return min(self.end_s, self.empty_s)
