import math
import re
import statistics
from pathlib import Path

import pytest

from airspace.projection import Projection
from protocol.messages import Order
from skybid.errors import InputError
from skybid.inputs import table
from skybid.inputs.evening import prepare
from skybid.inputs.orders import read_orders
from skybid.inputs.places import median_place
from skybid.inputs.scenario_file import load_scenario, to_toml
from skybid.text import from_cell, to_cell
from tests.runs import play

HEADER = "id,placed_s,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,earliest_s,latest_s\n"
PLAIN = HEADER + "café,0,52.371,4.891,52.38,4.9,1200,1800\nb,60,52.36,4.88,52.37,4.9,1300,1900\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def read(text):
    return read_orders(text.encode() if isinstance(text, str) else text, Path("orders.csv"))


@pytest.mark.parametrize(
    "saved",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("\n", ",,\n\n"),
        PLAIN.replace("1200", '"1,200"'),
        PLAIN.replace(HEADER, HEADER.upper().replace("_", " ")),
        "Orders of Friday\n\n" + PLAIN,
        EUROPEAN,
        EUROPEAN.replace("1200", "1.200"),
        "\n".join(",".join(line.split(",")[::-1]) for line in PLAIN.splitlines()),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved):
    assert read(saved) == read(PLAIN)
    assert (read(saved)[0].id, read(saved)[0].earliest_s) == ("café", 1200)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("c,0,,4.9,52.4,4.9,0,9", "pickup_lat is empty"),
        ("c,#N/A,52.4,4.9,52.4,4.9,0,9", "placed_s is '#N/A', not a number"),
        ("c,nan,52.4,4.9,52.4,4.9,0,9", "not a number"),
        ("c,0,152.4,4.9,52.4,4.9,0,9", "pickup_lat: should be less than or equal to 90"),
        ("c,0,0,0,52.4,4.9,0,9", "0, 0"),
        ("c,0,52.4,4.9,52.4,4.9,9,0", "latest_s is before earliest_s"),
        ("b,0,52.4,4.9,52.4,4.9,0,9", "repeats the id 'b' of row 3"),
        ("c,0,52,4,4,9,52,4,4,9,0,9", "more cells than the header"),
        (",0,52.4,4.9,52.4,4.9,0,9", "id is empty"),
    ],
)
def test_an_unusable_row_is_rejected_with_its_number_and_the_rest_run(tmp_path, audit, row, reason):
    (tmp_path / "orders.csv").write_text(PLAIN + row, encoding="utf-8")
    run = play(tmp_path / "run", tmp_path / "orders.csv")
    *good, bad = run.table("orders.csv")
    assert [order["status"] for order in (*good, bad)] == ["on_time", "on_time", "rejected"]
    assert bad["reason"].startswith("row 4: ")
    assert reason in bad["reason"]
    audit(run)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (PLAIN.replace("latest_s", "due"), "has no column latest_s"),
        (PLAIN.replace("latest_s", "latest_s,id"), "two columns named id"),
        (PLAIN.replace("b,", '"b,'), "row 3 is not valid CSV"),
        (PLAIN.replace("52.3", "north"), "2 of 2 rows cannot be used\nrow 2: pickup_lat"),
        (b"PK\x03\x04\x14\x00\x00\xff", "is not a text file"),
    ],
)
def test_an_unusable_file_is_refused(content, cause):
    with pytest.raises(InputError, match=f"orders.csv: .*{cause}"):
        read(content)


def test_input_past_a_limit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "ms.csv").write_text(PLAIN.replace("1300,1900", "9e6,9e6"))
    with pytest.raises(InputError, match=r"span 104\.2 days"):
        prepare(load_scenario(changes={"demand.orders": tmp_path / "ms.csv"}))
    with pytest.raises(InputError, match="larger than the limit"):
        prepare(load_scenario(changes={"demand.orders": "/dev/zero"}))
    monkeypatch.setattr(table, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="more than the limit of 1 rows"):
        read(PLAIN)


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
        ("format = 2", "has format 2"),
        (
            'faults = [{kind = "kill", at_s = 1, target = "uav-11"}]',
            "faults.0: the fleet has no uav-11",
        ),
        (
            'faults = [{kind = "kill", at_s = 1, target = "auctioneer"}]',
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
    scenario = load_scenario(changes={"faults": faults, "area.hub": [1, 2], "seed": 2**62})
    (tmp_path / "s.toml").write_text(to_toml(scenario))
    assert load_scenario(tmp_path / "s.toml") == scenario


def test_orders_are_drawn_from_the_places_beside_the_scenario(tmp_path):
    (tmp_path / "r.csv").write_text("Latitude,Longitude,name\n60.17,24.94,a\n60.18,24.95,b\n")
    (tmp_path / "h.csv").write_text("lat,lon\n60.16,24.93\n")
    (tmp_path / "s.toml").write_text('[demand]\nrestaurants = "r.csv"\nhomes = "h.csv"')
    evening = prepare(load_scenario(tmp_path / "s.toml"))
    assert {order.pickup for order in evening.orders} == {(60.17, 24.94), (60.18, 24.95)}
    assert {order.dropoff for order in evening.orders} == {(60.16, 24.93)}
    assert evening.hub == pytest.approx((60.175, 24.945))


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
