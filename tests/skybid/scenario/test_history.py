"""A table of real durations becomes the samples that laws follow."""

import pytest

from skybid.experiments.cell import Packer
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import play


def scenario_with(tmp_path, rows, section="durations", more=""):
    (tmp_path / "real.csv").write_text("\n".join(["kind,duration_s,km", *rows]))
    (tmp_path / "s.toml").write_text(f'[{section}]\nhistory = "real.csv"\n{more}')
    return load_scenario(tmp_path / "s.toml")


def test_many_rows_are_thinned_and_few_keep_the_stated_law(tmp_path):
    rows = [*(f"pickup,{s}" for s in reversed(range(1005))), "swap,5", "wait,7", "fly,60"]
    instance = prepare(scenario_with(tmp_path, rows))
    laws = instance.scenario.durations
    assert laws.history is None
    assert laws.measured.pickup == tuple(range(2, 1005, 5))
    assert laws.bounds_of("swap") == (90, 210)
    notes = "\n".join(instance.describe_reading())
    assert "swap: keeps its stated law, as it has 1 of the 10 rows" in notes
    assert "1 of the kind 'wait', 1 of flights with no km" in notes


def test_a_flight_counts_against_the_aircrafts_own_time(tmp_path):
    aircraft = "mass_kg = 5, battery_wh = 300, speed_km_h = 36, cruise_w = 600, climb_m_s = 3"
    more = f"[fleet]\naircraft = {{ name = 'own', {aircraft} }}"
    scenario = scenario_with(tmp_path, ["fly,180,1"] * 10, "world.durations", more)
    read = prepare(scenario).scenario
    assert read.world.durations.measured.fly == (180 / (100 + 20),) * 10
    assert read.durations.measured is None
    cell = Packer().pack(scenario)
    (tmp_path / "real.csv").unlink()
    (tmp_path / "cell.toml").write_text(cell.toml)
    assert prepare(load_scenario(tmp_path / "cell.toml")).scenario.world == read.world


def test_a_runs_own_actions_give_back_its_laws_though_flights_come_in_legs(tmp_path):
    settings = {"fleet.aircraft": "dandrea", "airspace.separation": True, "airspace.levels": 1}
    settings |= {"fleet.uavs": 1, "demand.batch_interval_s": 1200}
    run = play(tmp_path / "run", 12, settings)
    history = {"durations.history": run.path / "actions.csv"}
    measured = prepare(load_scenario(changes=settings | history)).scenario.durations.measured
    assert 120 <= min(measured.pickup) < max(measured.pickup) <= 240
    assert 1.099 <= min(measured.fly) < max(measured.fly) <= 1.301


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["pickup,1", "pickup,long"], "line 3: duration_s should be a number"),
        (["pickup,-4"], "line 2: a duration should be from 0"),
        (["lunch,4"], "has no usable row"),
    ],
)
def test_a_bad_table_says_why(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        prepare(scenario_with(tmp_path, rows))
