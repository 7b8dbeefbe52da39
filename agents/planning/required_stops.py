"""Where a UAV must go before it is free: out of a zone, and on with its parcel.

It set out with battery enough. A zone, the wind or a moved address can undo that.
"""

from itertools import takewhile
from typing import NamedTuple

from agents.planning.beliefs import Beliefs
from airspace.cells import Cell
from airspace.legs import Leg
from protocol.messages import Order
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import TOO_WINDY, ActionKind, Aircraft


class Stop(NamedTuple):
    """A place to fly to by `leg`, and what to do there. After leaving a zone, "fly": nothing."""

    kind: ActionKind
    cell: Cell
    leg: Leg
    unloads: bool = False


class RequiredStops(NamedTuple):
    """The stops in sequence, and any `obstacle` that keeps the UAV from going further."""

    stops: list[Stop]
    obstacle: str = ""


def required_stops(
    beliefs: Beliefs, aircraft: Aircraft, cell: Cell, battery_s: float, now_s: float
) -> RequiredStops:
    """The stops from a cell, with so much battery, for the parcel that the `aircraft` has."""
    required = _stops_if_it_may_fly(beliefs, aircraft, cell, battery_s, now_s)
    if beliefs.is_grounded:
        on_the_spot = takewhile(lambda stop: stop.cell == cell, required.stops)
        return RequiredStops(list(on_the_spot), TOO_WINDY)
    return required


def reaches_hub(beliefs: Beliefs, cell: Cell, battery_s: float, load_kg: float = 0.0) -> bool:
    """Whether so much battery is sure to last from the cell to some hub."""
    return beliefs.home_drain_s(cell, load_kg) <= battery_s + ROUNDING_S


def _stops_if_it_may_fly(
    beliefs: Beliefs, aircraft: Aircraft, cell: Cell, battery_s: float, now_s: float
) -> RequiredStops:
    stops = []
    parcel = aircraft.parcel
    load_kg = beliefs.fleet.load_kg(parcel)
    if beliefs.grid.is_blocked(cell):
        outside = beliefs.grid.way_out(cell)
        way_out = beliefs.model.along(
            beliefs.grid.path(cell, outside), beliefs.grid.cell_m, load_kg
        )
        stops.append(Stop("fly", outside, way_out))
        cell = outside
        battery_s -= beliefs.flight_drain_s(way_out)
        if battery_s < 0:
            return RequiredStops([], "the battery does not last the way out of a no-fly zone")
    if parcel is None:
        return RequiredStops(stops)
    if not aircraft.must_return_parcel and (way := _delivery(beliefs, parcel, cell, battery_s)):
        return RequiredStops(stops + way)
    may_return = beliefs.fleet.returns_parcels and now_s >= parcel.latest_s
    if aircraft.must_return_parcel or may_return:
        hub = beliefs.nearest_hub(cell)
        if reaches_hub(beliefs, cell, battery_s, load_kg) or not beliefs.may_wait(cell, battery_s):
            home = Stop("swap", hub, beliefs.leg(cell, hub, load_kg), unloads=True)
            return RequiredStops([*stops, home])
    if not beliefs.zones:
        return RequiredStops(stops, "the battery does not last the way in this wind")
    obstacle = beliefs.grid.obstacle_between(cell, parcel.dropoff)
    return RequiredStops(stops, obstacle or "no-fly zones leave no way that the battery lasts")


def _delivery(beliefs: Beliefs, parcel: Order, cell: Cell, battery_s: float) -> list[Stop]:
    """Straight there, or by way of a swap, or else straight there with no way home."""
    goal = beliefs.grid.cell_of(parcel.dropoff)
    load_kg = beliefs.fleet.load_kg(parcel)
    handover_s = beliefs.handover_drain_s("dropoff", load_kg)

    def last(start: Cell) -> Stop:
        return Stop("dropoff", goal, beliefs.leg(start, goal, load_kg), unloads=True)

    def need_s(stop: Stop) -> float:
        return beliefs.flight_drain_s(stop.leg) + handover_s - ROUNDING_S

    straight = last(cell)
    reserve_s = beliefs.home_drain_s(goal)
    if need_s(straight) + reserve_s <= battery_s:
        return [straight]
    detours = [
        [Stop("swap", hub, leg), last(hub)]
        for hub, leg in zip(beliefs.hubs, beliefs.homeward(cell, load_kg), strict=True)
        if beliefs.flight_drain_s(leg) <= battery_s + ROUNDING_S
        and need_s(last(hub)) + reserve_s <= beliefs.fleet.battery_s
    ]
    if detours:
        return min(detours, key=lambda stops: sum(stop.leg.air_m for stop in stops))
    # With nothing to wait for, the pilot finds that it is stranded.
    is_now = need_s(straight) <= battery_s or not beliefs.may_wait(cell, battery_s)
    return [straight] if is_now else []
