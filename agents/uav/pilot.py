"""Flies the schedule, early-first, and keeps track of the aircraft."""

from agents.uav.beliefs import KINDS, Beliefs
from agents.uav.schedule import Schedule
from agents.uav.tables import HIGH, NO_HUB, RECHECK_S
from airspace.astar import Cell
from protocol.messages import Order
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import Action, ActionKind, Aircraft, StartAction

NOTHING_TO_DO = float("inf")


class Pilot:
    def __init__(self, beliefs: Beliefs) -> None:
        self.aircraft: Aircraft | None = None  # None until it is read, and once it cannot fly.
        self._beliefs = beliefs
        self._cell = beliefs.hubs[0]
        self._read_s = 0.0

    def observe(self, aircraft: Aircraft, now_s: float) -> None:
        self.aircraft, self._read_s = aircraft, now_s
        self._cell = self._beliefs.grid.cell_of(aircraft.position)

    def aircraft_at(self, now_s: float) -> Aircraft:
        """The aircraft, less what waiting has drained since it was read."""
        aircraft, drain = self.aircraft, self._beliefs.fleet.idle_drain
        assert aircraft is not None
        if drain == 0 or aircraft.action or self._cell in self._beliefs.hubs:
            return aircraft
        battery_s = aircraft.battery_s - drain * (now_s - self._read_s)
        return aircraft.model_copy(update={"battery_s": battery_s})

    def act(self, schedule: Schedule, now_s: float) -> StartAction | float:
        """The action to start now, which is then taken as started, or when to look again."""
        if self.aircraft is None or self.aircraft.action:
            return NOTHING_TO_DO
        if self.aircraft.parcel:
            return self._deliver(self.aircraft.parcel, now_s)
        if not schedule.orders:
            return self._rest(self.aircraft, schedule.wants_swap, now_s)
        planner, plan = schedule.plan(now_s)
        if (hub := planner.swap_hubs(plan)[0]) != NO_HUB:
            return self._start("swap", self._beliefs.hubs[hub], None, now_s)
        order = schedule.orders[0]
        if (set_out_s := planner.set_out_s(plan.route[0])) > now_s + ROUNDING_S / 10:
            return set_out_s
        pickup = self._beliefs.grid.cell_of(order.pickup)
        if order.id in schedule.awaited and self._cell == pickup:
            return now_s + RECHECK_S
        return self._start("pickup", pickup, order, now_s)

    def _deliver(self, parcel: Order, now_s: float) -> StartAction | float:
        dropoff = self._beliefs.grid.cell_of(parcel.dropoff)
        opens_s = parcel.earliest_s - self._beliefs.shortest_dropoff_s
        if self._cell == dropoff and now_s < opens_s:
            return opens_s
        return self._start("dropoff", dropoff, parcel, now_s)

    def _rest(self, aircraft: Aircraft, wants_swap: bool, now_s: float) -> StartAction | float:
        """An idle UAV perches where it is, unless that would drain it."""
        fleet, hub = self._beliefs.fleet, self._beliefs.nearest_hub(self._cell)
        is_homeward = self._cell == hub or wants_swap or fleet.idle_drain > 0
        if is_homeward and aircraft.battery_s < fleet.battery_s:
            return self._start("swap", hub, None, now_s)
        return NOTHING_TO_DO

    def _start(
        self, kind: ActionKind, at: Cell, order: Order | None, now_s: float
    ) -> StartAction | float:
        """Start the action, or the flight to where it takes place."""
        grid, aircraft = self._beliefs.grid, self.aircraft_at(now_s)
        action = Action(
            kind=kind if at == self._cell else "fly",
            order=order.id if order else None,
            start_s=now_s,
            origin=aircraft.position,
            target=grid.centre_of(at),
            km=grid.distance_m(self._cell, at) / 1000,
        )
        if action.kind != "swap" and aircraft.battery_s < self._longest_s(action) - ROUNDING_S:
            self.aircraft = None  # It drained while its planner was dead, and is stranded.
            return NOTHING_TO_DO
        self.aircraft = Aircraft(
            position=aircraft.position,
            battery_s=aircraft.battery_s,
            parcel=order if action.kind == "pickup" else aircraft.parcel,
            action=action,
        )
        target = action.target if action.kind == "fly" else None
        return StartAction(kind=action.kind, order=action.order, target=target)

    def _longest_s(self, action: Action) -> float:
        scale = action.km * 1000 if action.kind == "fly" else 1.0
        return float(self._beliefs.times[KINDS[action.kind], HIGH] * scale)
