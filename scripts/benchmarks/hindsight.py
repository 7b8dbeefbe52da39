"""The mechanisms against a central planner that knows every order in advance.

It needs PyVRP: pip install pyvrp. That planner has mean durations and no battery, so the
mechanisms play without a battery too.
"""

import argparse
import statistics

import pyvrp
from pyvrp.stop import MaxIterations
from tables import header, row

import skybid
from airspace import Grid
from skybid.scenario.instance import prepare

FIRST_SEED = 2001
MECHANISMS = ("ptessi-re", "greedy", "market")

_PRIZE = 1500  # In seconds of work. Far more would leave PyVRP's penalties too weak.


def on_time_with_hindsight(scenario: skybid.Scenario, iterations: int) -> int:
    """An order is one stop, reached at its drop-off: the way there holds its pickup and trip."""
    instance, durations = prepare(scenario), scenario.durations
    grid = Grid(instance.hubs[0], scenario.area.cell_m, (), scenario.airspace.is_straight)
    orders = instance.orders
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
    best = model.solve(MaxIterations(iterations), seed=scenario.seed, display=False).best
    assert best.is_feasible()
    return int(best.num_clients())


def evenings(count: int, mechanism: str = MECHANISMS[0]) -> list[skybid.Scenario]:
    settings = {"demand.orders": 180, "fleet.battery_s": 1e9, "auction.mechanism": mechanism}
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    return [skybid.load_scenario(changes=settings | {"seed": seed}) for seed in seeds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--iterations", type=int, default=4000, help="of PyVRP's search")
    options = parser.parse_args()
    best = statistics.fmean(
        on_time_with_hindsight(scenario, options.iterations) for scenario in evenings(options.seeds)
    )
    header("180 orders, no battery", "On time", "Share of PyVRP")
    row("PyVRP with hindsight", best, "")
    for mechanism in MECHANISMS:
        runs = map(skybid.run, evenings(options.seeds, mechanism))
        on_time = statistics.fmean(run.summary.on_time for run in runs)
        row(f"`{mechanism}`", on_time, f"{on_time / best:.1%}")


if __name__ == "__main__":
    main()
