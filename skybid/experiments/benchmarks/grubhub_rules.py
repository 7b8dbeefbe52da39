"""Grubhub's rules as the settings and orders of an ordinary scenario.

How it works
------------
Their pickup time and drop-off time lie in the middle of a service, and ours are its start and end.
So a pickup may start half a service before the meal is ready, and must start half a service before
the courier's hours end. A drop-off may end half a service after the deadline.

The cells are a metre wide and the hub is on a whole metre, so distances are the instance's own. No
battery drains, so nobody ever goes to the hub.
"""

import math
import statistics
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from airspace.projection import Point, Projection
from protocol.messages import Order
from skybid.experiments.benchmarks.grubhub_day import Day, Place
from skybid.experiments.benchmarks.playing import check_open
from skybid.scenario.orders.plain import plain_table
from skybid.scenario.orders.screening import MAX_RADIUS_KM
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.settings import AreaSettings, Scenario
from skybid.support.errors import InputError

MINUTE_S = 60

# What the rules leave open, and a user may change.
_OPEN = ("auction", "liveness", "radio", "faults", "costs", "seed", "fleet.shift_notice_s")
_DEFAULTS = {
    "auction.mechanism": "market",
    "auction.objective": "soonest",
    "auction.interval_s": 0,  # Orders come on whole minutes anyway.
    "auction.fallback": "none",  # Its beacons would be most of the messages.
    "liveness.heartbeat_s": MINUTE_S,
    "radio.range_m": 1e7,  # Couriers have telephones.
}


def scenario_of(day: Day, orders_path: Path, changes: Mapping[str, Any]) -> Scenario:
    """The day's scenario, whose orders this writes to `orders_path`. Couriers are UAVs in order.

    Raises InputError for one of the `changes` that is unfit, or that would alter the rules.
    """
    check_open(changes, _OPEN)
    map_ = _Map(day)
    orders_path.write_bytes(plain_table([_order(day, name, map_) for name in day.meals]))
    pickup_s = day.pickup_min * MINUTE_S
    dropoff_s = day.dropoff_min * MINUTE_S
    shifts = [
        {
            "uav": f"uav-{number}",
            "start_s": courier.on_min * MINUTE_S,
            "end_s": courier.off_min * MINUTE_S - pickup_s / 2,
            "position": map_.degrees(courier.start),
        }
        for number, courier in enumerate(day.couriers.values(), start=1)
    ]
    for shift in shifts:
        _leave_out_if_too_short(shift)
    rules = {
        "area.cell_m": 1,
        "area.hubs": [map_.centre],
        "airspace.paths": "straight",
        "airspace.slot_s": MINUTE_S,
        "auction.market.repositions": False,
        "demand.orders": orders_path,
        "durations.pickup_s": (pickup_s, pickup_s),
        "durations.dropoff_s": (dropoff_s, dropoff_s),
        "durations.flight_delay": (0, 0),
        "fleet.uavs": len(shifts),
        "fleet.speed_km_h": day.pace_m_min * 60 / 1000,
        "fleet.uses_battery": False,
        "fleet.shifts": shifts,
        "fleet.shift_notice_s": _usual_preparation_s(day),
    }
    scenario = load_scenario(None, _DEFAULTS | rules | dict(changes))
    if scenario.auction.market.repositions:
        raise InputError("auction.market.repositions: a courier moves only for an order")
    return scenario


class _Map:
    """Puts the restaurants' middle on the built-in city's centre."""

    def __init__(self, day: Day) -> None:
        self.centre = AreaSettings().centre
        self._projection = Projection(self.centre)
        axes = zip(*day.restaurants.values(), strict=True)
        self._middle = tuple(map(statistics.median_low, axes))

    def degrees(self, place: Place) -> Point:
        if math.dist(place, self._middle) > 2000 * MAX_RADIUS_KM:
            raise InputError(
                f"the place x = {place[0]}, y = {place[1]} is past the limit of "
                f"{2 * MAX_RADIUS_KM} km from the middle of the restaurants"
            )
        return self._projection.to_degrees(place[0] - self._middle[0], place[1] - self._middle[1])


def _order(day: Day, name: str, map_: _Map) -> Order:
    meal = day.meals[name]
    pickup = map_.degrees(day.restaurants[meal.restaurant])
    dropoff = map_.degrees(meal.door)
    return Order(
        id=name,
        placed_s=meal.placed_min * MINUTE_S,
        pickup_lat=pickup[0],
        pickup_lon=pickup[1],
        dropoff_lat=dropoff[0],
        dropoff_lon=dropoff[1],
        earliest_s=meal.placed_min * MINUTE_S,
        latest_s=(meal.placed_min + day.deadline_min + day.dropoff_min / 2) * MINUTE_S,
        ready_s=math.ceil(meal.ready_min - day.pickup_min / 2) * MINUTE_S,
    )


def _leave_out_if_too_short(shift: dict[str, Any]) -> None:
    """Hours of less than half a service hold no pickup. They move to before the day begins."""
    if shift["end_s"] < shift["start_s"]:
        shift["start_s"] = shift["end_s"] = -MINUTE_S


def _usual_preparation_s(day: Day) -> float:
    """A meal that is placed longer than this before a shift is seldom worth keeping for it."""
    waits_min = (max(meal.ready_min - meal.placed_min, 0) for meal in day.meals.values())
    return MINUTE_S * 10 * math.ceil(statistics.fmean(waits_min) / 10)
