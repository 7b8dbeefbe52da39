"""Where a UAV must go before it is free: out of a zone, and on with its parcel.

It set out with battery enough. A zone or a moved address can undo that.
"""

from typing import NamedTuple

from agents.planning.beliefs import Beliefs
from airspace.cells import Cell, octile
from protocol.messages import Order
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import ActionKind, Aircraft


class Stop(NamedTuple):
    kind: ActionKind  # What it does there. After a flight out of a zone, "fly": nothing.
    cell: Cell
    distance_m: float
    unloads: bool = False


class RequiredStops(NamedTuple):
    stops: list[Stop]
    obstacle: str = ""  # Why it can go no further.


def required_stops(
    beliefs: Beliefs, aircraft: Aircraft, cell: Cell, battery_s: float, now_s: float
) -> RequiredStops:
    """From a cell, with so much battery, for the parcel that the `aircraft` has."""
    stops, parcel = [], aircraft.parcel
    if beliefs.grid.is_blocked(cell):
        outside = beliefs.grid.way_out(cell)
        stops.append(Stop("fly", outside, octile(cell, outside) * beliefs.grid.cell_m))
        cell, battery_s = outside, battery_s - beliefs.longest_s("fly", stops[0].distance_m)
        if battery_s < 0:
            return RequiredStops([], "the battery does not last the way out of a no-fly zone")
    if parcel is None:
        return RequiredStops(stops)
    if not aircraft.must_return_parcel and (way := _delivery(beliefs, parcel, cell, battery_s)):
        return RequiredStops(stops + way)
    may_return = beliefs.fleet.returns_parcels and now_s >= parcel.latest_s
    if aircraft.must_return_parcel or may_return:
        hub = beliefs.nearest_hub(cell)
        if reaches_hub(beliefs, cell, battery_s) or not beliefs.zones:
            return RequiredStops([*stops, Stop("swap", hub, beliefs.distance_m(cell, hub), True)])
    obstacle = beliefs.grid.obstacle_between(cell, parcel.dropoff)
    return RequiredStops(stops, obstacle or "no-fly zones leave no way that the battery lasts")


def reaches_hub(beliefs: Beliefs, cell: Cell, battery_s: float) -> bool:
    return home_s(beliefs, cell) <= battery_s + ROUNDING_S


def home_s(beliefs: Beliefs, cell: Cell) -> float:
    return beliefs.longest_s("fly", min(beliefs.hub_distances_m(cell)))


def _delivery(beliefs: Beliefs, parcel: Order, cell: Cell, battery_s: float) -> list[Stop]:
    """Straight there, or by way of a swap, or else straight there with no way home."""
    goal = beliefs.grid.cell_of(parcel.dropoff)

    def last(start: Cell) -> Stop:
        return Stop("dropoff", goal, beliefs.distance_m(start, goal), True)

    def need_s(stop: Stop) -> float:
        return beliefs.longest_s("fly", stop.distance_m) + beliefs.longest_s("dropoff") - ROUNDING_S

    straight, reserve_s = last(cell), home_s(beliefs, goal)
    if need_s(straight) + reserve_s <= battery_s:
        return [straight]
    detours = [
        [Stop("swap", hub, distance_m), last(hub)]
        for hub, distance_m in zip(beliefs.hubs, beliefs.hub_distances_m(cell), strict=True)
        if beliefs.longest_s("fly", distance_m) <= battery_s + ROUNDING_S
        and need_s(last(hub)) + reserve_s <= beliefs.fleet.battery_s
    ]
    if detours:
        return min(detours, key=lambda stops: sum(stop.distance_m for stop in stops))
    # With no zone to wait for, the pilot finds that it is stranded.
    return [straight] if need_s(straight) <= battery_s or not beliefs.zones else []
