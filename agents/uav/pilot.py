"""Flies the schedule, early-first, and keeps track of the aircraft."""

from typing import Any

from agents.planning.beliefs import Beliefs
from agents.planning.records import NO_HUB, RECHECK_S
from agents.planning.required_stops import Stop, required_stops
from agents.planning.schedule import Schedule
from agents.uav.navigator import Navigator
from airspace.cells import Cell, length_of
from airspace.legs import Leg
from airspace.reservations import FlightPlan
from protocol.messages import Order
from protocol.messages.airspace import JointPlan, Token, TokenRequest
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import (
    MAX_PATH_TURNS,
    Action,
    ActionKind,
    Aircraft,
    StartAction,
    Stranded,
)
from protocol.messages.negotiation import WayBid, WayOffer
from protocol.shifts import ALL_HOURS, Hours

NOTHING_TO_DO = float("inf")

_RELAY_RESERVE = 0.5  # Of a battery. A relay keeps enough to take an order from its post.

# A time is when to look again.
NextMove = StartAction | TokenRequest | JointPlan | WayBid | Stranded | float


class Pilot:
    """Decides on the aircraft's next action, from its state and the schedule."""

    def __init__(self, beliefs: Beliefs, hours: Hours = ALL_HOURS) -> None:
        self.aircraft: Aircraft | None = None  # None until it is read, and once it cannot fly.
        self.beliefs = beliefs
        self.obstacle = ""  # Why the parcel on board goes no further.
        self.undelayed_s = 0.0  # What its latest flight would take with no delay.
        self.navigator: Navigator | None = None  # Under separation.
        self._cell = beliefs.hubs[0]
        self._home: Cell | None = None  # The hub from which a zone drove it.
        self._hours = hours
        self._read_s = 0.0
        self._token: Token | None = None

    def observe(self, aircraft: Aircraft, now_s: float) -> None:
        """Take the aircraft as the world reports it now."""
        self.aircraft = aircraft
        self._read_s = now_s
        self.obstacle = ""
        self._cell = self.beliefs.grid.cell_of(aircraft.position)

    def aircraft_at(self, now_s: float) -> Aircraft:
        """The aircraft, less what waiting has drained since it was read."""
        aircraft = self.aircraft
        model = self.beliefs.model
        assert aircraft is not None
        if model.idle_drain == 0 or aircraft.action or self._cell in self.beliefs.hubs:
            return aircraft
        since_s = max(self._read_s, min(self._hours.from_s, now_s))  # Until then it is off.
        battery_s = aircraft.battery_s - model.drain_s(idle_s=now_s - since_s)
        return aircraft.model_copy(update={"battery_s": battery_s})

    def act(self, schedule: Schedule, now_s: float, token: Token | None = None) -> NextMove:
        """The action to start now, a request for the token, or the time at which to look again.

        An action that it gives is taken as started. Under separation a flight needs the `token`.
        """
        if self.aircraft is None or self.aircraft.action or self.aircraft.is_down:
            return NOTHING_TO_DO
        if now_s < self._hours.from_s:
            return self._hours.from_s
        self._token = token
        aircraft = self.aircraft_at(now_s)
        stops, obstacle = required_stops(
            self.beliefs, aircraft, self._cell, aircraft.battery_s, now_s
        )
        if stops:
            return self._call_at(stops[0], aircraft.parcel, now_s)
        if obstacle:
            return self._sit_tight(aircraft, obstacle, now_s)
        if not schedule.orders:
            if (until_s := self._stand_by(schedule.stands_by_s, aircraft, now_s)) > now_s:
                return until_s
            if schedule.post and (move := self._hold_post(schedule.post, aircraft, now_s)):
                return move
            return self._rest(self.aircraft, schedule.wants_swap or aircraft.is_retired, now_s)
        return self._go_for_order(schedule, now_s)

    def _go_for_order(self, schedule: Schedule, now_s: float) -> NextMove:
        if now_s < schedule.settles_s:
            return schedule.settles_s
        planner, plan = schedule.plan(now_s)
        if (hub := planner.swap_hubs(plan)[0]) != NO_HUB:
            is_charged = self.aircraft_at(now_s).battery_s >= self.beliefs.fleet.battery_s
            if not (is_charged and self._cell == self.beliefs.hubs[hub]):
                return self._start("swap", self.beliefs.hubs[hub], None, now_s)
        order = schedule.orders[0]
        if (set_out_s := planner.set_out_s(plan.route[0])) > now_s + ROUNDING_S / 10:
            return set_out_s
        pickup = self.beliefs.grid.cell_of(order.pickup)
        if order.id in schedule.awaited and self._cell == pickup:
            return now_s + RECHECK_S
        return self._start("pickup", pickup, order, now_s)

    def bargain(self, offer: WayOffer, now_s: float) -> WayBid:
        """The answer to an offer. A UAV whose battery drains as it waits gives way to nobody."""
        if self.navigator is None or self.aircraft is None:
            return WayBid(move="refuse")
        waits_for_free = not self.beliefs.fleet.idle_drain or self._cell in self.beliefs.hubs
        if offer.turn == 1 and not waits_for_free:
            return WayBid(move="refuse")
        return self.navigator.answer(self.beliefs, offer, now_s)

    def strand(self, hold_s: float = 0.0) -> Stranded:
        """Give up for want of battery. It drained more than was believed, or while held up."""
        assert self.aircraft is not None
        self.aircraft = self.aircraft.model_copy(update={"is_down": True})
        return Stranded(hold_s=hold_s)

    def _call_at(self, stop: Stop, parcel: Order | None, now_s: float) -> NextMove:
        is_there = self._cell == stop.cell
        if stop.kind == "dropoff" and parcel:
            opens_s = parcel.earliest_s - self.beliefs.laws.dropoff.low
            if is_there and now_s < opens_s:
                return opens_s
            return self._start("dropoff", stop.cell, parcel, now_s)
        return self._start(
            stop.kind, stop.cell, parcel if stop.unloads and is_there else None, now_s
        )

    def _sit_tight(self, aircraft: Aircraft, obstacle: str, now_s: float) -> NextMove:
        """Until the way is free, it is time to take the parcel back, or waiting would strand it."""
        beliefs = self.beliefs
        parcel = aircraft.parcel
        self.obstacle = obstacle if parcel else ""
        until_s = NOTHING_TO_DO
        if parcel and beliefs.fleet.returns_parcels and now_s < parcel.latest_s:
            until_s = parcel.latest_s
        load_kg = beliefs.fleet.load_kg(parcel)
        spare_s = aircraft.battery_s - beliefs.home_drain_s(self._cell, load_kg)
        is_charged = aircraft.battery_s >= beliefs.fleet.battery_s
        is_at_hub = self._cell in beliefs.hubs
        if beliefs.model.idle_drain == 0 or spare_s < -ROUNDING_S or (is_at_hub and is_charged):
            return until_s
        wait_s = beliefs.model.longest_wait_s(spare_s) - RECHECK_S
        if wait_s > ROUNDING_S and not is_at_hub:
            return min(until_s, now_s + wait_s)
        return self._start("swap", beliefs.nearest_hub(self._cell), None, now_s)

    def _stand_by(self, until_s: float, aircraft: Aircraft, now_s: float) -> float:
        """How long of that time the UAV can stay where it is, and still reach a hub."""
        beliefs = self.beliefs
        if until_s <= now_s or aircraft.is_retired:
            return now_s
        if beliefs.model.idle_drain == 0 or self._cell in beliefs.hubs:
            return until_s
        spare_s = aircraft.battery_s - beliefs.home_drain_s(self._cell)
        wait_s = beliefs.model.longest_wait_s(spare_s) - RECHECK_S
        return min(until_s, now_s + wait_s) if wait_s > ROUNDING_S else now_s

    def _hold_post(self, post: Cell, aircraft: Aircraft, now_s: float) -> NextMove | None:
        """Fly to a relay's post and perch there. None if the battery or the zones forbid that."""
        beliefs = self.beliefs
        need_s = beliefs.flight_drain_s(beliefs.leg(self._cell, post)) + beliefs.home_drain_s(post)
        spare_s = aircraft.battery_s - need_s
        if aircraft.is_retired or spare_s < _RELAY_RESERVE * beliefs.fleet.battery_s:
            return None
        if self._cell != post:
            return self._start("swap", post, None, now_s)  # Only the flight there starts.
        return now_s + RECHECK_S if beliefs.model.idle_drain else NOTHING_TO_DO

    def _rest(self, aircraft: Aircraft, wants_swap: bool, now_s: float) -> NextMove:
        """An idle UAV perches where it is, unless that or a rising wind could strand it.

        While a passing zone shuts its hub and the next is far, it waits for as long as its battery
        allows. If it has to leave, it comes back when it can.
        """
        beliefs = self.beliefs
        hub = self.beliefs.nearest_hub(self._cell)
        spare_s = self.aircraft_at(now_s).battery_s - beliefs.home_drain_s(self._cell)
        if spare_s < -ROUNDING_S and beliefs.may_wait(self._cell, aircraft.battery_s):
            return NOTHING_TO_DO
        is_at_risk = beliefs.model.idle_drain > 0
        is_at_risk = is_at_risk or beliefs.may_be_cut_off(self._cell, aircraft.battery_s)
        is_homeward = self._cell == hub or wants_swap or is_at_risk
        if aircraft.battery_s >= beliefs.fleet.battery_s:  # A shift may start it far from any hub.
            is_homeward = is_at_risk and self._cell not in beliefs.hubs
        if not is_homeward:
            return self._return_home(aircraft, now_s)
        if own_hub := self._hub_worth_waiting_for():
            wait_s = beliefs.model.longest_wait_s(spare_s) - RECHECK_S
            if wait_s > ROUNDING_S:
                return now_s + wait_s
            self._home = own_hub
        return self._start("swap", hub, None, now_s)

    def _hub_worth_waiting_for(self) -> Cell | None:
        """The nearest but for passing zones, if going elsewhere takes longer than a delivery."""
        beliefs = self.beliefs
        lasting = beliefs.physics.zone_map(zone for zone in beliefs.zones if zone.is_permanent)
        hub = min(beliefs.hubs, key=lambda hub: lasting.distance_m(self._cell, hub))
        usual = beliefs.model.leg(lasting, self._cell, hub)
        usual_s = beliefs.flight_drain_s(usual)
        handovers_s = beliefs.handover_drain_s("pickup") + beliefs.handover_drain_s("dropoff")
        is_far = beliefs.home_drain_s(self._cell) > usual_s + handovers_s
        return hub if is_far and hub != beliefs.nearest_hub(self._cell) else None

    def _return_home(self, aircraft: Aircraft, now_s: float) -> NextMove:
        beliefs = self.beliefs
        home = self._home
        if home is None or aircraft.is_retired or beliefs.nearest_hub(self._cell) == home:
            self._home = None
            return NOTHING_TO_DO
        if beliefs.flight_drain_s(beliefs.leg(self._cell, home)) > aircraft.battery_s:
            return NOTHING_TO_DO
        return self._start("swap", home, None, now_s)

    def _start(self, kind: ActionKind, at: Cell, order: Order | None, now_s: float) -> NextMove:
        """Start the action, or the flight to where it takes place."""
        if (slot_s := self.beliefs.model.next_slot_s(now_s)) > now_s:
            return slot_s
        if at != self._cell:
            return self._take_off(kind, at, order, now_s)
        aircraft = self.aircraft_at(now_s)
        load_kg = self.beliefs.fleet.load_kg(order)
        spare_s = aircraft.battery_s - self.beliefs.handover_drain_s(kind, load_kg)
        if kind != "swap" and spare_s < -ROUNDING_S:
            return self.strand()
        if kind == "pickup":
            aircraft = aircraft.model_copy(update={"parcel": order})
        request = StartAction(kind=kind, order=order.id if order else None)
        return self._take_as_started(request, aircraft, now_s, 0.0)

    def _take_off(
        self, purpose: ActionKind, to: Cell, order: Order | None, now_s: float
    ) -> NextMove:
        beliefs = self.beliefs
        grid = beliefs.grid
        aircraft = self.aircraft_at(now_s)
        fields: dict[str, Any] = {"order": order.id if order else None}
        load_kg = beliefs.fleet.load_kg(aircraft.parcel)
        leg = beliefs.leg(self._cell, to, load_kg)
        if purpose == "fly":  # Straight out of a zone.
            leg = beliefs.model.along(grid.path(self._cell, to), grid.cell_m, load_kg)
        depart_s = now_s
        spare_s = aircraft.battery_s - beliefs.flight_drain_s(leg)
        if self.navigator and spare_s >= -ROUNDING_S:
            if self._token is None:
                return TokenRequest()
            free_s = spare_s - self._needed_after_s(purpose, order)
            free_s *= leg.air_m / leg.drain_m if leg.drain_m else 1.0
            shortest = grid.path(self._cell, to)
            flight = self.navigator.reserve(beliefs, self._token, shortest, free_s, now_s)
            if not isinstance(flight, FlightPlan):
                return flight
            path, level, depart_s, *_ = flight
            fields.update(path=tuple(map(grid.centre_of, path)), level=level, depart_s=depart_s)
            flown_m = length_of(path) * grid.cell_m  # At the pace of the shortest way.
            leg = Leg(*(flown_m * (metres / leg.ground_m) for metres in leg))
            spare_s = self.aircraft_at(depart_s).battery_s - beliefs.flight_drain_s(leg)
        elif beliefs.zones or grid.is_straight:  # So that a watcher sees the way.
            fields["path"] = tuple(map(grid.centre_of, grid.path(self._cell, to)[:MAX_PATH_TURNS]))
        if spare_s < -ROUNDING_S:
            return self.strand(depart_s - now_s)
        self.undelayed_s = beliefs.model.time_s(leg.air_m)
        request = StartAction(kind="fly", target=grid.centre_of(to)).model_copy(update=fields)
        return self._take_as_started(request, aircraft, depart_s, leg.ground_m)

    def _take_as_started(
        self, request: StartAction, aircraft: Aircraft, start_s: float, distance_m: float
    ) -> StartAction:
        action = Action(
            kind=request.kind,
            order=request.order,
            start_s=start_s,
            origin=aircraft.position,
            target=request.target or self.beliefs.grid.centre_of(self._cell),
            km=distance_m / 1000,
        )
        self.aircraft = aircraft.model_copy(update={"action": action})
        return request

    def _needed_after_s(self, kind: ActionKind, order: Order | None) -> float:
        """The most battery that the order takes from the start of this action, up to a hub."""
        if order is None:
            return 0.0
        beliefs = self.beliefs
        dropoff = self.beliefs.grid.cell_of(order.dropoff)
        load_kg = beliefs.fleet.load_kg(order)
        need_s = beliefs.handover_drain_s("dropoff", load_kg) + beliefs.home_drain_s(dropoff)
        if kind == "pickup":
            trip = beliefs.leg(beliefs.grid.cell_of(order.pickup), dropoff, load_kg)
            need_s += beliefs.handover_drain_s("pickup", load_kg) + beliefs.flight_drain_s(trip)
        # Waiting on the way may drain it too, and then nothing is spare.
        return need_s if beliefs.model.idle_drain == 0 else beliefs.fleet.battery_s
