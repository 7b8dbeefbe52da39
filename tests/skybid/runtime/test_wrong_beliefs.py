"""A world with other laws than the UAVs': what it costs, and what learning wins back."""

import statistics

import pytest

from agents.uav.learner import Learner
from protocol.durations import DurationSettings
from protocol.messages.observations import Observations
from tests.runs import in_process, notes_of, order, play

SLOW = {"pickup_s": [240, 480], "dropoff_s": [180, 360]}
TRULY_SLOW = {f"world.durations.{key}": value for key, value in SLOW.items()}
LEARNS = {"auction.learns_durations": True}
ALONE = {"fleet.uavs": 1, "fleet.battery_s": 1000}


def spans_s(run, kind):
    return [float(a["end_s"]) - float(a["start_s"]) for a in run.actions if a["kind"] == kind]


@pytest.mark.parametrize(
    ("truth", "last_kind"),
    [
        ({"world.durations.flight_delay": [20, 20]}, "fly"),
        ({"world.durations.pickup_s": [5000, 5000]}, "broken_off"),
        ({"world.durations.dropoff_s": [5000, 5000]}, "broken_off"),
    ],
)
@pytest.mark.parametrize("mechanism", ["ptessi-re", "cbba"])
def test_a_battery_that_runs_out_is_a_counted_forced_landing(tmp_path, truth, last_kind, mechanism):
    orders = [order("a", (0, 0), (2, 0), (0, 1500)), order("b", window=(5000, 5600))]
    run = play(tmp_path / "run", orders, ALONE | truth | {"auction.mechanism": mechanism})
    last = run.actions[-1]
    assert (last["kind"], float(last["battery_s"])) == (last_kind, 0)
    assert float(last["end_s"]) == pytest.approx(1000, abs=110)  # It glides to the next cell.
    assert run.summary["energy_wh"] == pytest.approx(1000 * 575 / 2700, abs=0.01)
    assert (run.summary["forced_landings"], run.summary["stranded"]) == (1, 0)
    assert (run.orders["a"]["status"], run.orders["a"]["reason_code"]) == ("lost", "battery")
    assert run.orders["b"]["reason_code"] == "no_uav"
    assert "ran empty" in in_process("explain", run.path, "a").stdout
    assert run.breaches() == []


def test_a_uav_that_sees_that_its_battery_will_not_last_stays_on_the_ground(tmp_path):
    truth = {"world.durations.pickup_s": [900, 900]}
    run = play(tmp_path / "run", [order("a", (0, 0), (2, 0), (0, 1500))], ALONE | truth | LEARNS)
    assert run.summary["forced_landings"] == 0
    assert run.orders["a"]["status"] == "on_time"  # It was at a hub, and swapped.
    run = play(tmp_path / "far", [order("a", (1.5, 0), (3, 0), (0, 1500))], ALONE | truth)
    assert (run.summary["forced_landings"], run.summary["stranded"]) == (0, 1)
    assert run.orders["a"]["reason_code"] == "battery"
    assert run.breaches() == []


def test_heavy_tails_keep_the_mean_and_the_least(tmp_path):
    settings = {"world.durations.distribution": "lognormal", "fleet.battery_s": 1e6}
    run = play(tmp_path / "run", 150, settings | {"fleet.uavs": 20})
    pickups_s = spans_s(run, "pickup")
    assert statistics.fmean(pickups_s) == pytest.approx(180, abs=25)
    assert 120 < min(pickups_s) < statistics.median(pickups_s) < 170 < 300 < max(pickups_s)


def test_a_slow_restaurant_is_slow_every_time(tmp_path):
    orders = [order(f"{n}-{k}", (n / 5, 0), window=(0, 9000)) for n in range(20) for k in range(2)]
    run = play(tmp_path / "run", orders, {"world.slow_share": 0.4, "fleet.battery_s": 1e6})
    pickups = (action for action in run.actions if action["kind"] == "pickup")
    is_slow = {a["order"]: float(a["end_s"]) - float(a["start_s"]) > 300 for a in pickups}
    assert all(is_slow[f"{n}-0"] == is_slow[f"{n}-1"] for n in range(20))
    assert 4 <= sum(is_slow.values()) <= 30


