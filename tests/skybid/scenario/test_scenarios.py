import math
import re
import statistics

import pytest

from airspace.projection import Projection
from protocol.messages import Order
from skybid.scenario.instance import prepare
from skybid.scenario.places import median_place
from skybid.scenario.scenario_file import load_scenario, to_toml
from skybid.support.errors import InputError
from skybid.support.text import from_cell, to_cell


@pytest.mark.parametrize("text", ["=A1", "-2", "@x", "'=A1", "'quoted", "plain", ""])
def test_no_cell_is_a_formula_and_each_reads_back(text):
    assert not to_cell(text).startswith(("=", "-", "@"))
    assert from_cell(to_cell(text)) == text


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("[fleet\n", "is not valid TOML"),
        ("uavs = 3", "uavs: no such setting; did you mean fleet.uavs?"),
        ("fleet.uavs = true", "fleet.uavs: should be a valid integer"),
        ("fleet.battery_s = nan", "fleet.battery_s: should be a finite number"),
        ("durations.swap_s = [9, 1]", "durations.swap_s: the lower bound must come first"),
        ("area.hubs = [52, 4]", "area.hubs: should be 1 to 50 hubs"),
        ('table.timezone = "Mars"', "table.timezone: is no time zone"),
        ('table.columns = {due = "x"}', "table.columns: 'due' is not one of"),
        ("format = 2", "has format 2"),
        (
            'faults = [{kind = "kill", at_s = 1, target = "uav-11"}]',
            "faults.0: the fleet has no uav-11",
        ),
        (
            'faults = [{kind = "kill", at_s = 1, target = "customers"}]',
            "faults.0: no run ends without",
        ),
    ],
)
def test_a_bad_scenario_names_its_file_key_and_cause(tmp_path, toml, cause):
    (tmp_path / "s.toml").write_text(toml)
    with pytest.raises(InputError, match=re.escape(f"s.toml: {cause}")):
        load_scenario(tmp_path / "s.toml")


def test_a_scenario_reads_back_as_it_was_written(tmp_path):
    faults = [{"kind": "noise", "at_s": 5, "loss": 0.1}]
    scenario = load_scenario(changes={"faults": faults, "area.hubs": [[1, 2]], "seed": 2**62})
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    assert load_scenario(tmp_path / "s.toml") == scenario


def test_orders_are_drawn_from_the_places_beside_the_scenario(tmp_path):
    (tmp_path / "r.csv").write_text("Latitude,Longitude,name\n60.17,24.94,a\n60.18,24.95,b\n")
    (tmp_path / "h.csv").write_text("lat,lon\n60.16,24.93\n")
    (tmp_path / "s.toml").write_text('[demand]\nrestaurants = "r.csv"\nhomes = "h.csv"')
    instance = prepare(load_scenario(tmp_path / "s.toml"))
    assert {order.pickup for order in instance.orders} == {(60.17, 24.94), (60.18, 24.95)}
    assert {order.dropoff for order in instance.orders} == {(60.16, 24.93)}
    assert instance.hubs[0] == pytest.approx((60.175, 24.945))


def test_the_built_in_evening_has_its_batches_windows_and_mean_trip():
    orders: list[Order] = prepare(load_scenario(changes={"demand.orders": 12_000})).orders
    assert {order.placed_s for order in orders} == set(range(0, 7200, 600))
    assert all(1200 <= o.earliest_s - o.placed_s <= 2400 for o in orders)
    assert all(o.latest_s - o.earliest_s == 600 for o in orders)
    to_metres = Projection((52.37, 4.89)).to_metres
    trips_m = [math.dist(to_metres(o.pickup), to_metres(o.dropoff)) for o in orders]
    assert statistics.fmean(trips_m) == pytest.approx(2270, abs=50)


def test_the_median_place_holds_across_the_date_line():
    assert median_place([(-17, 179.9), (-17, -179.7)]) == pytest.approx((-17, -179.9))
