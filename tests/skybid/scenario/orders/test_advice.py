"""Each fix that a message advises is pasted onto the command that gave it."""

import json
import re
import shlex

import pytest
from typer.testing import CliRunner

from skybid.cli import app
from skybid.cli.scenario_options import ScenarioOptions
from skybid.scenario.instance import prepare
from skybid.scenario.orders import screening
from skybid.support.errors import InputError
from tests.runs import Run
from tests.skybid.scenario.orders.exports import as_xlsx, as_zip, table, trips

BLANKS = {"LAT,LON": "52.37,4.89", "NAME": "America/Chicago"}  # For the user to fill in.
PAIRS = 'placed_s,{},dropoff\n0,"{}","52.36, 4.88"'
TWO_CITIES = trips("placed_s", 0, 1) + "p,2,48.85,2.35,48.86,2.36\n" * 3
HHMM = trips("order_time,due", "1830,1915", "1845,1930", "1930,2015")
DEPOT = "id,lat,lng,start,end\na,52.3602,4.8851,14:00,15:00\nb,52.3555,4.8712,14:30,15:30"
MICRODEGREES = (
    "order_id,platform_order_time,sender_lng,sender_lat,recipient_lng,recipient_lat\n"
    "1,1710354600,4892200,52373100,4885100,52360200"
)
DAY = "2024-03-13"
# A file, a field, and that field of the last order under each advised fix in turn.
REFUSED = {
    "hhmm": (HHMM, "placed_s", [70_200, 1930]),
    "hhmmss": (trips("time", 183015, 184510), "placed_s", [67_510, 184_510]),
    "no year": (trips("time", "03-13 18:30:00"), "placed_s", [66_600]),
    "date order": (trips("time", "1/3/24 0:01", "2/3/24 0:01"), "placed_s", [86_460]),
    "fractions": (trips("time", 18.5), "placed_s", [18.5]),
    "microdegrees": (MICRODEGREES, "pickup_lat", [52.3731, 5.23731]),
    "depot": (DEPOT, "pickup", [(52.37, 4.89)] * 2),
    "odd time": (trips("Order_Date,Uur,due", "13-03-2024,18:30,19:00"), "placed_s", [66_600, 0]),
    "odd pair": (PAIRS.format("van", "52.37, 4.89"), "pickup", [(52.37, 4.89)] * 2),
    "listed pair": (PAIRS.format("pickup", "[52.37, 4.89]"), "pickup_lat", [52.37, 4.89]),
    "two columns": (trips("created,submitted", "5,6"), "placed_s", [5]),
    "two zones": (trips("time_utc,due", f"{DAY} 17:00,{DAY} 19:00"), "placed_s", [64_800]),
    "unclear zone": (trips("time", f"{DAY} 18:30 CST"), "placed_s", [66_600]),
    "odd zone": (trips("time,timezone", f"{DAY} 18:30,Mars"), "placed_s", [66_600]),
    "weekdays": (trips("day,time", "Mon,18:30", "Tue,18:31"), "placed_s", [66_660]),
    "unread days": (
        trips("Datum,time", f"{DAY},1:00", "2024-03-14,2:00"), "placed_s", [93_600, 7200]
    ),
    "days of seconds": (trips("day,placed_s", "1,60", "2,70"), "placed_s", [86_470, 70]),
    "unread window day": (
        trips("time,ship_date,due", f"{DAY} 10:00,2024-03-14,12:00"), "latest_s", [129_600, 43_200]
    ),
    "only windows dated": (
        trips("time,delivery_date,due", f"1:00,{DAY},3:00", "2:00,2024-03-14,3:00"),
        "latest_s", [97_200, 10_800],
    ),
    "unix and clocks": (
        trips("time,delivery_date,due", "1710354600,2024-03-14,12:00"), "latest_s", [129_600]
    ),
    "date in utc": (
        trips("time,delivery_date,due", f"{DAY} 10:00,2024-03-15T05:00Z,12:00"),
        "latest_s", [216_000],
    ),
    "two months": (trips("day,time", "1,0:01", "31,0:01"), "placed_s", [2_592_060]),
    "packed dates": (trips("time", 20240313), "placed_s", [20_240_313]),
    "duration": (trips("time,within", "1710354600,45"), "latest_s", [1_710_357_300]),
    "heavy": (trips("placed_s,weight", "0,450"), "weight_kg", [0.45]),
    "odd unit": (trips("placed_s,weight,weight_unit", "0,2,box"), "weight_kg", [2]),
    "whose weight": (
        trips("placed_s,qty,weight_kg", "0,1,2", "0,3,2", ids="aa"), "weight_kg", [2, 4, 8]
    ),
    "cities": (TWO_CITIES.replace("p,2", "p,3", 1).replace("p,2", "q,2", 1), "id", ["o2"]),
    "a year": (trips("time", f"{DAY} 18:30", "2024-12-01 18:30"), "id", ["o1"]),
    "numbered days": (trips("day,time", "1,18:30", "99,18:30"), "id", ["o1"]),
    "sheets": (as_xlsx(**{"Week 1": table()[:2], "2": table()}), "id", ["café 0"]),
    "members": (as_zip({"a b.csv": trips("placed_s", 5), "c.csv": ""}), "placed_s", [5]),
}  # fmt: skip
NOTED = {
    "round hours": (trips("time", 1200, 1800), "placed_s", 64_800),
    "kg": (trips("placed_s,weight", "0,20"), "weight_kg", 0.02),
    "a time": (trips("placed_s,Valid until", "0,900"), "latest_s", 900),
    "a duration": (trips("placed_s,Promise (min)", "0,30"), "latest_s", 1800),
    "a weight": (trips("placed_s,Load (g)", "0,300"), "weight_kg", 0.3),
    "a window": (trips("time,Tijdvak", "10:00,14:00-15:00"), "earliest_s", 50_400),
    "a date": (trips("time,ship_date", f"{DAY} 10:00,2024-03-14"), "earliest_s", 86_400),
    "a day of seconds": (
        trips("date,placed_s", f"{DAY},10", "2024-03-14,90000"),
        "placed_s",
        176_400,
    ),
    "a quantity": (trips("placed_s,qty,weight_kg", "0,3,2"), "weight_kg", 6),
}


