"""PyVRP with every order known in advance, mean durations and no battery."""

import pyvrp
from pyvrp.stop import MaxRuntime

import skybid
from airspace import Grid
from skybid.scenario.instance import prepare

_PRIZE = 1500  # In seconds of work. Far more would leave PyVRP's penalties too weak.


def on_time_with_hindsight(scenario: skybid.Scenario, wall_s: float) -> int:
    """An order is one stop, reached at its drop-off: the way there holds its pickup and trip."""
    instance, durations = prepare(scenario), scenario.durations
    grid, orders = Grid(instance.hubs[0], scenario.area.cell_m), instance.orders
    fly, pickup_s, dropoff_s = (
        sum(durations.bounds_of(k)) / 2 for k in ("fly", "pickup", "dropoff")
    )
    second_per_m = fly / scenario.fleet.speed_m_s
    model = pyvrp.Model()
    hub = model.add_location(0, 0)
    model.add_depot(hub)
    model.add_vehicle_type(scenario.fleet.uavs)
    places = [model.add_location(*grid.cell_of(order.dropoff)) for order in orders]
    ends = [(hub, (0, 0)), *zip(places, (grid.cell_of(o.dropoff) for o in orders), strict=True)]
    for order, place in zip(orders, places, strict=True):
        window = {"tw_early": round(order.earliest_s), "tw_late": round(order.latest_s)}
        model.add_client(place, **window, prize=_PRIZE, required=False)
        pickup = grid.cell_of(order.pickup)
        trip_m = grid.distance_m(pickup, grid.cell_of(order.dropoff))
        model.add_edge(place, hub, 0, 0)
        for other, cell in ends:
            if other is not place:
                flown_m = grid.distance_m(cell, pickup) + trip_m
                work_s = round(flown_m * second_per_m + pickup_s + dropoff_s)
                model.add_edge(other, place, work_s, work_s)
    best = model.solve(MaxRuntime(wall_s), seed=scenario.seed, display=False).best
    assert best.is_feasible()
    return int(best.num_clients())
