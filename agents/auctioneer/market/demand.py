"""What a UAV's time is worth, judged from the orders seen so far."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from airspace.projection import Projection
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.market import TIME_PRICE_STEP_S
from protocol.settings import MarketSettings

_STEPS = 13
_MEMORY_S = 2400.0
_SHORTEST_MEMORY_S = 600.0  # Or the first few orders would pass for a flood.
_SAMPLE = 200
_FLOWN_PER_TRIP = 1.6  # With the flight to the pickup, and a share of those to the hub.
_FULL_LOAD = 1.3  # Past this, time is worth no more: an order takes as long however many wait.
_NEAR_SHARE = 0.15  # Of the full price, for time that no unknown order can need.
_FIXED_PRICE = 1 / 1300
_LEAST_PRICE = 1e-6  # So that sooner and shorter are always better.


def time_prices(
    seen: Sequence[Order], now_s: float, uavs: int, physics: Physics, market: MarketSettings
) -> tuple[float, ...]:
    """Deliveries per second, for each step from now.

    The auction weighs known orders against each other, so time is priced only for those still to
    come. None of them can need the next minutes. Later on, they need as much as demand brings.
    """
    if not market.learns_demand:
        return (_FIXED_PRICE,)
    recent = [order for order in seen if order.placed_s > now_s - _MEMORY_S] or seen[-1:]
    sample = recent[-_SAMPLE:]
    service_s = _service_s(sample, physics)
    span_s = min(now_s - seen[0].placed_s + _SHORTEST_MEMORY_S, _MEMORY_S)
    load = len(recent) / span_s * service_s / uavs
    full_price = market.time_weight * min(load / _FULL_LOAD, 1) / service_s
    # How long after its placing an order is typically being flown.
    leads_s = np.array([min(o.latest_s, o.earliest_s + 600) - 400 - o.placed_s for o in sample])
    ahead_s = (np.arange(_STEPS) + 0.5) * TIME_PRICE_STEP_S
    unknown = (leads_s < ahead_s[:, None]).mean(axis=1)
    unknown[-1] = 1.0
    prices = full_price * (_NEAR_SHARE + (1 - _NEAR_SHARE) * unknown)
    return tuple(np.maximum(prices, _LEAST_PRICE).round(7).tolist())


def _service_s(orders: Sequence[Order], physics: Physics) -> float:
    to_metres = Projection(physics.hubs[0]).to_metres
    trip_m = fmean(math.dist(to_metres(o.pickup), to_metres(o.dropoff)) for o in orders)
    fly, pickup_s, dropoff_s = (
        fmean(physics.durations.bounds_of(kind)) for kind in ("fly", "pickup", "dropoff")
    )
    return max(pickup_s + dropoff_s + _FLOWN_PER_TRIP * trip_m * fly / physics.fleet.speed_m_s, 1)
