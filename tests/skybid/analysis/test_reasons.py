"""Each end has the code of its true cause, and `verify` knows a false one."""

import random
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from agents.auctioneer.prospects import prospect_of
from protocol.settings import DurationSettings, FleetSettings
from tests.agents.planning import physics
from tests.runs import Run, order, place, play

KILL = {"kind": "kill", "at_s": 100}
FIRE = {"kind": "open_zone", "zone": "fire", "centre": place(1, 0), "radius_m": 300, "at_s": 0}
LATER = order("a", window=(1800, 2400), placed=200)
FIRST = order("first", (0, 0), (0, 0.1), (0, 3000))
CASES = {
    "too_heavy": ([order("a", kg=5)], {"fleet.payload_kg": 2}),
    "out_of_range": ([order("a", dropoff=(40, 0), window=(0, 9000))], {}),
    "too_late": ([order("a", dropoff=(5, 0), window=(0, 200))], {}),
    "too_risky": ([order("a", window=(1500, 1530))], {}),
    "fleet_busy": ([order("b", (0, 0), (1, 0), (0, 600)), order("a", window=(0, 750))], {}),
    "zone": ([FIRST, LATER], {"changes": [FIRE]}),
    "weather": ([order("a")], {"weather.wind_m_s": 11}),
    "battery": ([order("a")], {"world.durations.pickup_s": [3000, 3000]}),
    "no_auctioneer": (
        [FIRST, LATER],
        {"faults": [KILL | {"target": "auctioneer", "until_s": 2500}], "auction.fallback": "none"},
    ),
    "no_uav": ([FIRST, LATER], {"faults": [KILL | {"target": "uav-1"}]}),
    "cancelled": ([FIRST, LATER], {"changes": [{"kind": "cancel", "order": "a", "at_s": 300}]}),
}


def played(path, code, mechanism="market"):
    orders, settings = CASES[code]
    return play(path, orders, {"fleet.uavs": 1, "auction.mechanism": mechanism} | settings)


@pytest.mark.parametrize("mechanism", ["ptessi-re", "ptessb", "greedy", "market"])
@pytest.mark.parametrize("code", CASES)
def test_an_order_ends_with_the_code_of_its_cause(tmp_path, code, mechanism):
    run = played(tmp_path / "run", code, mechanism)
    rows = run.orders.values()
    assert run.breaches() == []
    assert all(bool(row["reason_code"]) != bool(row["delivered_s"]) for row in rows)
    assert code in {row["reason_code"] for row in rows}


def test_a_restart_keeps_a_cause_that_came_before_it(tmp_path):
    faults = [KILL | {"target": "uav-1"}, {"kind": "restart", "target": "auctioneer", "at_s": 2300}]
    settings = {"fleet.uavs": 1, "auction.mechanism": "market", "faults": faults}
    assert play(tmp_path / "run", [FIRST, LATER], settings).orders["a"]["reason_code"] == "no_uav"


@pytest.mark.parametrize(
    ("truth", "lies"),
    [
        ("too_late", ["fleet_busy", "no_auctioneer", "zone", "no_uav", "out_of_range", ""]),
        ("too_risky", ["fleet_busy", "too_heavy", "bundled", "uav_silent", "cancelled"]),
        ("no_auctioneer", ["zone", "out_of_range", "weather", "battery"]),
    ],
)
def test_verify_finds_a_false_code_out(tmp_path, truth, lies):
    run = played(tmp_path / "run", truth)
    for number, lie in enumerate(lies):
        forged = Run(shutil.copytree(run.path, tmp_path / f"forged-{number}"))
        with closing(sqlite3.connect(forged.folder.log_path)) as db, db:
            change = "json_set(body, '$.reason_code', ?)"
            where = "type = 'order_closed' AND json_extract(body, '$.order') = 'a'"
            db.execute(f"UPDATE messages SET body = {change} WHERE {where}", [lie])
        assert any("order a ends" in breach for breach in forged.breaches()), lie


def test_no_figure_depends_on_the_words_of_a_reason(tmp_path, monkeypatch):
    from agents.auctioneer import reasons

    monkeypatch.setitem(reasons._TEXTS, "out_of_range", "too far")
    run = played(tmp_path / "run", "out_of_range")
    assert (run.orders["a"]["reason"], run.summary["unserved_out_of_range"]) == ("too far", 1)


def test_too_risky_agrees_with_simulation():
    rng, draw = random.Random(1), np.random.default_rng(1).uniform
    for _ in range(30):
        out_km, on_km, max_risk = rng.randint(0, 4), rng.randint(1, 4), rng.uniform(0.1, 0.9)
        flights_s = sum(km * 3600 / 70 * draw(1.1, 1.3, 20_000) for km in (out_km, on_km))
        ends_s = flights_s + draw(120, 240, 20_000) + draw(90, 180, 20_000)
        for shift, obstacle in ((-0.03, ""), (0.03, "too_risky")):
            window = 0, np.quantile(ends_s, 1 - max_risk - shift)
            each = order("a", (out_km, 0), (out_km + on_km, 0), window)
            models = {0: (FleetSettings(), physics().leg_model(FleetSettings()))}
            laws = models, DurationSettings(), max_risk
            assert prospect_of(each, 0, physics().zone_map(), *laws).obstacle == obstacle
