"""The flights under way, and the rules of the air: zones and, under separation, reservations."""

from airspace.cells import Cell, is_on_the_grid, length_of
from airspace.reservations import CLIMB_S, Pace, Passage, Reservations
from protocol.briefings import Physics
from protocol.messages.airspace import Reservation, Zone
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import StartAction
from sim_clock.flights import Flight

_LONGEST_HOLD_S = 86_400
_LONGEST_DETOUR = 3  # Times the shortest way.


class Sky:
    def __init__(self, physics: Physics) -> None:
        self.chart = physics.chart()
        self.zones: tuple[Zone, ...] = ()
        self.flights: dict[str, Flight] = {}
        self.has_separation = physics.airspace.separation
        self._physics = physics
        self._landings: dict[str, Passage] = {}

    def set_zones(self, zones: tuple[Zone, ...], now_s: float) -> list[str]:
        """Gives the UAVs that would now fly into one, the lowest first."""
        before, self.chart, self.zones = self.chart, self._physics.chart(zones), zones
        heading_in = [
            uav
            for uav, flight in self.flights.items()
            if any(
                self.chart.is_blocked(cell) and not before.is_blocked(cell)
                for cell in flight.cells_ahead(now_s)
            )
        ]
        return sorted(heading_in, key=lambda uav: self.flights[uav].passage.level)

    def passage(
        self, request: StartAction, ends: tuple[Cell, Cell], pace: Pace, now_s: float
    ) -> Passage:
        """As it was asked for under separation. Otherwise the aircraft finds its own way."""
        if not self.has_separation:
            return Passage(self.chart.path(*ends), 0, now_s, pace)
        path = tuple(map(self.chart.cell_of, request.path)) or self.chart.path(*ends)
        depart_s = now_s if request.depart_s is None else max(request.depart_s, now_s)
        return Passage(path, request.level, depart_s, pace)

    def objection(
        self, uav: str, passage: Passage, ends: tuple[Cell, Cell], now_s: float
    ) -> str | None:
        path, shortest = passage.path, self.chart.path(*ends)
        if not shortest:
            return "no-fly zones leave no way there"
        if not self.has_separation:
            return None
        is_whole = (path[0], path[-1]) == ends and is_on_the_grid(path)
        if not is_whole or length_of(path) > _LONGEST_DETOUR * length_of(shortest) + 10:
            return "the path does not lead there from cell to cell"
        if path != shortest and not self.chart.is_clear(path):
            return "the path enters a no-fly zone"
        is_far_off = passage.depart_s > now_s + _LONGEST_HOLD_S + ROUNDING_S
        if passage.level >= self._physics.airspace.levels or is_far_off:
            return "no such level or time can be reserved"
        taken = Reservations(self._reserved_against(uav, now_s), now_s)
        return None if taken.admit(passage.claims()) else "the path is reserved"

    def cut_short(self, uav: str, now_s: float) -> Flight | None:
        """What is left of its flight, which is nothing if it has not taken off."""
        flight = self.flights.pop(uav)
        if flight.passage.depart_s >= now_s:
            return None
        self.flights[uav] = flight.cut_short(now_s, self.flights.values())
        return self.flights[uav]

    def land(self, uav: str, now_s: float) -> None:
        """Its path is free at once, and the air above it once it has come down."""
        if flight := self.flights.pop(uav, None):
            passage = flight.passage
            self._landings[uav] = passage._replace(path=passage.path[-1:], depart_s=now_s)

    def reservations(self, against_uav: str, now_s: float) -> tuple[Reservation, ...]:
        """Sorted, so that their order tells nothing of whose they are."""
        return tuple(
            Reservation(
                path=tuple(map(self.chart.centre_of, path)),
                level=level,
                depart_s=depart_s,
                pace_s=pace,
            )
            for path, level, depart_s, pace in sorted(self._reserved_against(against_uav, now_s))
        )

    def _reserved_against(self, uav: str, now_s: float) -> list[Passage]:
        return [flight.passage for flight in self.flights.values()] + [
            landing
            for other, landing in self._landings.items()
            if other != uav and now_s <= landing.depart_s + CLIMB_S
        ]
