"""Under separation: reserves each flight, and learns what others' reservations cost."""

from collections import deque
from statistics import fmean

from agents.planning.beliefs import Beliefs
from agents.uav.negotiator import Negotiator
from agents.uav.sky import Sky
from airspace.cbs import plan_together
from airspace.cells import Path
from airspace.cooperative import plan_flight, wait_step_s
from airspace.reservations import FlightPlan, FlightRequest
from protocol.messages.airspace import JointPlan, MovedFlight, Token
from protocol.messages.negotiation import WayBid, WayOffer

_REMEMBERED_FLIGHTS = 20
_FIRST_GUESSES_S = (5.0, 5.0, 5.0)
# These bound the work for one flight.
_MOST_RIVALS = 4
_MOST_MOVED = 3
_MOST_NODES = 30


class Navigator:
    """One UAV's way round others' reservations."""

    def __init__(self, negotiator: Negotiator) -> None:
        self._negotiator = negotiator
        self._delays_s = deque(_FIRST_GUESSES_S, _REMEMBERED_FLIGHTS)
        self._latest: tuple[FlightRequest, FlightPlan] | None = None

    @property
    def usual_delay_s(self) -> float:
        """The mean delay that they caused its latest flights."""
        return fmean(self._delays_s)

    def reserve(
        self, beliefs: Beliefs, token: Token, path: Path, spare_s: float, now_s: float
    ) -> FlightPlan | JointPlan | WayBid:
        """The flight along or near `path` that lands soonest, clear of the token's reservations.

        A way round may use up to `spare_s` more seconds in the air. If it would gain by moving
        flights that have yet to leave, it gives a joint plan or a bid, and gets the token again.
        """
        physics = beliefs.physics
        pace = physics.pace_of(beliefs.fleet, beliefs.flown.along(path, beliefs.grid.cell_m))
        wish = FlightPlan(path, 0, now_s, pace, tube_cells=physics.airspace.rules.tube_cells)
        sky = Sky(beliefs, token.reservations, now_s)
        request = sky.request(wish, max(spare_s, 0) / pace.slowest_s)
        flight = (token.slot and sky.fitting(token.slot, request)) or sky.plan(request)
        if flight.delay_s(wish) > wait_step_s(wish):
            joint_plan = _plan_jointly(sky, token, request, flight)
            if move := joint_plan or self._bid(sky, token, request, flight):
                return move
        self._learn(request, flight, has_slot=token.slot is not None)
        return flight

    def answer(self, beliefs: Beliefs, offer: WayOffer, now_s: float) -> WayBid:
        """Its move in a negotiation. A first offer is for the flight that it has reserved."""
        if offer.turn > 1:
            return self._negotiator.answer(offer)
        if self._latest is None:  # It has been restarted since.
            return WayBid(move="refuse")
        request, reserved = self._latest
        wish = request.wish._replace(depart_s=now_s)
        if beliefs.grid.path(wish.path[0], wish.path[-1]) != wish.path:  # Zones have changed.
            return WayBid(move="refuse")
        flight = Sky(beliefs, offer.reservations, now_s).plan(request._replace(wish=wish))
        stake = self._negotiator.stake(now_s, 0.0, flight.delay_s(reserved))
        bid = self._negotiator.consider(stake, offer, now_s)
        return bid.model_copy(update={"flight": beliefs.physics.reservations([flight])[0]})

    def _learn(self, request: FlightRequest, flight: FlightPlan, has_slot: bool) -> None:
        """A flight that has given way counts once, with all of its delay."""
        delay_s = flight.delay_s(request.wish)
        if has_slot and self._latest:
            asked, before = self._latest
            if before.depart_s >= request.wish.depart_s and asked.wish.path == request.wish.path:
                delay_s = max(self._delays_s.pop() + flight.delay_s(before), 0.0)
        self._delays_s.append(delay_s)
        self._latest = request, flight

    def _bid(
        self, sky: Sky, token: Token, request: FlightRequest, alone: FlightPlan
    ) -> WayBid | None:
        """To the rival that would lose the fewest seconds by going second, against those saved."""
        wish = request.wish
        ways = []
        for place in sky.in_the_way(request, alone.delay_s(wish), token.negotiable)[:_MOST_RIVALS]:
            taken = sky.without([place])
            flight = plan_flight(sky.grid, taken, request)
            if (saved_s := alone.delay_s(flight)) >= wait_step_s(wish):
                second = plan_flight(sky.grid, taken.plus(flight.claims()), sky.request_at(place))
                ways.append((saved_s - second.delay_s(sky.flights[place]), place, flight))
        if not ways:
            return None
        _, place, flight = max(ways)
        stake = self._negotiator.stake(sky.now_s, flight.delay_s(wish), alone.delay_s(wish))
        if (bid := self._negotiator.open(stake, token.balance, sky.now_s)) is None:
            return None
        wanted = sky.physics.reservations([flight])[0]
        return bid.model_copy(update={"rival": place, "flight": wanted})


def _plan_jointly(
    sky: Sky, token: Token, request: FlightRequest, alone: FlightPlan
) -> JointPlan | None:
    """With its own operator's flights that are in its way, if that saves them time together."""
    places = sky.in_the_way(request, alone.delay_s(request.wish), token.movable)[:_MOST_MOVED]
    if not places:
        return None
    known = [alone, *(sky.flights[place] for place in places)]
    requests = [request, *map(sky.request_at, places)]
    factor = sky.physics.airspace.cbs_factor
    best = plan_together(sky.grid, sky.without(places), requests, factor, _MOST_NODES, known)
    saved_s = sum(old.delay_s(new) for old, new in zip(known, best.flights, strict=True))
    if saved_s < wait_step_s(request.wish):
        return None
    own, *others = sky.physics.reservations(best.flights)
    moved = (MovedFlight(place=at, flight=each) for at, each in zip(places, others, strict=True))
    return JointPlan(flight=own, moved=tuple(moved))
