"""Whole runs with `airspace.paths = "straight"`."""

import json
import math

import pytest

from tests.runs import at_once, order, play
from tests.skybid.runtime.test_separation import least_gap_m
from tests.skybid.runtime.test_zone_runs import SMALL_ZONES, leg_of, opening

STRAIGHT = {"airspace.paths": "straight"}


def flights_of(run):
    return [row for row in run.actions if row["kind"] == "fly"]


def test_flight_times_in_a_steady_wind_follow_the_wind_triangle_on_16_headings(tmp_path):
    angles = [math.radians(22.5 * n) for n in range(16)]
    orders = [
        order(f"o{n}", (0, 0), (3 * math.sin(angle), 3 * math.cos(angle)), (0, 3000))
        for n, angle in enumerate(angles)
    ]
    wind = {"weather.wind_m_s": 9, "weather.wind_from_deg": 250}
    settings = {"fleet.uavs": 16, "durations.flight_delay": [0, 0]}
    run = play(tmp_path / "run", orders, STRAIGHT | wind | settings)
    assert run.breaches() == []
    headings = set()
    for row in flights_of(run):
        (x, y), (to_x, to_y) = leg_of(row).coords
        heading = math.atan2(to_x - x, to_y - y)
        off_wind = heading - math.radians(250 - 180)
        cross_m_s = 9 * math.sin(off_wind)
        ground_m_s = 9 * math.cos(off_wind) + math.sqrt((70 / 3.6) ** 2 - cross_m_s**2)
        took_s = float(row["end_s"]) - float(row["start_s"])
        assert took_s == pytest.approx(leg_of(row).length / ground_m_s, rel=0.01)
        headings.add(round(math.degrees(heading) / 22.5) % 16)
    assert len(headings) == 16


def test_a_flight_that_is_cut_short_keeps_its_past_and_goes_round(play_checked, tmp_path):
    orders = [order("a", (0, 0), (4.8, 2), (0, 2500))]
    settings = STRAIGHT | {"fleet.uavs": 1}
    [whole] = flights_of(play_checked(orders, settings))
    assert float(whole["km"]) == 5.2
    changes = [opening(float(whole["start_s"]) + 30, (3.6, 1.5))]
    run = play_checked(orders, settings | {"changes": changes})
    begun, aside, *rest = flights_of(run)
    share = float(begun["km"]) / 5.2
    assert leg_of(whole).interpolate(share, normalized=True).distance(leg_of(aside)) < 0.1
    assert float(begun["end_s"]) == pytest.approx(
        (1 - share) * float(whole["start_s"]) + share * float(whole["end_s"]), abs=0.01
    )
    assert 0 < float(aside["km"]) <= 0.05
    assert len(rest) > 1
    assert 5.3 < run.summary["km"] < 5.5
    assert run.orders["a"]["status"] == "on_time"
    assert "cut its flight short" in at_once("explain", run.path, "a")
    assert at_once("replay", run.path).startswith("Every answer is the same")
    at_once("export", run.path, "--out", tmp_path / "run.geojson")
    features = json.loads((tmp_path / "run.geojson").read_text())["features"]
    lines = [f["geometry"]["coordinates"] for f in features if f["properties"]["kind"] == "flight"]
    assert lines[0][1] == pytest.approx([float(aside["from_lon"]), float(aside["from_lat"])])


def test_uavs_keep_apart_among_the_amsterdam_zones(shared, tmp_path, audit):
    path = shared / "data" / "geozones" / "amsterdam.geojson"
    settings = {"zones.file": path, "zones.only": SMALL_ZONES, "airspace.separation": True}
    changes = [opening(3600, (-0.6, -0.7))]
    run = play(tmp_path / "run", 80, STRAIGHT | settings | {"changes": changes})
    audit(run)
    assert run.breaches() == []
    assert least_gap_m(run) > 99
    assert run.summary["on_time"] > 50
