"""Orders drawn from a scenario's seed."""

import random
from collections.abc import Iterator, Mapping

from airspace.projection import Point, Projection
from protocol.messages import Order
from skybid.scenario.arrivals import placing_times_s
from skybid.scenario.places import PlaceKind, draw_in_city
from skybid.scenario.settings import Scenario


def draw_orders(
    scenario: Scenario, count: int, places: Mapping[str, list[Point]]
) -> Iterator[Order]:
    """So many orders, arriving as the scenario says, the same for the same seed.

    Their addresses are among the `places` of each kind if those are given, and else in the built-in
    city.
    """
    demand = scenario.demand
    map_ = Projection(scenario.area.centre)
    rng = random.Random(scenario.seed)

    def place(kind: PlaceKind) -> Point:
        if kind in places:
            return rng.choice(places[kind])
        return draw_in_city(rng, kind, map_, scenario.area.size_m)

    for index, placed_s in enumerate(placing_times_s(demand, count, scenario.seed)):
        earliest_s = placed_s + round(rng.uniform(*demand.lead_s))
        pickup = place("restaurants")
        dropoff = place("homes")
        yield Order(
            id=f"o{index + 1}",
            placed_s=placed_s,
            pickup_lat=pickup[0],
            pickup_lon=pickup[1],
            dropoff_lat=dropoff[0],
            dropoff_lon=dropoff[1],
            earliest_s=earliest_s,
            latest_s=earliest_s + demand.window_s,
        )
