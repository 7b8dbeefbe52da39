import json
import math
from datetime import datetime
from pathlib import Path

import pytest

from skybid.cli.scenario_options import spread_settings
from skybid.experiments.cell import Packer
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.zones.reader import read_zones
from skybid.support.errors import InputError
from tests.runs import HUB, at_once, place, play

HOUR_S = 3600


def square(east_km, north_km, side_km=1):
    steps = (0, 0), (side_km, 0), (side_km, side_km), (0, side_km), (0, 0)
    return [place(east_km + x, north_km + y)[::-1] for x, y in steps]


def feature(geometry=None, **properties):
    geometry = geometry or {"type": "Polygon", "coordinates": [square(1, 1)]}
    return {"type": "Feature", "geometry": geometry, "properties": {"id": "z", **properties}}


def ed269(volume, **zone):
    outline = {"type": "Circle", "center": place(2, 0)[::-1], "radius": 500}
    volumes = [{"horizontalProjection": outline, **volume}]
    return {"UASZoneList": [{"identifier": "z", "geometry": volumes, **zone}]}


@pytest.fixture
def file_of(tmp_path):
    def file_of(content):
        (tmp_path / "zones.json").write_text(json.dumps(content))
        return tmp_path / "zones.json"

    return file_of


def listing(path, *options):
    return json.loads(at_once("zones", path, "--json", *options))


def instance(path, **settings):
    return prepare(load_scenario(changes={"zones.file": path, **settings}))


def test_every_public_file_loads_with_its_published_shares(shared):
    found = {p.name: listing(p) for p in (shared / "data" / "geozones").glob("*json")}
    assert sorted(map(len, found.values())) == [1, 1, 2, 8]
    shares = {zone["id"]: zone["share"] for zone in found["amsterdam.geojson"]}
    assert (shares["7.2"], shares["7.82"]) == pytest.approx((0.996, 0.917), abs=0.002)
    circle = shared / "data" / "geozones" / "ed318_circle.json"
    (zone,) = listing(circle, "--set", "area.centre=[50.1229, 2.6369]", "--set", "area.size_m=1e4")
    assert zone["share"] == pytest.approx(math.pi * 3.5**2 / 100, rel=0.005)


def test_zones_that_shut_the_hub_are_named(shared):
    with pytest.raises(InputError, match=r"hub is shut by 7.2 \(99.6%.*7.82 .*7.83 "):
        instance(shared / "data" / "geozones" / "amsterdam.geojson")


def test_zones_that_shut_most_of_the_city_are_named(file_of):
    most = feature({"type": "Polygon", "coordinates": [square(-3, -3, 6), square(-1, -1, 2)]})
    assert "88.9% of the area is shut, mostly by z " in instance(file_of(most)).zone_notes[-1]


def test_a_hub_that_we_placed_moves_out_of_a_small_zone_and_a_given_one_does_not(file_of):
    path = file_of(feature({"type": "Point", "coordinates": HUB[::-1]}, radius_m=300))
    assert "so it moves 45" in instance(path).zone_notes[-1]
    with pytest.raises(InputError, match="the hub is shut by z"):
        instance(path, **{"area.hubs": [HUB]})


@pytest.mark.parametrize(
    ("geometry", "km2"),
    [
        ({"type": "Polygon", "coordinates": [square(0, 0, 2), square(0.5, 0.5)]}, 3),
        ({"type": "MultiPolygon", "coordinates": [[square(0, 0)], [square(-2, -2)]]}, 2),
        ({"type": "Polygon", "coordinates": [square(0, 0)[:-1]]}, 1),
        ({"type": "Polygon", "coordinates": [[square(0, 0, 2)[n] for n in (0, 2, 1, 3, 0)]]}, 2),
        ({"type": "Point", "coordinates": HUB[::-1], "extent": {"radius": 1000}}, math.pi),
        ({"type": "LineString", "coordinates": square(0, 0)}, 0),
    ],
)
def test_shapes_have_their_areas(file_of, geometry, km2):
    assert 36 * listing(file_of(feature(geometry)))[0]["share"] == pytest.approx(km2, rel=0.003)


@pytest.mark.parametrize(
    ("volume", "settings", "applies"),
    [
        ({"lowerLimit": "0", "upperLimit": None}, {}, True),
        ({"upperLimit": 50}, {}, False),
        ({"upperLimit": 50}, {"airspace.cruise_height_m": 40}, True),
        ({"upperLimit": 150, "uomDimensions": "FT"}, {}, False),
        ({"lowerLimit": 100}, {}, False),
        ({"lowerLimit": 100}, {"airspace.separation": True}, True),
        ({"lowerLimit": 450, "lowerVerticalReference": "AMSL"}, {"zones.ground_m": 400}, True),
    ],
)
def test_height_limits_are_held_against_the_cruise_height(file_of, volume, settings, applies):
    assert bool(instance(file_of(ed269(volume)), **settings).zones) == applies


