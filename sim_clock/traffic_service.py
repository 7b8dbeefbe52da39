"""The flights under way, and the rules of the air: zones and, under separation, reservations."""

from collections.abc import Mapping
from itertools import pairwise

from airspace.cells import Cell, Path, is_on_the_grid, length_of
from airspace.reservations import CLIMB_S, FlightPlan, Pace, Reservations
from protocol.briefings import Physics
from protocol.checkpoints import Checkpointed, State
from protocol.messages.airspace import Zone
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import StartAction
from sim_clock.flights import Flight

_LONGEST_HOLD_S = 86_400
_LONGEST_DETOUR = 3  # Times the shortest way.


class TrafficService(Checkpointed):
    """Knows every flight under way, and admits or refuses new ones.

    `slots` are flights that are kept for UAVs which have yet to start them, within an instant.
    """

    zones: tuple[Zone, ...]
    flights: dict[str, Flight]
    slots: dict[str, FlightPlan]
    _landings: dict[str, FlightPlan]

    def __init__(self, physics: Physics) -> None:
        self.zone_map = physics.zone_map()
        self.zones = ()
        self.flights = {}
        self.slots = {}
        self.has_separation = physics.airspace.separation
        self._physics = physics
        self._landings = {}

    def load(self, state: State) -> None:
        """Also draw the map of the zones."""
        super().load(state)
        self.zone_map = self._physics.zone_map(self.zones)

    def set_zones(self, zones: tuple[Zone, ...], now_s: float) -> list[str]:
        """Post these zones, and give the UAVs that would now fly into one, lowest first."""
        before = self.zone_map
        self.zone_map = self._physics.zone_map(zones)
        self.zones = zones
        heading_in = [
            uav
            for uav, flight in self.flights.items()
            if any(
                self.zone_map.is_blocked(cell) and not before.is_blocked(cell)
                for cell in flight.cells_ahead(now_s)
            )
        ]
        return sorted(heading_in, key=lambda uav: self.flights[uav].flight_plan.level)

    def flight_plan(
        self, request: StartAction, ends: tuple[Cell, Cell], pace: Pace, now_s: float
    ) -> FlightPlan:
        """The flight for a request: as asked under separation, and else the shortest."""
        if not self.has_separation:
            return FlightPlan(self.zone_map.path(*ends), 0, now_s, pace)
        path = tuple(map(self.zone_map.cell_of, request.path)) or self.zone_map.path(*ends)
        depart_s = now_s if request.depart_s is None else max(request.depart_s, now_s)
        tube_cells = self._physics.airspace.rules.tube_cells
        return FlightPlan(path, request.level, depart_s, pace, tube_cells=tube_cells)

    def refusal_reason(
        self, uav: str, flight_plan: FlightPlan, ends: tuple[Cell, Cell], now_s: float
    ) -> str | None:
        """Why zones or reservations forbid the flight, or None if they do not."""
        path = flight_plan.path
        shortest = self.zone_map.path(*ends)
        if not shortest:
            return "no-fly zones leave no way there"
        if not self.has_separation:
            return None
        is_whole = (path[0], path[-1]) == ends and self.is_whole(path)
        if not is_whole or length_of(path) > _LONGEST_DETOUR * length_of(shortest) + 10:
            return "the path does not lead there from cell to cell"
        if path != shortest and not self.zone_map.is_clear(path):
            return "the path enters a no-fly zone"
        if path != shortest and self.zone_map.lanes:
            return "the path leaves the lanes"
        airspace = self._physics.airspace
        is_far_off = flight_plan.depart_s > now_s + _LONGEST_HOLD_S + ROUNDING_S
        if flight_plan.level not in airspace.rules.levels_for(path, airspace.levels) or is_far_off:
            return "no such level or time can be reserved"
        return None if self.admits({uav: flight_plan}, now_s) else "the path is reserved"

    def admits(self, flight_plans: Mapping[str, FlightPlan], now_s: float) -> bool:
        """Whether these UAVs' new flights, in place of any that they have, would meet no other."""
        for uav, flight_plan in flight_plans.items():
            kept = (
                each
                for each, owner in self.reserved_against(uav, now_s)
                if owner not in flight_plans
            )
            others = (each for other, each in flight_plans.items() if other != uav)
            if not Reservations([*kept, *others], now_s).admit(flight_plan.claims()):
                return False
        return True

    def is_waiting(self, uav: str, now_s: float) -> bool:
        """Whether the UAV has reserved a flight, and has yet to leave."""
        return uav in self.flights and self.flights[uav].flight_plan.depart_s >= now_s

    def cut_short(self, uav: str, now_s: float) -> Flight | None:
        """End a UAV's flight as soon as can be. Gives what is left, or None if it never left."""
        flight = self.flights.pop(uav)
        if flight.flight_plan.depart_s >= now_s:
            return None
        self.flights[uav] = flight.cut_short(now_s, self.flights.values())
        return self.flights[uav]

    def land(self, uav: str, now_s: float) -> None:
        """End a UAV's flight, if it has one. The air above it is free once it has come down."""
        if flight := self.flights.pop(uav, None):
            self._landings[uav] = flight.landing(now_s)

    def reserved_against(self, uav: str, now_s: float) -> list[tuple[FlightPlan, str]]:
        """What a UAV must keep clear of, and whose flight each is, or "" for a landing.

        They are sorted, so that their order tells nothing of that.
        """
        is_tracking = self._physics.airspace.tracking
        flights = (
            (each, other)
            for other, flight in self.flights.items()
            for each in (flight.tracked(now_s) if is_tracking else flight.reserved)
        )
        landings = (
            (landing, "")
            for other, landing in self._landings.items()
            if other != uav and now_s <= landing.depart_s + CLIMB_S
        )
        slots = ((slot, other) for other, slot in self.slots.items() if other != uav)
        return sorted([*flights, *landings, *slots])

    def is_whole(self, path: Path) -> bool:
        """Whether the path leads somewhere, by stretches that can be flown."""
        if len(path) < 2:
            return False
        if self.zone_map.is_straight:
            return all(start != goal for start, goal in pairwise(path))
        return is_on_the_grid(path)
