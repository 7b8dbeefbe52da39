"""The reservations that a UAV has been shown, and the flights that it can plan among them."""

from collections.abc import Collection, Iterable, Sequence

from agents.planning.beliefs import Beliefs
from airspace.cells import length_of
from airspace.cooperative import plan_flight, wait_step_s
from airspace.reservations import FlightPlan, FlightRequest, Reservations
from protocol.messages.airspace import Reservation

_ROUNDING_CELLS = 1e-6


class Sky:
    """The reserved `flights` at one instant. A token names each by its place among them."""

    def __init__(self, beliefs: Beliefs, reservations: Iterable[Reservation], now_s: float) -> None:
        self.physics = beliefs.physics
        self.grid = beliefs.grid
        self.flights = self.physics.flight_plans(reservations)
        self.now_s = now_s

    def without(self, places: Collection[int] = ()) -> Reservations:
        """What all the flights claim but those at these places."""
        kept = (flight for place, flight in enumerate(self.flights) if place not in places)
        return Reservations(kept, self.now_s)

    def plan(self, request: FlightRequest) -> FlightPlan:
        """The flight that lands soonest, and meets none of them."""
        return plan_flight(self.grid, self.without(), request)

    def request(self, wish: FlightPlan, spare_cells: float) -> FlightRequest:
        """The request for a flight, on the levels that the rules allow it."""
        airspace = self.physics.airspace
        levels = airspace.rules.levels_for(wish.path, airspace.levels)
        return FlightRequest(wish, levels, spare_cells)

    def request_at(self, place: int) -> FlightRequest:
        """The request for another UAV's flight. Its battery is unknown, so it gets no longer."""
        flight = self.flights[place]
        path = self.grid.path(flight.path[0], flight.path[-1]) or flight.path
        spare_cells = max(length_of(flight.path) - length_of(path), 0.0)
        return self.request(flight._replace(path=path, depart_s=self.now_s), spare_cells)

    def fitting(self, slot: Reservation, request: FlightRequest) -> FlightPlan | None:
        """The flight in a slot, unless that is not or no longer one that the request allows."""
        wish = request.wish
        flight = self.physics.flight_plans([slot])[0]._replace(pace=wish.pace)
        path = flight.path
        detour = length_of(path) - length_of(wish.path)
        is_fit = (
            (path[0], path[-1]) == (wish.path[0], wish.path[-1])
            and detour <= request.spare_cells + _ROUNDING_CELLS
            and (path == wish.path or self.grid.is_clear(path))
        )
        return flight if is_fit and self.without().admit(flight.claims()) else None

    def in_the_way(
        self, request: FlightRequest, delay_s: float, places: Sequence[int]
    ) -> list[int]:
        """Those of the places whose flights are all that bars some departure with less delay.

        The first are those that bar one with the fewest others.
        """
        if not places:
            return []
        fixed = self.without(places)
        rivals = {place: Reservations([self.flights[place]], self.now_s) for place in places}
        step_s = wait_step_s(request.wish)
        company: dict[int, int] = {}
        for step in range(int(delay_s / step_s)):
            for level in request.levels:
                sooner = request.wish._replace(level=level, depart_s=self.now_s + step * step_s)
                if fixed.admit(sooner.claims()):
                    bars = [at for at, rival in rivals.items() if not rival.admit(sooner.claims())]
                    company |= {at: min(company.get(at, len(bars)), len(bars)) for at in bars}
        return sorted(company, key=company.__getitem__)
