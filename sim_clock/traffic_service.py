"""The flights under way, and the rules of the air: zones and, under separation, reservations."""

from itertools import pairwise

from airspace.cells import Cell, Path, is_on_the_grid, length_of
from airspace.reservations import CLIMB_S, FlightPlan, Pace, Reservations
from protocol.briefings import Physics
from protocol.messages.airspace import Reservation, Zone
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import StartAction
from sim_clock.flights import Flight

_LONGEST_HOLD_S = 86_400
_LONGEST_DETOUR = 3  # Times the shortest way.


class TrafficService:
    """Knows every flight under way, and admits or refuses new ones."""

    def __init__(self, physics: Physics) -> None:
        self.zone_map = physics.zone_map()
        self.zones: tuple[Zone, ...] = ()
        self.flights: dict[str, Flight] = {}
        self.has_separation = physics.airspace.separation
        self._physics = physics
        self._landings: dict[str, FlightPlan] = {}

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
        return FlightPlan(path, request.level, depart_s, pace)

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
        is_whole = (path[0], path[-1]) == ends and self._has_lawful_stretches(path)
        if not is_whole or length_of(path) > _LONGEST_DETOUR * length_of(shortest) + 10:
            return "the path does not lead there from cell to cell"
        if path != shortest and not self.zone_map.is_clear(path):
            return "the path enters a no-fly zone"
        is_far_off = flight_plan.depart_s > now_s + _LONGEST_HOLD_S + ROUNDING_S
        if flight_plan.level >= self._physics.airspace.levels or is_far_off:
            return "no such level or time can be reserved"
        taken = Reservations(self._reserved_against(uav, now_s), now_s)
        return None if taken.admit(flight_plan.claims()) else "the path is reserved"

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

    def reservations(self, against_uav: str, now_s: float) -> tuple[Reservation, ...]:
        """What a UAV must keep clear of, sorted so as to tell nothing of whose each is."""
        return tuple(
            Reservation(
                path=tuple(map(self.zone_map.centre_of, path)),
                level=level,
                depart_s=depart_s,
                pace_s=pace,
            )
            for path, level, depart_s, pace in sorted(self._reserved_against(against_uav, now_s))
        )

    def _has_lawful_stretches(self, path: Path) -> bool:
        if self.zone_map.is_straight:
            return all(start != goal for start, goal in pairwise(path))
        return is_on_the_grid(path)

    def _reserved_against(self, uav: str, now_s: float) -> list[FlightPlan]:
        return [each for flight in self.flights.values() for each in flight.reserved] + [
            landing
            for other, landing in self._landings.items()
            if other != uav and now_s <= landing.depart_s + CLIMB_S
        ]