@pytest.mark.parametrize("mechanism", ["ptessi-re", "market", "cbba"])
def test_a_learning_fleet_does_nearly_as_well_as_one_that_was_told(tmp_path, mechanism):
    told = {f"durations.{key}": value for key, value in SLOW.items()}
    cases = {"told": told, "never": TRULY_SLOW, "learns": TRULY_SLOW | LEARNS}
    usual = {"auction.mechanism": mechanism, "fleet.uavs": 5}
    runs = {name: play(tmp_path / name, 70, usual | case) for name, case in cases.items()}
    assert runs["learns"].summary["on_time"] >= 0.85 * runs["told"].summary["on_time"]
    assert runs["learns"].summary["late"] <= runs["never"].summary["late"] / 3
    assert runs["learns"].breaches() == runs["never"].breaches() == []


def test_with_right_beliefs_learning_changes_no_flight(tmp_path):
    plain = play(tmp_path / "plain", 60, {"fleet.uavs": 4})
    learning = play(tmp_path / "learning", 60, {"fleet.uavs": 4} | LEARNS)
    assert learning.actions == plain.actions
    assert learning.bodies("observations")
    assert not plain.bodies("observation", "observations")


def test_flights_that_cannot_keep_to_their_reservations_are_refused(tmp_path):
    settings = "airspace.separation=true", "world.durations.flight_delay=[0.5, 1]"
    done = in_process("run", "--out", tmp_path / "run", "--set", *settings, check=False)
    assert done.returncode == 2
    assert "world.durations.flight_delay" in done.stderr
    assert "separation" in done.stderr


@pytest.mark.parametrize("mechanism", ["ptessi-re", "market"])
def test_a_few_freak_durations_do_not_stop_a_fleet_that_learns(tmp_path, mechanism):
    settings = {"world.slow_share": 0.1, "world.slow_factor": 12, "seed": 2, "fleet.uavs": 6}
    settings |= {"demand.arrivals": "steady", "demand.span_s": 14_400} | LEARNS
    run = play(tmp_path / "run", 60, settings | {"auction.mechanism": mechanism})
    assert max(spans_s(run, "pickup")) > 1400
    assert run.summary["unserved_out_of_range"] == 0
    assert run.breaches() == []


def test_a_law_that_rests_on_one_freak_lapses_when_nothing_more_is_seen():
    stated = DurationSettings()
    learner = Learner(stated, patience_s=1800)
    learner.hear(Observations(seen=(("uav-2", "pickup", 2400.0, False),)), "uav-1")
    for now_s in (0, 1799):
        learner.tick(now_s)
        assert learner.durations.of("pickup").quantile(0.5) == pytest.approx(2400)
    learner.tick(1800)
    assert learner.durations == stated


def test_one_outlier_in_a_history_is_named_and_grounds_nobody(tmp_path):
    rows = [f"pickup,{seconds}" for seconds in (*range(120, 236, 4), 7200)]
    (tmp_path / "h.csv").write_text("\n".join(["kind,duration_s", *rows]))
    settings = {"durations.history": tmp_path / "h.csv", "world.durations.pickup_s": [120, 240]}
    assert play(tmp_path / "run", 10, settings).summary["on_time"] == 10
    assert "1 row over 3 times the median" in notes_of(settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"world.durations.kitchen_mean_s": 900},
        {"world.durations.tail": 2},
        {"durations.tail": 2},
        {"world.slow_factor": 10},
        {"durations.pickup_s": [600, 700], "durations.measured.pickup": [100, 200]},
    ],
)
def test_a_law_that_nothing_uses_is_named(settings):
    assert notes_of(settings).startswith("Not used, as")
    assert notes_of(settings).endswith(next(iter(settings)))
    assert notes_of({"world.durations.tail": 2, "durations.distribution": "lognormal"}) == ""
