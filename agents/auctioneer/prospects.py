"""What a free UAV at the nearest hub could make of an order, whatever the fleet is doing."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from airspace.legs import Leg, LegModel
from airspace.zone_map import ZoneMap
from protocol.messages import Order
from protocol.messages.base import ROUNDING_S, ReasonCode
from protocol.settings import DurationSettings, FleetSettings
from stnu.durations import Duration

# A rank-1 lattice over the five durations. It gives a risk to within about 0.02.
_POINTS = 251
_GENERATOR = (1, 70, 131, 134, 93)


class _Times(NamedTuple):
    """One way for the durations to fall. Flights are multiples of distance over speed."""

    approach: float
    kitchen_s: float
    pickup_s: float
    trip: float
    dropoff_s: float


class Prospect(NamedTuple):
    """`kinds` can lift the order and have the range. `obstacle` is "" if one could serve it."""

    kinds: frozenset[int]
    obstacle: ReasonCode
    round_m: float  # From a hub by both addresses to a hub.
    duration_s: float  # From the hub to the end of the drop-off, at worst.
    last_start_s: float  # To be on time with middling durations.


class _Round(NamedTuple):
    """One build's legs from a hub by both addresses to a hub."""

    model: LegModel
    approach: Leg
    trip: Leg
    way_home: Leg
    has_the_range: bool


def prospect_of(
    order: Order,
    from_s: float,
    zone_map: ZoneMap,
    models: Mapping[int, tuple[FleetSettings, LegModel]],
    durations: DurationSettings,
    max_risk: float,
) -> Prospect:
    """For a UAV of the best of these builds, by kind, that may set out at `from_s`."""
    best, middling, worst = _extremes(durations)
    rounds = {kind: _round_of(order, zone_map, *each, worst) for kind, each in models.items()}
    round_m = min(
        (each.approach.ground_m + each.trip.ground_m + each.way_home.ground_m)
        for each in rounds.values()
    )
    lifting = [kind for kind, (build, _) in models.items() if build.lifts(order.weight_kg)]
    able = {kind: rounds[kind] for kind in lifting if rounds[kind].has_the_range}
    if not able:
        unfit: ReasonCode = "out_of_range" if lifting else "too_heavy"
        return Prospect(frozenset(), unfit, round_m, 0.0, math.inf)
    fastest, approach, trip, *_ = min(
        able.values(), key=lambda each: each.model.time_s(each.approach.air_m + each.trip.air_m)
    )
    approach_m = approach.air_m
    trip_m = trip.air_m

    def duration_s(times: _Times) -> float:
        flown_s = fastest.time_s(approach_m * times.approach + trip_m * times.trip)
        return flown_s + times.pickup_s + times.dropoff_s

    def is_late(times: _Times) -> bool:
        arrival_s = from_s + fastest.time_s(approach_m, times.approach)
        loaded_s = max(arrival_s, order.available_s + times.kitchen_s) + times.pickup_s
        at_door_s = loaded_s + fastest.time_s(trip_m, times.trip)
        end_s = max(at_door_s, order.earliest_s - best.dropoff_s) + times.dropoff_s
        return end_s > order.latest_s + ROUNDING_S

    obstacle: ReasonCode = ""
    if is_late(best):
        obstacle = "too_late"
    elif is_late(worst) and sum(map(is_late, _lattice(durations))) > max_risk * _POINTS:
        obstacle = "too_risky"
    last_start_s = order.latest_s - duration_s(middling)
    return Prospect(frozenset(able), obstacle, round_m, duration_s(worst), last_start_s)


def _round_of(
    order: Order, zone_map: ZoneMap, build: FleetSettings, model: LegModel, worst: _Times
) -> _Round:
    pickup = zone_map.cell_of(order.pickup)
    dropoff = zone_map.cell_of(order.dropoff)
    load_kg = build.load_kg(order)
    approach = min(model.leg(zone_map, hub, pickup) for hub in zone_map.hubs)
    trip = model.leg(zone_map, pickup, dropoff, load_kg)
    way_home = min(model.leg(zone_map, dropoff, hub) for hub in zone_map.hubs)
    flown_s = model.time_s(approach.budget_m + trip.budget_m + way_home.budget_m, worst.trip)
    handovers_s = model.power.carrying(load_kg).handover * (worst.pickup_s + worst.dropoff_s)
    has_the_range = flown_s + handovers_s <= build.battery_s + ROUNDING_S
    return _Round(model, approach, trip, way_home, has_the_range)


@lru_cache(maxsize=8)
def _extremes(durations: DurationSettings) -> tuple[_Times, _Times, _Times]:
    laws = _laws(durations)
    lows, highs = zip(*(law.bounds(durations.alpha) for law in laws), strict=True)
    middling = _Times(*(law.quantile(0.5) for law in laws))
    return _Times(*lows)._replace(kitchen_s=0.0), middling, _Times(*highs)


@lru_cache(maxsize=8)
def _lattice(durations: DurationSettings) -> list[_Times]:
    laws = _laws(durations)
    columns = (
        law.quantiles([(point * stride % _POINTS + 0.5) / _POINTS for point in range(_POINTS)])
        for law, stride in zip(laws, _GENERATOR, strict=True)
    )
    return [_Times(*row) for row in zip(*columns, strict=True)]


def _laws(durations: DurationSettings) -> tuple[Duration, ...]:
    """In the order of `_Times`."""
    fly = durations.of("fly")
    return fly, durations.of_kitchen(), durations.of("pickup"), fly, durations.of("dropoff")
