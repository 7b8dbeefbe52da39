"""What consensus costs: processor time against `market`, and messages as the fleet grows.

A larger fleet gets copies of the built-in city side by side, each with its own hub, ten UAVs and
180 orders. So the density stays the same, and UAVs hear and trade across the borders.
"""

import argparse
import csv
import math
import statistics
import tempfile
import time
from pathlib import Path

from tables import header, row

import skybid
from airspace.projection import Projection
from protocol.messages import Order
from skybid.scenario.instance import prepare

FIRST_SEED = 2001
UAVS = 10
ORDERS = 180


def timed(scenario: skybid.Scenario) -> tuple[skybid.Summary, float]:
    started_s = time.process_time()
    summary = skybid.run(scenario).summary
    return summary, time.process_time() - started_s


def evening(mechanism: str, seed: int, orders: int = ORDERS) -> skybid.Scenario:
    settings = {"auction.mechanism": mechanism, "seed": seed, "demand.orders": orders}
    return skybid.load_scenario(changes=settings)


def cities(count: int, path: Path) -> skybid.Scenario:
    area = skybid.load_scenario().area
    plane = Projection(area.centre)
    columns = math.ceil(math.sqrt(count))

    def moved(place: tuple[float, float], city: int) -> tuple[float, float]:
        east_m, north_m = plane.to_metres(place)
        row_, column = divmod(city, columns)
        return plane.to_degrees(east_m + column * area.size_m, north_m + row_ * area.size_m)

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(list(Order.model_fields)[:8])
        for city in range(count):
            for order in prepare(evening("cbba", FIRST_SEED + city)).orders:
                ends = *moved(order.pickup, city), *moved(order.dropoff, city)
                window_s = order.earliest_s, order.latest_s
                writer.writerow([f"{city}-{order.id}", order.placed_s, *ends, *window_s])
    hubs = [moved(area.centre, city) for city in range(count)]
    settings = {"demand.orders": path, "area.hubs": hubs, "fleet.uavs": UAVS * count}
    return skybid.load_scenario(changes=settings | {"auction.mechanism": "cbba"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--cities", type=int, nargs="*", default=[1, 4, 10])
    options = parser.parse_args()
    mechanisms = ("market", "cbba", "cbaa")
    for mechanism in mechanisms:
        timed(evening(mechanism, 0, orders=5))  # So that no evening pays for loading the planner.
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    runs = [{name: timed(evening(name, seed)) for name in mechanisms} for seed in seeds]
    header("Mechanism", "Messages", "Processor time against `market`")
    for name in mechanisms if runs else ():
        ratio = statistics.fmean(run[name][1] / run["market"][1] for run in runs)
        messages = statistics.fmean(run[name][0].messages for run in runs)
        row(f"`{name}`", f"{messages:,.0f}", f"{ratio:.2f}")
    header("UAVs", "On time", "Messages a UAV", "Of consensus", "Processor time a UAV, ratio")
    first_s = None
    for count in options.cities:
        with tempfile.TemporaryDirectory() as scratch:
            summary, cpu_s = timed(cities(count, Path(scratch) / "orders.csv"))
        uavs = UAVS * count
        first_s = first_s or cpu_s / uavs
        counts = (f"{total / uavs:,.0f}" for total in (summary.messages, summary.auction_messages))
        row(uavs, f"{summary.on_time / summary.orders:.1%}", *counts, cpu_s / uavs / first_s)


if __name__ == "__main__":
    main()
