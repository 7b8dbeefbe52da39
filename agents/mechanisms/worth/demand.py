"""What a UAV's time is worth, judged from the orders seen so far."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airspace.projection import Projection
from protocol.briefings import Physics
from protocol.messages import Order

# Spans are in steps of `auction.step_s`, and prices in deliveries for each step.
LEAST_PRICE = 3e-4  # So that sooner and shorter are always better.
FULL_LOAD = 1.3  # Past this, time is worth no more: an order takes as long however many wait.

_STEPS = 13
_MEMORY_STEPS = 8
_SHORTEST_MEMORY_STEPS = 2  # Or the first few orders would pass for a flood.
_SAMPLE = 200
_FLOWN_PER_TRIP = 1.6  # With the flight to the pickup, and a share of those to the hub.
_NEAR_SHARE = 0.15  # Of the full price, for time that no unknown order can need.
_USUAL_WINDOW_STEPS = 2  # An order with a longer one is still flown early in it.
_FLYING_STEPS = 4 / 3
_LEAST_SERVICE_STEPS = 0.01


class Demand(NamedTuple):
    """The work that comes in for each second of the fleet's, and what that makes time worth.

    `prices` are in deliveries per second, for each step from now.
    """

    load: float
    prices: NDArray[np.float64]


def demand_of(
    seen: Sequence[Order], now_s: float, uavs: int, physics: Physics, step_s: float, weight: float
) -> Demand:
    """From the orders `seen` so far, oldest first. There must be at least one.

    Known orders are weighed against each other, so time is priced only for those still to come.
    None of them can need the next minutes. Later on, they need as much as demand brings. At full
    load, the time of a usual order costs `weight` deliveries.
    """
    memory_s = _MEMORY_STEPS * step_s
    recent = [order for order in seen if order.placed_s > now_s - memory_s] or seen[-1:]
    sample = recent[-_SAMPLE:]
    service_s = max(_service_s(sample, physics), _LEAST_SERVICE_STEPS * step_s)
    span_s = min(now_s - seen[0].placed_s + _SHORTEST_MEMORY_STEPS * step_s, memory_s)
    load = len(recent) / span_s * service_s / uavs
    full_price = weight * min(load / FULL_LOAD, 1) / service_s
    # How long after its placing an order is typically being flown.
    window_s = _USUAL_WINDOW_STEPS * step_s
    due_in_s = np.array([min(o.latest_s, o.earliest_s + window_s) - o.placed_s for o in sample])
    leads_s = due_in_s - _FLYING_STEPS * step_s
    ahead_s = (np.arange(_STEPS) + 0.5) * step_s
    unknown = (leads_s < ahead_s[:, None]).mean(axis=1)
    unknown[-1] = 1.0
    return Demand(load, full_price * (_NEAR_SHARE + (1 - _NEAR_SHARE) * unknown))


def _service_s(orders: Sequence[Order], physics: Physics) -> float:
    to_metres = Projection(physics.hubs[0]).to_metres
    trip_m = fmean(math.dist(to_metres(o.pickup), to_metres(o.dropoff)) for o in orders)
    fly, pickup_s, dropoff_s = (
        fmean(physics.durations.bounds_of(kind)) for kind in ("fly", "pickup", "dropoff")
    )
    model = physics.leg_model(physics.fleet)
    flown_s = model.time_s(_FLOWN_PER_TRIP * trip_m, fly) + 2 * fly * model.terminal_s
    return pickup_s + dropoff_s + flown_s
