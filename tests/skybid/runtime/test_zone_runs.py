"""Runs among zones. Order a is picked up at about 800 s and flown east from about 1,000 s."""

import json
import math

import pytest
import shapely

from sim_clock.traffic_service import TrafficService
from tests.runs import at_once, order, place, play

A = order("a", (1, 0), (5, 0), (1300, 2500))
SMALL_ZONES = ["3.q", "4.a", "5.13", "5.97", "6.2.88"]


def opening(at_s, centre_km, radius_m=500):
    circle = {"centre": place(*centre_km), "radius_m": radius_m}
    return {"kind": "open_zone", "zone": "fire", "at_s": at_s, **circle}


def closing(at_s):
    return {"kind": "close_zone", "zone": "fire", "at_s": at_s}


def in_metres(lon, lat):
    return (lon - 4.89) * 111_400 * math.cos(math.radians(52.37)), (lat - 52.37) * 111_270


def leg_of(row):
    ends = ((float(row[f"{end}_lon"]), float(row[f"{end}_lat"])) for end in ("from", "to"))
    return shapely.LineString([in_metres(*end) for end in ends])


def loaded_s(play_checked):
    calm = play_checked([A], {"fleet.uavs": 1})
    return next(float(row["end_s"]) for row in calm.actions if row["kind"] == "pickup")


@pytest.mark.parametrize("mechanism", ["ptessi-re", pytest.param("market", marks=pytest.mark.slow)])
def test_no_flight_enters_the_amsterdam_zones_or_one_that_opens(shared, tmp_path, audit, mechanism):
    path = shared / "data" / "geozones" / "amsterdam.geojson"
    settings = {"zones.file": path, "zones.only": SMALL_ZONES, "auction.mechanism": mechanism}
    run = play(tmp_path / "run", 120, settings | {"changes": [opening(3600, (-0.6, -0.7))]})
    audit(run)
    assert run.breaches() == []
    published = [
        shapely.Polygon([in_metres(*p[:2]) for p in zone["geometry"]["coordinates"][0]])
        for zone in json.loads(path.read_text(encoding="utf-8"))["features"]
        if zone["properties"]["identifier"] in SMALL_ZONES
    ]
    fire = shapely.Point(in_metres(*place(-0.6, -0.7)[::-1])).buffer(500)
    flights = [row for row in run.actions if row["kind"] == "fly"]
    assert not any(leg_of(row).intersects(zone) for row in flights for zone in published)
    through = [row for row in flights if leg_of(row).intersects(fire)]
    assert any(float(row["end_s"]) < 3600 for row in through)
    for row in (row for row in through if float(row["end_s"]) > 3640):
        start, end = map(shapely.Point, leg_of(row).coords)
        assert fire.contains(start)
        assert fire.centroid.distance(end) > fire.centroid.distance(start)
    assert run.summary["on_time"] > 70
    assert any("inside no-fly zone fire" in row["reason"] for row in run.orders.values())


def test_a_flight_turns_away_from_a_zone_that_opens_ahead(play_checked):
    changes = [opening(loaded_s(play_checked) + 30, (3.5, 0))]
    run = play_checked([A], {"fleet.uavs": 1, "changes": changes})
    assert run.orders["a"]["status"] == "on_time"
    assert 5.3 < run.summary["km"] < 5.8
    assert "cut its flight short" in at_once("explain", run.path, "a")
    assert at_once("replay", run.path).startswith("Every answer is the same")


def test_the_invariant_finds_a_flight_that_does_not_turn_away(play_checked, tmp_path, monkeypatch):
    changes = [opening(loaded_s(play_checked) + 30, (3.5, 0))]
    monkeypatch.setattr(TrafficService, "cut_short", lambda sky, uav, now_s: sky.flights[uav])
    run = play(tmp_path / "blind", [A], {"fleet.uavs": 1, "changes": changes})
    assert "uav-1 flew inside the no-fly zone fire" in run.breaches()[0]


def test_a_uav_caught_inside_leaves_by_the_shortest_way(play_checked):
    later = order("b", (0, 1), (0, 2), (5000, 5600), placed=4000)
    run = play_checked([A, later], {"fleet.uavs": 1, "changes": [opening(3000, (5.3, 0))]})
    leaving = next(row for row in run.actions if float(row["start_s"]) >= 3000)
    assert (float(leaving["start_s"]), float(leaving["km"])) == (3000, 0.3)


def test_an_order_waits_for_a_zone_to_lift_or_ends_with_that_reason(play_checked):
    lifted = play_checked([A], {"changes": [opening(100, (5, 0)), closing(1200)]})
    assert lifted.orders["a"]["status"] == "on_time"
    assert "Taken off sale while the drop-off is inside" in at_once("explain", lifted.path, "a")
    shut = play_checked([A], {"changes": [opening(100, (1, 0))]})
    assert shut.orders["a"]["reason"] == "the pickup is inside no-fly zone fire"
    assert shut.summary["km"] == 0


def test_a_uav_gives_back_what_the_way_round_puts_out_of_reach(play_checked):
    far = order("a", (0, 1), (14, 0), (2400, 3600))
    run = play_checked([far], {"changes": [opening(100, (7, 0), 6500)]})
    assert [body.reason for body in run.bodies("reauction") if body.holdings] == ["zone"]
    assert run.orders["a"]["reason_code"] == "zone"


@pytest.mark.parametrize(("returns", "status"), [(False, "lost"), (True, "unserved")])
def test_a_parcel_on_board_whose_address_is_shut(play_checked, returns, status):
    changes = [opening(loaded_s(play_checked) + 30, (5, 0))]
    run = play_checked([A], {"changes": changes, "fleet.returns_parcels": returns})
    assert run.orders["a"]["status"] == status
    assert run.orders["a"]["reason"].startswith("the drop-off is inside no-fly zone fire")
