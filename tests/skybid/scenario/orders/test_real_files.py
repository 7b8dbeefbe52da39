"""Against the public files, whose facts are counted here without the product's readers."""

import csv
import math

import pytest

from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import play


def lines(path, **options):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, **options))


@pytest.mark.slow
def test_a_day_of_wolt(shared, tmp_path, audit):
    path = shared / "data/wolt/orders.csv"
    day = [row for row in lines(path) if row["TIMESTAMP"].startswith("2020-08-03")]
    run = play(tmp_path / "run", path, {"table.dates": "2020-08-03"})
    pickups = [float(row["pickup_lat"]) for row in run.table("orders.csv")]
    assert pickups == [float(row["VENUE_LAT"]) for row in day]
    assert run.summary["on_time"] > 0.9 * len(day)
    audit(run)


def test_rappi(shared):
    instance = prepare(load_scenario(changes={"demand.orders": shared / "data/rappi/orders.csv"}))
    assert (len(instance.rows), len(instance.orders)) == (844, 844 - 255)
    assert all(0 < order.latest_s - order.placed_s <= 4 * 3600 for order in instance.orders)


def test_a_grubhub_day_keeps_its_metres_and_minutes(shared, tmp_path, audit):
    folder = shared / "data/grubhub/0o50t100s1p100"
    orders = lines(folder / "orders.txt", delimiter="\t")
    kitchens = {row["restaurant"]: row for row in lines(folder / "restaurants.txt", delimiter="\t")}
    run = play(tmp_path / "run", folder)
    audit(run)
    for given, read in zip(orders, run.table("orders.csv"), strict=True):
        assert float(read["latest_s"]) == 60 * (int(given["placement_time"]) + 90)
        assert float(read["ready_s"]) == 60 * int(given["ready_time"])
        north_m = 111_270 * (float(read["dropoff_lat"]) - float(read["pickup_lat"]))
        east_m = 68_100 * (float(read["dropoff_lon"]) - float(read["pickup_lon"]))
        offset_m = [int(given[axis]) - int(kitchens[given["restaurant"]][axis]) for axis in "xy"]
        assert math.dist((east_m, north_m), offset_m) < 10


def test_a_grubhub_folder_with_faults(tmp_path):
    scenario = load_scenario(changes={"demand.orders": tmp_path})
    with pytest.raises(InputError, match="not a Grubhub one, as it has no orders"):
        prepare(scenario)
    header = "order\tx\ty\tplacement_time\trestaurant\tready_time\n"
    (tmp_path / "orders.txt").write_text(header + "o1\t9\t9\t1\tr1\t5\no2\t9\t9\t1\tr2\t5\n")
    (tmp_path / "restaurants.txt").write_text("restaurant\tx\ty\nr1\t500\t500\n")
    (tmp_path / "instance_parameters.txt").write_text("maximum click-to-door\n90\n")
    good, bad = prepare(scenario).rows
    assert good.pickup == scenario.area.centre
    assert bad.reason == "row 3: restaurant is 'r2', which restaurants.txt does not list"
    (tmp_path / "restaurants.txt").write_text("restaurant\tx\ty\nr1\t7.818\t500\n")
    with pytest.raises(InputError, match="could be a mark of thousands"):
        prepare(scenario)
