"""Several hubs, UAVs that differ, and late kitchens."""

import random
from collections import Counter

import numpy as np
import pytest

from agents.mechanisms import MECHANISMS
from airspace.projection import Projection
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from tests.agents.planning import bidder_with
from tests.runs import HUB, order, play

EVERY_MECHANISM = pytest.mark.parametrize("mechanism", MECHANISMS)


def place(east_km, north_km):
    return Projection(HUB).to_degrees(1000 * east_km, 1000 * north_km)


@EVERY_MECHANISM
def test_each_town_of_a_wide_area_gets_a_hub_and_is_served(tmp_path, audit, mechanism):
    towns = [(-15, -25), (15, 25), (15, -25)]
    orders = [
        order(f"{x} {y} {n}", (x, y), (x + 2, y + n % 2), (1500 * n, 1500 * n + 2400), 1500 * n)
        for x, y in towns
        for n in range(6)
    ]
    settings = {"area.hubs": 3, "fleet.uavs": 3, "auction.mechanism": mechanism}
    run = play(tmp_path / "run", orders, settings)
    assert run.summary["on_time"] == 18
    swaps = {(a["uav"], a["to_lat"], a["to_lon"]) for a in run.actions if a["kind"] == "swap"}
    assert len(swaps) == 3
    assert run.breaches() == []
    audit(run)


def test_a_uav_swaps_at_the_hub_on_its_way(tmp_path):
    orders = [order("out", (0, 0), (6, 0), (0, 1200)), order("on", (14, 0), (15, 0), (2000, 4000))]
    hubs = [HUB, place(5, 1), place(10, 0)]
    settings = {"area.hubs": hubs, "fleet.uavs": 1, "fleet.battery_s": 1500}
    run = play(tmp_path / "run", orders, settings)
    assert run.summary["on_time"] == 2
    swap = next(action for action in run.actions if action["kind"] == "swap")
    assert (float(swap["to_lat"]), float(swap["to_lon"])) == pytest.approx(hubs[2], abs=1e-6)


def test_hubs_of_drawn_orders_do_not_depend_on_the_seed_or_the_fleet():
    small, large = (
        prepare(load_scenario(changes={"area.hubs": 3, "seed": n, "fleet.uavs": n})) for n in (5, 9)
    )
    assert (small.hubs, small.start_hubs) == (large.hubs, large.start_hubs[:5])
    assert set(large.start_hubs) == {0, 1, 2}


@EVERY_MECHANISM
def test_each_order_goes_to_a_kind_that_can_fly_it(tmp_path, mechanism):
    orders = [
        order("heavy", kg=5),
        order("far", (1, 0), (14, 0), (1200, 4000), kg=1),
        order("too heavy", kg=9),
        order("heavy and far", (1, 0), (14, 0), (1200, 4000), kg=5),
    ]
    kinds = [{"payload_kg": 8, "battery_s": 1200, "speed_km_h": 35}, {"payload_kg": 2}]
    settings = {"fleet.uavs": 2, "fleet.kinds": kinds, "auction.mechanism": mechanism}
    run = play(tmp_path / "run", orders, settings | {"auction.bundle_distance_s": 0})
    assert [row["uav"] for row in run.orders.values()] == ["uav-1", "uav-2", "", ""]
    assert run.orders["too heavy"]["reason"].startswith("too heavy")
    for flight in (action for action in run.actions if action["kind"] == "fly"):
        hours = (float(flight["end_s"]) - float(flight["start_s"])) / 3600
        speed_km_h = 35 if flight["uav"] == "uav-1" else 70
        assert 1.099 < hours * speed_km_h / float(flight["km"]) < 1.301
    assert run.breaches() == []


@EVERY_MECHANISM
def test_a_uav_waits_for_a_late_kitchen(tmp_path, audit, mechanism):
    orders = [order(f"o{n}", window=(0, 9000), ready=300 + 500 * n) for n in range(8)]
    kitchens = {"durations.kitchen_delay": "lognormal", "durations.kitchen_mean_s": 400}
    run = play(tmp_path / "run", orders, kitchens | {"auction.mechanism": mechanism})
    assert run.summary["on_time"] == 8
    ready_s = {message.body.order: message.time_s for message in run.messages("parcel_ready")}
    started_s = {a["order"]: float(a["start_s"]) for a in run.actions if a["kind"] == "pickup"}
    assert ready_s
    assert all(started_s[name] >= at_s - 0.001 for name, at_s in ready_s.items())
    assert run.breaches() == []
    audit(run)


def test_a_uav_gives_up_on_a_kitchen_before_it_drains_or_spoils_other_orders(tmp_path):
    orders = [order(f"o{n}", window=(0, 1500 + 300 * n), ready=200) for n in range(12)]
    settings = {"durations.kitchen_delay": "lognormal", "durations.kitchen_mean_s": 1500}
    settings |= {"durations.kitchen_sd_s": 4000, "fleet.idle_drain": 1, "fleet.battery_s": 1200}
    run = play(tmp_path / "run", orders, settings)
    assert any(body.reason == "risk" for body in run.bodies("reauction"))
    assert Counter(row["status"] for row in run.orders.values()).keys() >= {"on_time", "unserved"}
    assert run.breaches() == []


@pytest.mark.parametrize("seed", range(12))
def test_the_risk_from_late_kitchens_is_near_that_of_a_simulation(seed):
    rng, draws = random.Random(seed), np.random.default_rng(seed)
    readies_s = [rng.uniform(0, 400) + 650 * n for n in range(rng.randint(1, 3))]
    orders = [
        order(f"o{n}", (0, 0), (1, 0), (0, ready_s + rng.uniform(700, 1400)), ready=ready_s)
        for n, ready_s in enumerate(readies_s)
    ]
    _, plan = bidder_with(orders, kitchen_delay="lognormal").schedule.plan(0)

    def uniform(low, high):
        return draws.uniform(low, high, 40_000)

    variance, km_s = np.log(1 + (300 / 180) ** 2), 3600 / 70
    time_s, is_late = uniform(0, 0), False
    for number, each in enumerate(orders):
        hop_s = km_s * (number > 0)
        time_s = np.maximum(time_s, each.ready_s - 1.3 * hop_s) + hop_s * uniform(1.1, 1.3)
        delay_s = draws.lognormal(np.log(180) - variance / 2, np.sqrt(variance), 40_000)
        time_s = np.maximum(time_s, each.ready_s + delay_s) + uniform(120, 240)
        time_s += km_s * uniform(1.1, 1.3) + uniform(90, 180)
        is_late |= time_s > each.latest_s
    assert is_late.mean() > 0.01
    assert plan.outlook.risk == pytest.approx(is_late.mean(), abs=0.03)
