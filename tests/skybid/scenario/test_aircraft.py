"""Fitting finds a known aircraft again, and a file of one is checked and travels."""

import random
import tomllib

import pytest

from skybid.experiments.cell import Packer
from skybid.experiments.sweep_file import load_sweep
from skybid.runtime.containers.compose_file import compose_text
from skybid.scenario.aircraft.catalogue import read_aircraft
from skybid.scenario.aircraft.flights import read_flights
from skybid.scenario.aircraft.held_out import fit_and_test
from skybid.scenario.aircraft.performance import flight_wh
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import in_process

GIVEN = {"name": "known", "mass_kg": 5, "battery_wh": 300}
OWN = "mass_kg = 5\nbattery_wh = 300\nspeed_km_h = 36\ncruise_w = 600\npayload_kg = 3\n"
PLAN = ["date", "distance_m", "speed_m_s", "height_m", "payload_kg", "wh"]
PHASES = ["climb_s", "climb_wh", "cruise_s", "cruise_wh", "descent_s", "descent_wh"]


def by_hand(distance_m, speed_m_s, height_m, payload_kg):
    """700 W in cruise, 900 W up at 3 m/s, 600 W down at 2 m/s, and some time lost."""
    burden = (1 + payload_kg / 5) ** 1.5 / 3600
    climb_s, descent_s = height_m / 3, height_m / 2
    cruise_s = distance_m / speed_m_s + speed_m_s / 2 + 8
    parts = [(climb_s, 900), (cruise_s, 700), (descent_s, 600)]
    cells = [value for time_s, watts in parts for value in (time_s, time_s * watts * burden)]
    return dict(zip(PHASES, cells, strict=True)) | {
        "wh": sum(cells[1::2]),
        "air_s": sum(cells[::2]),
    }


def write_flights(path, columns, count=40, last_day_factor=1):
    rng = random.Random(1)
    lines = [",".join(columns)]
    for index in range(count):
        plan = [rng.uniform(*span) for span in ((300, 900), (5, 15), (20, 100), (0, 2))]
        row = dict(zip(PLAN, [f"2024-05-0{index % 2 + 1}", *plan], strict=False)) | by_hand(*plan)
        row["wh"] *= last_day_factor if index % 2 else 1
        lines.append(",".join(str(row[column]) for column in columns))
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize(("more", "within"), [(PHASES, 0.001), (["air_s"], 0.02), ([], 0.001)])
def test_short_flights_give_the_energy_of_a_long_one(tmp_path, more, within):
    flights, _ = read_flights(write_flights(tmp_path / "f.csv", PLAN + more))
    fit = fit_and_test(flights, GIVEN)
    long_leg = 8000, 14, 60, 1.5
    assert flight_wh(fit.aircraft, *long_leg) == pytest.approx(by_hand(*long_leg)["wh"], rel=within)
    assert fit.error < within


def test_the_error_is_that_of_days_which_the_fit_did_not_see(tmp_path):
    flights, _ = read_flights(write_flights(tmp_path / "f.csv", PLAN, last_day_factor=1.25))
    assert fit_and_test(flights, GIVEN).error == pytest.approx((0.25 + 0.2) / 2, abs=0.001)


def test_the_command_writes_the_figures_behind_the_flights(tmp_path):
    table = write_flights(tmp_path / "f.csv", PLAN + PHASES)
    table.write_text(table.read_text() + "\n2024-05-03,0,0,0,0,1")
    out = tmp_path / "mine.toml"
    done = in_process("aircraft", "fit", table, "--mass-kg", 5, "--battery-wh", 300, "--out", out)
    assert "left out 1 row, the first on line 42: no route was flown" in done.stderr
    expected = {"cruise_w": 700, "climb_w": 900, "descent_w": 600, "climb_m_s": 3, "descent_m_s": 2}
    expected |= {"acceleration_m_s2": 2, "manoeuvre_s": 8, "mass_exponent": 1.5}
    assert read_aircraft(str(out)).model_dump(include=set(expected)) == expected


@pytest.mark.parametrize(
    ("columns", "count", "words"), [(PLAN, 3, "needs 8 usable flights"), (PLAN[:-1], 9, "air_wh")]
)
def test_too_little_is_not_fitted(tmp_path, columns, count, words):
    table = write_flights(tmp_path / "f.csv", columns, count)
    done = in_process("aircraft", "fit", table, "--mass-kg", 5, "--battery-wh", 300, check=False)
    assert (done.returncode, words in done.stderr) == (2, True)


def test_show_gives_endurance_and_range(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    lines = in_process("aircraft", "show", tmp_path / "own.toml").stdout.splitlines()
    assert ["0.00", "600", "600", "30.0", "18.0"] in [line.split() for line in lines]


def test_the_shipped_m100_is_the_fit_and_is_within_3_percent(shared):
    flights, _ = read_flights(shared / "data" / "m100-flights" / "flights.csv")
    fit = fit_and_test(flights, {"name": "m100", "mass_kg": 3.715, "battery_wh": 130})
    assert len(flights) == 194
    assert fit.error < 0.03
    assert fit.aircraft.cruise_w == pytest.approx(66 * 3.715**1.5, rel=0.03)
    assert fit.aircraft == read_aircraft("m100")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OWN + "hover_watts = 5", "did you mean hover_w"),
        (OWN + "format = 2", "has format 2"),
        (OWN + "climb_w = 900", "climb_w needs climb_m_s"),
        (OWN.replace("300", "0.1"), "check the units"),
        (OWN.replace("600", "nan"), "cruise_w"),
        ("mass_kg: 5", "not valid TOML"),
    ],
    ids=range(6),
)
def test_a_bad_file_says_why(tmp_path, text, words):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_aircraft(str(tmp_path / "own.toml"))


def test_a_sweep_takes_its_files_of_aircraft_along(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    (tmp_path / "s.toml").write_text('[grid]\n"fleet.aircraft" = ["m100", "own.toml"]')
    assert load_sweep(tmp_path / "s.toml")
    (tmp_path / "kinds.toml").write_text('[fleet]\nkinds = [{ aircraft = "own.toml" }, {}]')
    scenario = load_scenario(tmp_path / "kinds.toml")
    expected = prepare(scenario).physics
    cell = Packer().pack(scenario)
    (tmp_path / "own.toml").unlink()
    (tmp_path / "cell.toml").write_text(cell.toml)
    assert prepare(load_scenario(tmp_path / "cell.toml")).physics == expected
    assert tomllib.loads(cell.toml)["fleet"]["kinds"][0]["aircraft"]["cruise_w"] == 600


def test_compose_holds_the_aircraft_and_a_speed_that_overrules_it(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    changes = {"fleet.aircraft": tmp_path / "own.toml", "fleet.speed_km_h": 70}
    text = compose_text(load_scenario(changes=changes), tmp_path, tmp_path, 10)
    assert "cruise_w = 600" in text
    assert "speed_km_h = 70" in text
    assert "own.toml" not in text


@pytest.mark.parametrize("row", ["1.400;8,5;50;0;20", "1,400.0;8.5;50;0;20", "1 400;8,5;50;0;20"])
def test_a_spreadsheets_thousands_and_totals_are_not_misread(tmp_path, row):
    (tmp_path / "f.csv").write_text(f"{';'.join(PLAN)}\n2024-05-01;{row}\nTotal;{row}")
    flights, _ = read_flights(tmp_path / "f.csv")
    assert [flight[:5] for flight in flights] == [(1400, 8.5, 50, 0, 20)]