def periods_h(term, day="2026-05-04T00:00:00Z"):  # A Monday.
    (zone,) = read_zones(json.dumps(ed269({}, applicability=[term])).encode(), Path("z"))
    periods_s = zone.validity.periods_s(datetime.fromisoformat(day), (0, 72 * HOUR_S))
    return [(a / HOUR_S, b / HOUR_S) for a, b in periods_s if a < 72 * HOUR_S]


def test_times_of_validity():
    def daily(days, start, end):
        return {"schedule": [{"day": days, "startTime": start, "endTime": end}]}

    dates = {"startDateTime": "2026-05-04T20:00:00+02:00", "endDateTime": "2026-05-05T17:00:00Z"}
    assert periods_h(dates) == [(18, 41)]
    assert periods_h(dates, "2026-06-01T00:00:00Z") == []
    assert periods_h(dates | {"permanent": "YES"}) == [(-math.inf, math.inf)]
    assert periods_h(daily(["SUN", "TUE"], "22:00Z", "02:00Z")) == [(-2, 2), (46, 50)]
    assert periods_h(daily(["MON"], "00:30:00+02:00", "03:00:00+02:00")) == [(-1.5, 1)]
    assert periods_h(dates | daily(["ANY"], "16:00:00.00Z", "19:00:00Z")) == [(18, 19), (40, 41)]


def test_the_orders_date_the_zones_in_the_run_folder_and_in_a_sweep(file_of, tmp_path):
    table = tmp_path / "orders.csv"
    table.write_text(
        "id,placed,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n"
        "a,2026-05-04T18:00:00+02:00,52.37,4.88,52.36,4.87\n"
    )
    path = file_of(feature(startDateTime="2026-05-04T16:30:00Z"))
    run = play(tmp_path / "run", table, {"zones.file": path})
    cell = Packer().pack(load_scenario(changes={"zones.file": path, "demand.orders": table}))
    path.unlink()
    for name, content in cell.contents():
        (tmp_path / name).write_bytes(content)
    for again in (run.folder.instance(), prepare(load_scenario(tmp_path / cell.scenario_name))):
        assert again.zones[0].periods_s == ((18.5 * HOUR_S, None),)


def test_zones_are_picked_by_id_or_name(file_of):
    zones = [feature(id="1", name="Harbour"), feature(id="12", name="Harbour east"), feature()]
    path = file_of({"features": zones})
    for word, ids in (("1", ["1"]), ("harbour", ["1"]), ("east", ["12"]), ("Harb", ["1", "12"])):
        assert [zone["id"] for zone in listing(path, "--zone", word)] == ids
    with pytest.raises(InputError, match=r"no zone with the id or name 'Harbor'; did you mean"):
        instance(path, **{"zones.only": ["Harbor"]})
    spread = spread_settings(["--zone", "1", "12", "s.toml", "--seed", "2"])
    assert spread == ["--zone", "1", "--zone", "12", "s.toml", "--seed", "2"]


def test_a_name_is_picked_as_it_would_be_typed(file_of):
    path = file_of(feature(name="Cafe\u0301\u00a0park"))
    assert [zone["id"] for zone in listing(path, "--zone", "caf\u00e9 park")] == ["z"]


def test_an_empty_file_is_called_so():
    with pytest.raises(InputError, match="is empty"):
        read_zones(b"\n", Path("zones.json"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"zones": []}, "neither features nor a UASZoneList"),
        ({"features": [7]}, "features should hold objects"),
        (feature({"type": "Polygon", "coordinates": [[[121_000, 487_000]] * 4]}), "to WGS 84"),
        (feature({"type": "Polygon", "coordinates": [[[4, 52]]]}), "fewer than three points"),
        (feature({"type": "Blob"}), r"zone 1 \(z\): a geometry has the unknown type 'Blob'"),
        (ed269({"upperLimit": "high"}), "the upper limit should be a number"),
        (ed269({"lowerLimit": 90, "upperLimit": 30}), "lower limit is above"),
        (feature(endDateTime="soon"), "endDateTime should be like"),
        (feature(from_s=9, until_s=3), "until_s should be after from_s"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(file_of, content, cause):
    with pytest.raises(InputError, match=cause):
        instance(file_of(content))


def test_a_chart_past_the_limit_is_refused(file_of):
    wide = feature({"type": "Polygon", "coordinates": [square(1, 1, 30)]})
    with pytest.raises(InputError, match="past the limit of 16,000,000"):
        instance(file_of(wide), **{"area.cell_m": 5})
