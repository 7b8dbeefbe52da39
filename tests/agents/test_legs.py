"""Every time and charge comes from the one model of a leg, and has a direction."""

import numpy as np
import pytest

from agents.planning import beliefs
from airspace.legs import LegModel
from tests.runs import order, play

FIXED = {
    "durations.flight_delay": [0, 0],
    "durations.pickup_s": [100, 100],
    "durations.dropoff_s": [100, 100],
    "fleet.uavs": 1,
    "fleet.speed_km_h": 36,
}


@pytest.fixture
def east_is_slow(monkeypatch):
    """Eastward flights meet twice as much air."""

    def air_m(model, ground_m, start, goal):
        is_eastward = np.asarray(goal)[..., 0] > np.asarray(start)[..., 0]
        return ground_m * (1 + is_eastward)

    monkeypatch.setattr(LegModel, "air_m", air_m)
    beliefs.beliefs_about.cache_clear()
    yield
    beliefs.beliefs_about.cache_clear()


@pytest.mark.parametrize("mechanism", ["ptessi", "ptessb", "greedy", "market"])
@pytest.mark.parametrize(("east_km", "needs_s"), [(2, 600), (-2, 400)])
def test_the_world_and_the_plans_agree_on_each_direction(
    tmp_path, east_is_slow, mechanism, east_km, needs_s
):
    settings = FIXED | {"auction.mechanism": mechanism}
    for spare_s, status in ((1, "on_time"), (-1, "unserved")):
        orders = [order("a", (0, 0), (east_km, 0), (0, needs_s + spare_s))]
        run = play(tmp_path / status, orders, settings)
        outcome = run.orders["a"]
        assert outcome["status"] == status
        if status == "on_time":
            assert float(outcome["delivered_s"]) == pytest.approx(needs_s)
        else:
            assert outcome["reason_code"] == "too_late"


@pytest.mark.parametrize(("battery_s", "status"), [(801, "on_time"), (799, "unserved")])
def test_the_way_home_is_budgeted_in_its_own_direction(tmp_path, east_is_slow, battery_s, status):
    orders = [order("a", (0, 0), (-2, 0), (0, 3000))]
    run = play(tmp_path / "run", orders, FIXED | {"fleet.battery_s": battery_s})
    assert run.orders["a"]["status"] == status
