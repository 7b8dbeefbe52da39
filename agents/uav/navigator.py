"""Under separation: reserves each flight, and learns what others' reservations cost."""

from collections import deque
from statistics import fmean

from agents.planning.beliefs import Beliefs
from airspace.cells import Path
from airspace.cooperative import delay_s, plan_flight_plan
from airspace.reservations import FlightPlan, Reservations
from protocol.messages.airspace import Token

_REMEMBERED_FLIGHTS = 20
_FIRST_GUESSES_S = (5.0, 5.0, 5.0)


class Navigator:
    """One UAV's way round others' reservations."""

    def __init__(self) -> None:
        self._delays_s = deque(_FIRST_GUESSES_S, _REMEMBERED_FLIGHTS)

    @property
    def usual_delay_s(self) -> float:
        """The mean delay that they caused its latest flights."""
        return fmean(self._delays_s)

    def reserve(
        self, beliefs: Beliefs, token: Token, path: Path, spare_s: float, now_s: float
    ) -> FlightPlan:
        """The flight along or near `path` that lands soonest, clear of the token's reservations.

        A way round may use up to `spare_s` more seconds in the air.
        """
        physics = beliefs.physics
        leg = beliefs.flown.along(path, beliefs.grid.cell_m)
        wish = FlightPlan(path, 0, now_s, physics.pace_of(beliefs.fleet, leg))
        taken = Reservations(physics.flight_plans(token.reservations), now_s)
        spare_cells = max(spare_s, 0) / wish.pace.slowest_s
        flight_plan = plan_flight_plan(
            beliefs.grid, taken, wish, physics.airspace.levels, spare_cells
        )
        self._delays_s.append(delay_s(flight_plan, wish))
        return flight_plan
