"""What a free UAV at the nearest hub could make of an order, whatever the fleet is doing."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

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


def prospect_of(
    order: Order,
    from_s: float,
    zone_map: ZoneMap,
    builds: Mapping[int, FleetSettings],
    durations: DurationSettings,
    max_risk: float,
) -> Prospect:
    """For a UAV of the best of these `builds`, by kind, that may set out at `from_s`."""
    pickup = zone_map.cell_of(order.pickup)
    dropoff = zone_map.cell_of(order.dropoff)
    hubs = zone_map.hubs
    approach = min((zone_map.distance_m(hub, pickup), hub, pickup) for hub in hubs)
    trip = zone_map.distance_m(pickup, dropoff), pickup, dropoff
    way_home = min((zone_map.distance_m(dropoff, hub), dropoff, hub) for hub in hubs)
    round_m = approach[0] + trip[0] + way_home[0]
    best, middling, worst = _extremes(durations)

    def has_the_range(build: FleetSettings) -> bool:
        model = build.leg_model
        air_m = model.air_m(*approach) + model.air_m(*trip) + model.air_m(*way_home)
        busy_s = model.time_s(air_m, worst.trip) + worst.pickup_s + worst.dropoff_s
        return model.drain_s(busy_s) <= build.battery_s + ROUNDING_S

    lifting = {kind: build for kind, build in builds.items() if build.lifts(order.weight_kg)}
    able = {kind: build for kind, build in lifting.items() if has_the_range(build)}
    if not able:
        unfit: ReasonCode = "out_of_range" if lifting else "too_heavy"
        return Prospect(frozenset(), unfit, round_m, 0.0, math.inf)
    fastest = max(able.values(), key=lambda build: build.speed_m_s).leg_model
    approach_m = fastest.air_m(*approach)
    trip_m = fastest.air_m(*trip)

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
