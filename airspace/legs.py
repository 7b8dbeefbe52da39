"""The one model of a leg: how long a flight takes, and what flying and waiting drain.

The world and every plan get their times and charges from here, so they cannot disagree.

How it works
------------
Everything is counted in metres of cruise by an empty aircraft in still air. A headwind, a climb or
a descent adds metres of air, and so time. A payload adds metres of drain. A flight's random delay
then stretches both alike, which lets one law of durations serve every leg.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from airspace.cells import Cell, Path, length_of
from airspace.grid import Grid
from airspace.power import PowerCurve
from airspace.wind import STILL, Wind

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Amount = TypeVar("_Amount", float, "NDArray[np.float64]")

NO_WAY_M = 1e14  # Where zones leave none. It is finite, so that no sum gives NaN.

_DETOUR_CELLS = 1e-6  # A path that is longer than in open air by less than this is none.
_SLOT_ROUNDING = 1e-9  # The share of a slot that may be noise in a flight's time.
_ON_THE_SLOT_S = 1e-5


class Leg(NamedTuple):
    """A flight in one direction. Of two legs, the lesser is the quicker.

    Its time follows from `air_m`, and its kilometres from `ground_m`. Its charge follows from
    `drain_m` in the present wind, and from `budget_m` in the worst wind that is allowed for.
    """

    air_m: float
    ground_m: float
    drain_m: float
    budget_m: float


def drain_s(busy_s: float, idle_s: float, idle_drain: float) -> float:
    """The seconds of battery that actions and waiting away from a hub use. numba compiles this."""
    return busy_s + idle_drain * idle_s


class LegModel(NamedTuple):
    """One kind of aircraft in one wind, which must be slower than the aircraft.

    `idle_drain` is the seconds of battery that a second's wait costs. `terminal_s` is what each
    flight takes beside its cruise. Budgets allow for the wind to change by `reserve_m_s`. With
    `slot_s`, actions start at its multiples, and a cruise slows so that its flight lasts one.
    """

    speed_m_s: float
    idle_drain: float
    terminal_s: float = 0.0
    power: PowerCurve = PowerCurve()
    wind: Wind = STILL
    reserve_m_s: float = 0.0
    slot_s: float = 0.0

    def leg(self, grid: Grid, start: Cell, goal: Cell, payload_kg: float = 0.0) -> Leg:
        """The shortest flight round the grid's zones. If there is none, it is `NO_WAY_M` long."""
        ground_m = min(grid.distance_m(start, goal), NO_WAY_M)
        if self.wind == STILL or ground_m == NO_WAY_M:
            return self._leg(ground_m, lambda airspeed_m_s: ground_m / airspeed_m_s, payload_kg)
        return self.along(grid.path(start, goal), grid.cell_m, payload_kg)

    def along(self, path: Path, cell_m: float, payload_kg: float = 0.0) -> Leg:
        """The flight along a path of turns."""

        def cruise_s(airspeed_m_s: float) -> float:
            stretches = ((b[0] - a[0], b[1] - a[1]) for a, b in pairwise(path))
            return cell_m * sum(float(self.wind.time_s(*each, airspeed_m_s)) for each in stretches)

        return self._leg(length_of(path) * cell_m, cruise_s, payload_kg)

    def legs(self, grid: Grid, starts: "NDArray[Any]", goals: "NDArray[Any]") -> Any:
        """A `Leg` of arrays: empty flights from each start (a row) to each goal (a column).

        Finding every path would be slow. So a detour in wind gets the longest time that a path of
        its length can take, which is never less than `leg` gives.
        """
        import numpy as np  # Here, so that processes which plan nothing never load it.

        ground_m = np.minimum(grid.distances_m(starts, goals), NO_WAY_M)
        if self.wind == STILL:
            return self._leg(ground_m, lambda airspeed_m_s: ground_m / airspeed_m_s, 0.0)
        east_m, north_m = np.moveaxis(goals[None] - starts[:, None], 2, 0) * grid.cell_m
        side_m = 0.0 if grid.is_straight else np.minimum(abs(east_m), abs(north_m))
        diagonal = np.copysign(side_m, east_m), np.copysign(side_m, north_m)
        rest = east_m - diagonal[0], north_m - diagonal[1]
        extra_m = ground_m - np.hypot(*diagonal) - np.hypot(*rest)

        def cruise_s(airspeed_m_s: float) -> Any:
            wind = self.wind
            open_s = wind.time_s(*diagonal, airspeed_m_s) + wind.time_s(*rest, airspeed_m_s)
            detour_s = wind.longest_s(east_m, north_m, ground_m, airspeed_m_s)
            return np.where(extra_m > _DETOUR_CELLS * grid.cell_m, detour_s, open_s)

        return self._leg(ground_m, cruise_s, 0.0)

    def time_s(self, air_m: _Amount, slowness: float = 1.0) -> _Amount:
        """How long so much air takes. `slowness` is one plus the flight's share of delay."""
        return slowness * air_m / self.speed_m_s

    def next_slot_s(self, time_s: float) -> float:
        """The first moment at which an action may start, from a time or its rounding noise on."""
        if not (self.slot_s and math.isfinite(time_s)):
            return time_s
        return math.ceil((time_s - _ON_THE_SLOT_S) / self.slot_s) * self.slot_s

    def without_noise_s(self, time_s: float) -> float:
        """The slot that a time is but for rounding, or else the time itself."""
        slot_s = self.next_slot_s(time_s)
        return slot_s if slot_s - time_s <= _ON_THE_SLOT_S else time_s

    def drain_s(self, busy_s: float = 0.0, idle_s: float = 0.0) -> float:
        """The seconds of battery that so much empty cruise and so much waiting from a hub use."""
        return drain_s(busy_s, idle_s, self.idle_drain)

    def longest_wait_s(self, spare_s: float) -> float:
        """How long so much spare battery lasts a UAV that waits away from a hub."""
        return spare_s / self.idle_drain if self.idle_drain else float("inf")

    def _leg(self, ground_m: Any, cruise_s: Callable[[float], Any], payload_kg: float) -> Leg:
        """`cruise_s` gives the time over the ground at an airspeed."""
        speed_m_s = self.speed_m_s
        power = self.power.carrying(payload_kg)
        is_still = self.wind == STILL
        if (
            is_still
            and power.cruise == 1
            and not (self.terminal_s or self.reserve_m_s or self.slot_s)
        ):
            return Leg(ground_m, ground_m, ground_m, ground_m)  # A short cut for the default.
        cruise_m = ground_m if is_still else speed_m_s * cruise_s(speed_m_s)
        terminal_m = speed_m_s * self.terminal_s * (ground_m > 0) if self.terminal_s else 0.0
        cruise_m = self._filling_slots_m(cruise_m, terminal_m)
        budget_m = drain_m = cruise_m * power.cruise + terminal_m * power.terminal
        if self.reserve_m_s:
            # Whichever way the wind changes by so much, it costs no more than that much airspeed.
            left_m_s = max(speed_m_s - self.reserve_m_s, (speed_m_s + self.wind.speed_m_s) / 2)
            slowest_m = self._filling_slots_m(speed_m_s * cruise_s(left_m_s), terminal_m)
            budget_m = slowest_m * power.cruise + terminal_m * power.terminal
        if power.cruise == 0:  # Plans tell that there is no way by its drain, so that must stay.
            budget_m = drain_m = drain_m + ground_m * (ground_m >= NO_WAY_M)
        return Leg(cruise_m + terminal_m, ground_m, drain_m, budget_m)

    def _filling_slots_m(self, cruise_m: Any, terminal_m: Any) -> Any:
        """The cruise, stretched so that the whole flight takes a whole number of slots."""
        if not self.slot_s:
            return cruise_m
        slot_m = self.speed_m_s * self.slot_s
        slots = abs((_SLOT_ROUNDING - (cruise_m + terminal_m) / slot_m) // 1)  # Also for arrays.
        return slots * slot_m - terminal_m
