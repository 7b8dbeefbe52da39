"""Storms ground a fleet, which loses no aircraft to them and goes on when they pass."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from agents.mechanisms import MECHANISMS
from skybid.experiments.sizing.outcomes import inspect_run
from tests.runs import Run, in_process, notes_of, order, play

STORM_M_S = 20


def weather(tmp_path, *spells):
    """Each spell is its start, and its speed from the east. Rows are 100 s apart."""
    rows = ["time_s,wind_m_s,wind_from_deg"]
    for time_s in range(0, 30_000, 100):
        speed_m_s = [speed for from_s, speed in spells if from_s <= time_s][-1]
        rows.append(f"{time_s},{speed_m_s},90")
    path = tmp_path / "wind.csv"
    path.write_text("\n".join(rows))
    return {"weather.file": path}


def flights(run):
    return [(float(a["start_s"]), float(a["end_s"])) for a in run.actions if a["kind"] == "fly"]


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_storm_ends_only_the_orders_whose_windows_it_outlasts(tmp_path, mechanism):
    orders = [order("during", window=(900, 1500)), order("after", window=(3600, 4200))]
    settings = weather(tmp_path, (0, 2), (100, STORM_M_S), (2500, 2))
    run = play(tmp_path / "run", orders, settings | {"auction.mechanism": mechanism})
    assert run.orders["during"]["reason_code"] == "weather"
    assert run.orders["after"]["status"] == "on_time"
    assert all(start_s >= 2500 for start_s, _ in flights(run))
    assert run.breaches() == []


def test_a_steady_storm_grounds_only_the_kinds_that_it_is_too_strong_for(tmp_path):
    settings = {"weather.wind_m_s": 9, "fleet.uavs": 2, "fleet.kinds": [{"speed_km_h": 30}, {}]}
    run = play(tmp_path / "some", [order("a")], settings)
    assert run.orders["a"]["uav"] == "uav-2"
    run = play(tmp_path / "all", [order("a")], settings | {"fleet.max_wind_m_s": 8})
    assert (run.orders["a"]["reason_code"], run.actions) == ("weather", [])
    assert "9.0 m/s" in in_process("explain", run.path, "a").stdout


@pytest.mark.parametrize("has_separation", [False, True])
def test_a_uav_in_the_air_lands_at_once_and_delivers_after_the_storm(tmp_path, has_separation):
    settings = weather(tmp_path, (0, 0), (400, STORM_M_S), (20_000, 3))
    settings |= {"fleet.uavs": 1, "airspace.separation": has_separation}
    run = play(tmp_path / "run", [order("a", (0, 0), (9, 0), (0, 1500))], settings)
    (_, landed_s), (resumed_s, _), *_ = flights(run)
    assert 400 <= landed_s < 410
    assert resumed_s == 20_000
    assert run.orders["a"]["status"] == "late"
    assert run.summary["forced_landings"] == run.summary["stranded"] == 0
    assert run.breaches() == []


def test_a_parcel_is_lost_to_a_storm_that_outlasts_the_file(tmp_path):
    settings = weather(tmp_path, (0, 0), (400, STORM_M_S)) | {"fleet.uavs": 1}
    run = play(tmp_path / "run", [order("a", (0, 0), (9, 0), (0, 1500))], settings)
    assert (run.orders["a"]["status"], run.orders["a"]["reason_code"]) == ("lost", "weather")
    assert run.breaches() == []


def test_a_uav_that_a_rising_wind_cuts_off_waits_for_it_to_ease(tmp_path):
    orders = [order("a", (0, 0), (-13, 0), (0, 1500)), order("b", window=(9000, 9600))]
    settings = weather(tmp_path, (0, 0), (900, 10.5), (5000, 0)) | {"fleet.uavs": 1}
    run = play(tmp_path / "run", orders, settings | {"auction.mechanism": "greedy"})
    assert [row["status"] for row in run.orders.values()] == ["on_time", "on_time"]
    assert not any(900 <= start_s < 5000 for start_s, _ in flights(run))
    assert run.breaches() == []


def test_no_agent_is_told_of_a_wind_before_it_blows(tmp_path):
    settings = weather(tmp_path, (0, 1), (1000, 7.25)) | {"world.durations.swap_s": [71, 72]}
    run = play(tmp_path / "run", [order("a")], settings)
    briefings = run.folder.instance().briefings()
    for name in ("uav-1", "auctioneer", "customers"):
        told = briefings.of(name).model_dump_json()
        assert "7.25" not in told
        assert "[71.0,72.0]" not in told
    assert "[71.0,72.0]" in briefings.clock.model_dump_json()
    assert min(m.time_s for m in run.messages("weather") if m.body.wind_m_s == 7.25) == 1000


@pytest.mark.parametrize("target", ["clock", "auctioneer", "uav-1", "customers"])
def test_a_participant_that_restarts_in_a_storm_knows_of_it(tmp_path, target):
    orders = [order("during", window=(900, 1500)), order("after", window=(3600, 4200))]
    settings = weather(tmp_path, (0, 2), (100, STORM_M_S), (2500, 2)) | {"fleet.uavs": 1}
    settings["faults"] = [{"kind": "restart", "target": target, "at_s": 250}]
    run = play(tmp_path / "run", orders, settings)
    assert [row["reason_code"] for row in run.orders.values()] == ["weather", ""]
    assert not run.bodies("action_refused")


def test_a_fleet_that_ignores_the_wind_is_late_or_out_of_battery(tmp_path):
    settings = {"weather.wind_m_s": 10, "fleet.uavs": 4, "fleet.aircraft": "dandrea"}
    planning = play(tmp_path / "plans", 60, settings).summary
    ignoring = play(tmp_path / "ignores", 60, settings | {"fleet.plans_for_wind": False})
    assert planning["on_time"] > ignoring.summary["on_time"]
    assert planning["late"] < ignoring.summary["late"]
    assert ignoring.breaches() == []


@pytest.mark.parametrize(
    ("message", "key", "value", "breach"),
    [
        ("weather", "wind_m_s", 15, "took off in 15.0 m/s"),
        ("weather", "wind_from_deg", 270, "times its time in that wind"),
        ("action_ended", "aircraft.battery_s", 2690, "s of battery, and needed"),
    ],
)
def test_verify_knows_a_log_that_breaks_the_physics(tmp_path, message, key, value, breach):
    settings = {"weather.wind_m_s": 8, "weather.wind_from_deg": 90}
    run = Run(shutil.copytree(play(tmp_path / "run", [order("a")], settings).path, tmp_path / "b"))
    assert run.breaches() == []
    with closing(sqlite3.connect(run.folder.log_path)) as db, db:
        change = "UPDATE messages SET body = json_set(body, ?, ?) WHERE type = ?"
        db.execute(change, (f"$.{key}", value, message))
    assert any(breach in found for found in run.breaches())


def test_a_wind_that_will_ground_uavs_is_named_before_the_run(tmp_path):
    assert "grounds the UAVs that fly 20 km/h" in notes_of(
        {"weather.wind_m_s": 6, "fleet.speed_km_h": 20}
    )
    assert notes_of({"weather.wind_m_s": 6}) == ""
    open_ended = {"demand.orders": 0, "demand.stays_open": True}
    assert "it is over" in notes_of(weather(tmp_path, (0, 2), (400, STORM_M_S)) | open_ended)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("height_m,wind_m_s,timezone", "10,5,Europe/Amsterdam"),
        ("wind_speed_33ft (mph),tz", "11.2,Europe/Amsterdam"),
    ],
)
def test_a_table_may_give_its_height_and_time_zone(tmp_path, heading, cells):
    rows = [f"2024-05-17 {hour}:00,{10 * hour},{cells}" for hour in range(10, 20)]
    (tmp_path / "w.csv").write_text("\n".join([f"time,wind_from_deg,{heading}", *rows]))
    settings = {"weather.file": tmp_path / "w.csv", "weather.start": "2024-05-17T10:00Z"}
    first = play(tmp_path / "run", 1, settings).bodies("weather")[0]
    assert (first.wind_m_s, first.wind_from_deg) == pytest.approx((5 * 6 ** (1 / 7), 120), rel=0.01)


def test_size_counts_a_day_as_flyable_while_some_kind_flies(tmp_path):
    settings = {"weather.wind_m_s": 8, "fleet.kinds": [{}, {"speed_km_h": 30}]}
    for limit_m_s, is_grounded in ((10, False), (7, True)):
        run = play(tmp_path / str(limit_m_s), 2, settings | {"fleet.max_wind_m_s": limit_m_s})
        assert inspect_run(run.folder, run.folder.instance())["is_grounded"] is is_grounded
