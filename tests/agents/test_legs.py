"""Every time and charge comes from the one model of a leg, and has a direction."""

import math
import random

import numpy as np
import pytest

from airspace.grid import Grid
from airspace.legs import LegModel
from airspace.wind import Wind
from skybid.scenario.aircraft.catalogue import read_aircraft
from tests.runs import HUB, order, place, play

FIXED = {
    "durations.flight_delay": [0, 0],
    "durations.pickup_s": [100, 100],
    "durations.dropoff_s": [100, 100],
    "fleet.uavs": 1,
    "fleet.speed_km_h": 54,
}
FROM_THE_EAST = FIXED | {"weather.wind_m_s": 5, "weather.wind_from_deg": 90}


def steered_s(east_m, north_m, wind, airspeed_m_s):
    """By bisection: the first time at which the goal lies in the circle that drifts downwind."""
    low_s, high_s = 0, 1e6
    for _ in range(70):
        at_s = (low_s + high_s) / 2
        gap_m = math.hypot(east_m - wind.east_m_s * at_s, north_m - wind.north_m_s * at_s)
        low_s, high_s = (low_s, at_s) if gap_m <= airspeed_m_s * at_s else (at_s, high_s)
    return high_s


def test_a_stretch_takes_as_long_as_steering_into_the_wind_does():
    rng = random.Random(1)
    for _ in range(200):
        wind = Wind.blowing(rng.uniform(0, 17), rng.uniform(0, 360))
        way = rng.uniform(-5000, 5000), rng.uniform(-5000, 5000)
        assert wind.time_s(*way, 19) == pytest.approx(steered_s(*way, wind, 19))


def test_a_budget_covers_every_change_of_wind_within_the_reserve_and_no_more():
    rng = random.Random(2)
    grid = Grid(HUB, 100)
    for _ in range(30):
        wind = Wind.blowing(rng.uniform(0, 10), rng.uniform(0, 360))
        model = LegModel(19, 0, wind=wind, reserve_m_s=2)
        goal = rng.randint(1, 40), 0
        changes = (Wind.blowing(2, degrees) for degrees in range(0, 360, 3))
        winds = (Wind(*np.add(wind, change)) for change in changes)
        worst_m = max(model._replace(wind=w).leg(grid, (0, 0), goal).drain_m for w in winds)
        assert 0.999 <= worst_m / model.leg(grid, (0, 0), goal).budget_m <= 1 + 1e-9


@pytest.mark.parametrize("is_walled", [False, True])
def test_a_table_of_legs_is_exact_in_open_air_and_never_too_hopeful_round_zones(is_walled):
    rng = random.Random(3)
    grid = Grid(HUB, 100, [(0, y) for y in range(-8, 9)] if is_walled else [])
    cells = [(rng.choice([-1, 1]) * rng.randint(1, 20), rng.randint(-20, 20)) for _ in range(15)]
    model = read_aircraft("dandrea").leg_model(50, 60)
    model = model._replace(wind=Wind.blowing(7, 200), reserve_m_s=2)
    table = np.array(model.legs(grid, np.array(cells, float), np.array(cells, float)))
    exact = np.moveaxis([[model.leg(grid, a, b) for b in cells] for a in cells], 2, 0)
    assert (table >= exact * (1 - 1e-8)).all()
    assert (table <= exact * 1.5).all()
    assert np.allclose(table, exact) != is_walled


@pytest.mark.parametrize("mechanism", ["ptessi", "ptessb", "greedy", "market", "cbba"])
@pytest.mark.parametrize(("east_km", "needs_s"), [(2, 400), (-2, 300)])
def test_the_world_and_the_plans_agree_on_each_direction(tmp_path, mechanism, east_km, needs_s):
    settings = FROM_THE_EAST | {"auction.mechanism": mechanism}
    for spare_s, status in ((2, "on_time"), (-1, "unserved")):
        orders = [order("a", (0, 0), (east_km, 0), (0, needs_s + spare_s))]
        run = play(tmp_path / status, orders, settings)
        outcome = run.orders["a"]
        assert outcome["status"] == status
        assert run.breaches() == []
        if status == "on_time":
            assert float(outcome["delivered_s"]) == pytest.approx(needs_s, abs=1)
        else:
            assert outcome["reason_code"] == ("weather" if east_km > 0 else "too_late")


@pytest.mark.parametrize(("battery_s", "code"), [(501, ""), (499, "weather")])
def test_the_way_home_is_budgeted_in_its_own_direction(tmp_path, battery_s, code):
    orders = [order("a", (0, 0), (-2, 0), (0, 3000))]
    run = play(tmp_path / "run", orders, FROM_THE_EAST | {"fleet.battery_s": battery_s})
    assert run.orders["a"]["reason_code"] == code


@pytest.mark.parametrize("separation", [False, True])
def test_a_fleet_without_batteries_waits_while_a_zone_leaves_no_way(tmp_path, separation):
    zone = {"kind": "open_zone", "zone": "z", "centre": place(3, 0), "radius_m": 500, "at_s": 60}
    settings = {
        "fleet.uses_battery": False,
        "airspace.separation": separation,
        "changes": [zone, {"kind": "close_zone", "zone": "z", "at_s": 900}],
    }
    run = play(tmp_path / "run", [order("a", (0, 0), (3, 0), (0, 3000))], settings)
    assert (run.summary["on_time"], run.breaches()) == (1, [])
