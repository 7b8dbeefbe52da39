"""No mechanism is fitted to one scale of time, distance or speed."""

import random

import pytest

from agents.mechanisms import LEADERLESS, MECHANISMS
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario, with_changes
from tests.runs import order, play


def instance(path, mechanism, time, distance):
    rng = random.Random(3)

    def spot():
        return rng.randint(-25, 25) * distance / 10, rng.randint(-25, 25) * distance / 10

    orders = []
    for number in range(60):
        placed_s = number // 12 * 600
        opens_s = placed_s + rng.randint(1200, 2400)
        window_s = opens_s * time, (opens_s + 600) * time
        orders.append(order(f"o{number}", spot(), spot(), window_s, placed_s * time))
    settings = {
        "auction.mechanism": mechanism,
        "area.cell_m": 100 * distance,
        "fleet.uavs": 5,
        "fleet.speed_km_h": 70 * distance / time,
        "fleet.battery_s": 2700 * time,
        "durations.pickup_s": [120 * time, 240 * time],
        "durations.dropoff_s": [90 * time, 180 * time],
        "durations.swap_s": [90 * time, 210 * time],
        "radio.range_m": 3000 * distance,
        "radio.delay_s": 0.1 * time,
    }
    if mechanism not in ("ptessi-re", "market"):  # Beacons are ticks, and rare ticks are quicker.
        settings["liveness.heartbeat_s"] = 30 * time if mechanism in LEADERLESS else 600
    if mechanism == "ssi-swaps":
        settings["auction.swaps.offers"] = 40
    return play(path, orders, settings)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_ten_times_the_time_or_a_tenth_changes_no_count(tmp_path, mechanism):
    scales = [(1, 1), (0.1, 1), (10, 10), (1, 0.1)]
    runs = [instance(tmp_path / f"run-{n}", mechanism, *scale) for n, scale in enumerate(scales)]
    counts = [run.summary["on_time"] for run in runs]
    assert 25 < counts[0] < 60
    assert counts == pytest.approx([counts[0]] * len(scales), rel=0.03)
    assert [run.breaches() for run in runs] == [[]] * len(scales)


@pytest.mark.parametrize("unit_s", [60, 6])
def test_on_solomon_s_r101_market_is_level_with_tessi_or_better(tmp_path, shared, unit_s):
    lines = (shared / "data" / "solomon" / "R101.txt").read_text().splitlines()[9:]
    depot, *tasks = ([float(word) for word in line.split()] for line in lines if line.strip())
    service_s = tasks[0][6] * unit_s
    orders = []
    for number, east, north, _, ready, due, _ in tasks:
        spot = (east - depot[1]) / 10, (north - depot[2]) / 10
        window_s = ready * unit_s + service_s, due * unit_s + service_s
        orders.append(order(f"t{number:.0f}", spot, spot, window_s))
    settings = {
        "area.cell_m": 10,
        "fleet.speed_km_h": 360 / unit_s,
        "fleet.battery_s": 1e9,
        "durations.pickup_s": [0, 0],
        "durations.dropoff_s": [service_s, service_s],
        "durations.flight_delay": [0, 0],
    }
    tessi, greedy, market = (
        play(tmp_path / name, orders, settings | {"auction.mechanism": name}).summary["on_time"]
        for name in ("tessi", "greedy", "market")
    )
    assert market >= tessi >= 65
    assert greedy >= 60


def test_a_setting_that_is_given_is_not_scaled_and_the_others_are_named():
    slow = {"fleet.speed_km_h": 3, "auction.interval_s": 60}
    scenario = with_changes(load_scenario(changes=slow), {"seed": 2})
    prepared = prepare(scenario)
    auction = prepared.scenario.auction
    assert (auction.interval_s, auction.step_s, auction.makespan_scale_s) == (60, 3000, 12_000)
    (note,) = prepared.describe_reading()
    assert "auction.step_s=3000" in note
    assert "auction.interval_s" not in note


def test_a_run_s_own_scenario_keeps_the_scale_that_it_had(tmp_path):
    run = play(tmp_path / "run", 2)
    again = prepare(load_scenario(run.folder.scenario_path, {"fleet.speed_km_h": 3}))
    assert again.scenario.auction.step_s == 300
