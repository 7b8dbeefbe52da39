"""The one model of a leg: how long a flight takes, and what flying and waiting drain.

The world and every plan get their times and charges from here, so they cannot disagree.
"""

from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from airspace.cells import Cell

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Amount = TypeVar("_Amount", float, "NDArray[np.float64]")


class Leg(NamedTuple):
    """A flight in one direction.

    Time and charge follow from `air_m`, the distance through the air, and kilometres flown from
    `ground_m`. Of two legs, the lesser is the quicker.
    """

    air_m: float
    ground_m: float


def drain_s(busy_s: float, idle_s: float, idle_drain: float) -> float:
    """The seconds of battery that actions and waiting away from a hub use. numba compiles this."""
    return busy_s + idle_drain * idle_s


class LegModel(NamedTuple):
    """One kind of aircraft. `idle_drain` is the seconds of battery that a second's wait costs."""

    speed_m_s: float
    idle_drain: float

    def air_m(self, ground_m: _Amount, start: Any, goal: Any) -> _Amount:
        """The distance through the air of a way that is so long over the ground.

        The ends are cells, or arrays of cells that broadcast to the shape of `ground_m`. This is
        the only place where direction counts, and the air is still, so the two are equal.
        """
        return ground_m

    def leg(self, ground_m: float, start: Cell, goal: Cell) -> Leg:
        """The leg from one cell to another, along a way of that length."""
        return Leg(self.air_m(ground_m, start, goal), ground_m)

    def time_s(self, air_m: _Amount, slowness: float = 1.0) -> _Amount:
        """How long so much air takes. `slowness` is one plus the flight's share of delay."""
        return slowness * air_m / self.speed_m_s

    def drain_s(self, busy_s: float = 0.0, idle_s: float = 0.0) -> float:
        """The seconds of battery that so much action and so much waiting away from a hub use."""
        return drain_s(busy_s, idle_s, self.idle_drain)

    def longest_wait_s(self, spare_s: float) -> float:
        """How long so much spare battery lasts a UAV that waits away from a hub."""
        return spare_s / self.idle_drain if self.idle_drain else float("inf")
