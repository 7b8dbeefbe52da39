"""The prices of time that the market posts."""

from collections.abc import Sequence

import numpy as np

from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.worth.demand import FULL_LOAD, LEAST_PRICE, demand_of
from protocol.briefings import Physics
from protocol.messages import Order

# Prices are in deliveries for each `auction.step_s`.
_FIXED_PRICE = 3 / 13
_PRICE_UNIT = 3e-5  # Prices are rounded, so that they are short in the log.
_LATER_WAIT_SHARE = 0.2  # Under `soonest`: what later customers wait for each second of work.
_EASY_LOAD = 0.7  # Below this, time that is taken from later orders delays them, but loses none.
_MOST_SCARCITY = 0.75  # The price of waiting does the rest. With all of both, deliveries are lost.


def time_prices(
    seen: Sequence[Order], now_s: float, uavs: int, physics: Physics, settings: MarketSettings
) -> tuple[float, ...]:
    """Deliveries per second, for each step from now, as demand and the objective have it."""
    market = settings.market
    step_s = settings.step_s
    if not (market.learns_demand and seen):  # A quote may be asked for before any order.
        return (_FIXED_PRICE / step_s,)
    load, prices = demand_of(seen, now_s, uavs, physics, step_s, market.time_weight)
    if settings.objective == "soonest":
        prices = _scarcity(load) * prices + _LATER_WAIT_SHARE * market.wait_weight / step_s
    units = (np.maximum(prices * step_s, LEAST_PRICE) / _PRICE_UNIT).round()
    return tuple(float(f"{price:.9g}") for price in (units * _PRICE_UNIT / step_s).tolist())


def _scarcity(load: float) -> float:
    """The share of the usual prices that holds under `soonest`, where waits have a price too."""
    return _MOST_SCARCITY * min(max((load - _EASY_LOAD) / (FULL_LOAD - _EASY_LOAD), 0.0), 1.0)