def advised(message):
    """The options of each fix, as a shell would split them. Those that need a heading are not."""
    for blank, filled in BLANKS.items():
        message = message.replace(blank, filled)
    fixes = re.findall(r"--set (?:'[^']*'|[^\s;)]*[^\s;),])(?: --set \S+)?", message)
    return [shlex.split(fix) for fix in dict.fromkeys(fixes) if "HEADING" not in fix]


def saved(tmp_path, content):
    (tmp_path / "orders").write_bytes(content.encode() if isinstance(content, str) else content)
    return str(tmp_path / "orders")


def instance(path, fix=()):
    return prepare(ScenarioOptions(changes=list(fix[1::2]), orders=path).load(None))


@pytest.mark.parametrize("case", REFUSED)
def test_every_fix_of_a_refusal_works(tmp_path, case):
    content, field, expected = REFUSED[case]
    path = saved(tmp_path, content)
    with pytest.raises(InputError) as refusal:
        instance(path)
    fixed = [instance(path, fix).orders[-1] for fix in advised(str(refusal.value))]
    assert [getattr(order, field) for order in fixed] == expected


@pytest.mark.parametrize("case", NOTED)
def test_a_note_says_how_to_use_what_it_passed_over(tmp_path, case):
    content, field, expected = NOTED[case]
    path = saved(tmp_path, content)
    first = instance(path)
    assert getattr(first.orders[-1], field) != expected
    fix = advised("\n".join(first.notes))[0]
    assert getattr(instance(path, fix).orders[-1], field) == expected


def test_too_many_orders_are_refused_with_a_day_that_the_file_has(tmp_path, monkeypatch):
    monkeypatch.setattr(screening, "MAX_ORDERS", 1)
    path = saved(tmp_path, trips("time", f"{DAY} 18:30", "2024-03-14 18:30"))
    with pytest.raises(InputError) as refusal:
        instance(path)
    (fix,) = advised(str(refusal.value))
    assert len(instance(path, fix).orders) == 1


def test_run_takes_its_own_advice(tmp_path):
    command = ["run", "--orders", saved(tmp_path, DEPOT), "--uavs", "2", "--transport", "local"]
    command += ["--out", str(tmp_path / "run")]
    refusal = CliRunner().invoke(app, command).exception
    assert CliRunner().invoke(app, [*command, *advised(str(refusal))[0]]).exit_code == 0
    run = Run(tmp_path / "run")
    assert [(o["placed_s"], o["status"]) for o in run.table("orders.csv")] == [("0", "on_time")] * 2


@pytest.mark.parametrize("case", ["date order", "two columns", "a year", "hhmm"])
def test_zones_takes_its_own_advice_too(tmp_path, case):
    (tmp_path / "z.json").write_text(json.dumps({"type": "Polygon", "coordinates": [
        [[4.8, 52.3], [4.81, 52.3], [4.81, 52.31], [4.8, 52.3]]
    ]}))  # fmt: skip
    command = ["zones", str(tmp_path / "z.json"), "--orders", saved(tmp_path, REFUSED[case][0])]
    refusal = CliRunner().invoke(app, command).exception
    assert isinstance(refusal, InputError)
    assert CliRunner().invoke(app, [*command, *advised(str(refusal))[0]]).exit_code == 0
