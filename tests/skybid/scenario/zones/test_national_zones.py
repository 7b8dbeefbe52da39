"""Zones as their publishers write them, and the notes on what was assumed."""

import gzip
import json
import math
from datetime import datetime
from pathlib import Path

import pytest
from pyproj import Transformer

from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.zones.reader import MAX_ZONES_BYTES, read_zones
from skybid.support.errors import InputError
from tests.runs import at_once, play
from tests.skybid.scenario.orders.exports import trips
from tests.skybid.scenario.zones.zone_files import (
    RING,
    esri,
    geojson,
    kml,
    kml_polygon,
    kml_ring,
    zipped,
)

INF = math.inf
MONDAY = "2026-05-04T00:00:00Z"
HOLE = [[4.905, 52.382], [4.915, 52.382], [4.915, 52.387], [4.905, 52.387], [4.905, 52.382]]


def as_bytes(content):
    text = json.dumps(content) if isinstance(content, dict) else content
    return text if isinstance(text, bytes) else text.encode()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "zones").write_bytes(as_bytes(content))
        return tmp_path / "zones"

    return save


@pytest.fixture
def survey(saved):
    def survey(content, **settings):
        """Whether the zone applies to a run, and the run's notes after the count."""
        changes = {f"zones.{key}": value for key, value in settings.items()}
        scenario = load_scenario(
            changes={"zones.file": saved(content), "demand.orders": 1, **changes}
        )
        instance = prepare(scenario)
        return bool(instance.zones), "\n".join(instance.zone_notes[1:])

    return survey


def zone_of(content):
    (zone,) = read_zones(as_bytes(content), Path("zones"))
    return zone


def hours_of(content, day=MONDAY, timezone=None):
    """The periods that meet the run's first two days, in hours."""
    zero = datetime.fromisoformat(day)
    periods_s = zone_of(content).validity.periods_s(zero, (0, 96 * 3600), timezone)
    return [(round(a / 3600, 1), round(b / 3600, 1)) for a, b in periods_s if a < 48 * 3600]


def limit(value, unit, datum):
    return {"value": value, "unit": unit, "referenceDatum": datum}


@pytest.mark.parametrize(
    ("keys", "heights", "applies"),
    [
        ({"lowerLimit": 150, "upperLimit": 400, "unit": "FT"}, "46-122 m", True),
        ({"lower": "SFC", "upper": "2000 FT AGL"}, "0-610 m", True),
        ({"lower": "SFC", "upper": "2,000 FT ALT \N{MIDDLE DOT}"}, "0-610 m AMSL", True),
        ({"LOWER": "FL95", "UPPER": "FL 195"}, "2896-5944 m AMSL", False),
        ({"LOWER": "GND", "UPPER": "1300", "UP_UOM": "ft AMSL"}, "0-396 m AMSL", True),
        ({"LOWER": "500' AGL", "UPPER": "UNL"}, "from 152 m", False),
        ({"Floor": "0", "Ceiling": "30,5 m above ground"}, "0-30 m", False),
        ({"min_alt_ft": 100, "max_alt_ft": 300}, "30-91 m", True),
        ({"lowerLimit": limit(0, 1, 0), "upperLimit": limit(65, 6, 2)}, "0-1981 m AMSL", True),
        ({"lowerCeiling": limit(300, "FT", "GND")}, "from 91 m", False),
        ({"lowerLimit": limit(900, 0, 0), "lowerLimitMin": limit(50, 0, 0)}, "from 50 m", True),
        ({"DISTVERTUPPER_VAL": 150, "DISTVERTUPPER_UOM": "Feet"}, "0-46 m", False),
        ({"UPPER_VAL": -9998, "UPPER_UOM": "FT", "UPPER_CODE": "UNLTD"}, "all", True),
        ({"upper": 95, "upperReference": "STD", "uom": "FT"}, "0-2896 m AMSL", True),
        ({"lower_limit_altitude": 70, "lower_limit_unit": "m"}, "from 70 m", False),
        ({"layer": '{"upper": 50, "uom": "m"}'}, "0-50 m", False),
        ({"LOWER": 0, "UPPER": 5, "ITEM_E": "CRANE"}, "0-152 m", True),
    ],
)
def test_heights_are_read_from_the_usual_keys_and_texts(saved, keys, heights, applies):
    (row,) = json.loads(at_once("zones", saved(geojson(**keys)), "--json", "--orders", 1))
    assert (row["heights"], row["applies"]) == (heights, applies)
    assert zone_of(geojson(**keys)).unread_keys == ()


@pytest.mark.parametrize(
    ("keys", "note", "remedy"),
    [
        ({"lower": "650 m AMSL", "upper": "900 m AMSL"}, "zones.ground_m", {"ground_m": 2}),
        ({"lower": "100 m WGS84"}, "zones.geoid_m", {"ground_m": 0, "geoid_m": 20}),
        ({"lower": "150 AGL"}, "taken in feet; set zones.height_unit", {"height_unit": "m"}),
        ({"upper": "150 AGL"}, "taken in metres; set zones.height_unit", {"height_unit": "ft"}),
    ],
)
def test_a_zone_in_doubt_applies_until_the_named_setting_settles_it(survey, keys, note, remedy):
    applies, notes = survey(geojson(**keys))
    assert applies
    assert note in notes
    assert survey(geojson(**keys), **remedy) == (False, "not at the cruise height: z")


@pytest.mark.parametrize("floor", ["FL95", "2900 m"])
def test_a_floor_that_is_taken_as_high_is_noted_and_the_ground_brings_it_down(survey, floor):
    applies, notes = survey(geojson(lower=floor))
    assert not applies
    assert "set zones.ground_m" in notes
    assert survey(geojson(lower=floor), ground_m=2850)[0]


def test_a_refusal_for_a_shut_hub_names_the_doubt_behind_it(survey):
    everywhere = geojson([[4, 52], [6, 52], [6, 53], [4, 53]], lower="1500 FT AMSL")
    with pytest.raises(InputError, match=r"hub is shut by z .*\nz: .*set zones.ground_m"):
        survey(everywhere)
    assert not survey(everywhere, ground_m=0)[0]


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"CEILING": 0, "UNIT": "Feet"}, "not used, and so limit no zone: CEILING, UNIT;"),
        ({"recreational_max_height": 30}, "recreational_max_height"),
        ({"effective": "2027-01-01", "SCHEDULE": "MON 0900-1000"}, "effective, SCHEDULE"),
        ({"korkeus": "30 m", "extra": {"validTo": "2020"}}, "korkeus, extra.validTo"),
        ({"active": False}, "limit no zone: active;"),
        ({"upper": "by NOTAM"}, "z: upper is no height"),
        ({"upper": "1.250 m"}, "z: upper is no height"),
        ({"lower": "SFC-2000 ft"}, "z: lower is no height"),
        ({"upper": 0}, "0 or less is taken for no limit"),
        ({"lower": "900 m", "upper": "30 m"}, "neither is used"),
        ({"validTo": "01/02/2026"}, "z: validTo is no date"),
        ({"validTo": "1899-12-30"}, "z: validTo is no date"),
        ({"from": "2026-03-02", "to": "2026-02-01"}, "neither is used"),
        ({"permanent": "NO"}, "not permanent but has no dates"),
        ({"permanent": "YES", "schedule": [{"day": ["SUN"]}]}, "z: permanent is used, and not"),
        ({"schedule": [{"day": ["HOL"]}]}, "so every day counts"),
        ({"schedule": [{"startTime": "22:00Z"}]}, "without a clear start and end"),
    ],
)
def test_what_is_not_understood_is_named_and_lifts_no_ban(survey, keys, note):
    applies, notes = survey(geojson(**keys), time_zero=MONDAY)
    assert applies
    assert note in notes
    assert hours_of(geojson(**keys)) == [(-INF, INF)]


@pytest.mark.parametrize(
    "keys",
    [{"lower": "400 FT AGL"}, {"upper": "100 FT AGL"}, {"end": "2026-05-03T18:00Z"}],
)
def test_the_keys_that_the_note_advises_work(survey, keys):
    assert not survey(geojson(**keys), time_zero=MONDAY)[0]


def test_a_file_that_leaves_no_doubt_has_no_notes(survey):
    keys = {"createdAt": MONDAY, "last_edited_date": 1, "byNotam": False, "community": "Noord"}
    assert survey(geojson(upper="400 FT AGL", schedule="H24", **keys)) == (True, "")


def test_the_listing_prints_its_notes_and_takes_the_options_that_orders_may_need(saved, tmp_path):
    (table := tmp_path / "orders.csv").write_text(
        "id,wanneer,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n"
        "a,04/05/2026 18:00+02:00,52.37,4.88,52.36,4.87\n"
        "b,04/09/2026 18:00+02:00,52.37,4.88,52.36,4.87\n"
    )
    path = saved(geojson(CEILING=400, TO="2026-06-01T00:00Z"))
    options = "--column", "placed_s=wanneer", "--date-order", "dmy", "--dates", "2026-09-04"
    told = at_once("zones", path, "--orders", table, *options)
    assert "no: over before the run" in told
    assert "Note: keys that are not used, and so limit no zone: CEILING;" in told


def daily(start, end, **more):
    keys = {"startEvent" if start.isalpha() else "startTime": start}
    keys["endEvent" if end.isalpha() else "endTime"] = end
    return {"schedule": [{"day": ["MON"], **keys, **more}]}


def openaip_hours(*entries):
    flags = {"sunrise": False, "sunset": False, "byNotam": False}
    return {"hoursOfOperation": {"operatingHours": [flags | entry for entry in entries]}}


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        ({"FROM": "2026-03-01T00:00Z", "TO": "2026-03-02T00:00Z"}, []),
        ({"STARTVALIDITY": "2605041800", "ENDVALIDITY": "PERM"}, [(18, INF)]),
        ({"valid_from": "4 May 2026 18:00 UTC", "valid_to": "04.05.2026 24:00Z"}, [(18, 24)]),
        ({"start_utc": "2026/05/04 18:00", "expires": "9999-12-31"}, [(18, INF)]),
        ({"endDate": "2026-05-04", "timezone": "Europe/Helsinki"}, [(-INF, 21)]),
        ({"endDate": "2026-05-04Z", "startTime": "22:00Z", "endTime": "02:00Z"}, [(-INF, 26)]),
        ({"days": "SAT - MON", "from": "0800Z", "to": "1000Z"}, [(8, 10)]),
        (daily("SR", "02:00:00Z"), [(4.1, 26)]),
        (daily("22:00:00Z", "SR"), [(22, 28.1)]),
        (daily("SS", "SR"), [(19.2, 28.1)]),
        (daily("BMCT", "EECT"), [(3.4, 19.9)]),
        (openaip_hours({"dayOfWeek": 1, "sunrise": True, "sunset": True}), [(28, 43.2)]),
    ],
)
def test_times_are_read_from_the_usual_keys(keys, hours):
    assert hours_of(geojson(**keys)) == [pytest.approx(period, abs=0.11) for period in hours]
    assert zone_of(geojson(**keys)).unread_keys == ()


def test_openaips_every_hour_of_every_day_is_always():
    week = ({"dayOfWeek": day, "startTime": "00:00", "endTime": "00:00"} for day in range(7))
    item = {"_id": "z", "geometry": {"type": "Polygon", "coordinates": [RING]}}
    zone = zone_of({"limit": 100, "items": [item | openaip_hours(*week)]})
    assert (zone.id, zone.validity.terms, zone.assumptions, zone.unread_keys) == ("z", (), (), ())


def test_the_sun_is_that_of_the_zones_own_place():
    def daylight(lon, lat, day):
        ring = [[lon, lat], [lon + 0.01, lat], [lon, lat + 0.01]]
        return hours_of(geojson(ring, **daily("SR", "SS")), day)

    assert daylight(139.7, 35.7, MONDAY) == [pytest.approx((-4.2, 9.5), abs=0.11)]
    assert daylight(19, 69.7, "2026-06-22T00:00:00Z") == [(-1, 47)]  # It never sets.


def test_times_with_no_offset_count_on_both_clocks_until_the_named_setting_picks(survey):
    zone = geojson(start="2026-05-04 18:00", end="2026-05-04 19:00")
    assert hours_of(zone) == [(16, 17), (18, 19)]
    assert hours_of(zone, timezone="Europe/Amsterdam") == [(16, 17)]
    zero = "2026-05-04T17:30:00Z"
    applies, notes = survey(zone, time_zero=zero)
    assert applies
    assert "both in UTC and in Europe/Amsterdam; set zones.timezone" in notes
    settled = survey(zone, time_zero=zero, timezone="Europe/Amsterdam")
    assert settled == (False, "over before the run: z")


def test_local_hours_follow_the_change_to_summer_time():
    zone = geojson(startTime="08:00", endTime="09:00")
    assert hours_of(zone, "2026-03-28T00:00:00Z", "Europe/Amsterdam") == [(7, 8), (30, 31)]


def projected(code, ring=RING):
    transform = Transformer.from_crs(4326, code, always_xy=True).transform
    return [list(transform(*position)) for position in ring]


def crs(code):
    return {"crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}}


def outline_of(content):
    return [
        [sorted({(round(lon, 5), round(lat, 5)) for lat, lon in ring}) for ring in rings]
        for volume in zone_of(content).volumes
        for rings in volume.outline
    ]


def test_every_format_gives_the_same_outline():
    link = "<NetworkLink><Link><href>files/a.kml</href></Link></NetworkLink>"
    forms = [
        kml(),
        kml().replace(",", ", ").encode("utf-16"),
        kml(kml_ring().replace("LinearRing", "LineString")),
        kml(
            f"<MultiGeometry><Point><coordinates>4,52</coordinates></Point>{kml_polygon()}"
            "</MultiGeometry>"
        ),
        zipped({"doc.kml": f"<kml>{link}</kml>", "files/a.kml": kml(), "icon.png": b"\x89PNG"}),
        zipped({"z.geojson": as_bytes(geojson()), "__MACOSX/._z.geojson": b"\0"}),
        gzip.compress(as_bytes(geojson())),
        esri(),
        esri(RING),
        esri(projected(3857), wkid=102100),
        geojson(projected(28992)) | crs(28992),
        geojson() | crs(28992),
    ]
    for position, form in enumerate(forms):
        assert outline_of(form) == outline_of(geojson()), position


def test_holes_are_told_from_further_parts():
    ring, hole = (sorted(set(map(tuple, each))) for each in (RING, HOLE))
    assert outline_of(kml(kml_polygon(RING, HOLE))) == [[ring, hole]]
    assert outline_of(esri(HOLE, RING[::-1])) == [[ring, hole]]
    assert outline_of(esri(RING[::-1], HOLE[::-1])) == [[hole], [ring]]


@pytest.mark.parametrize(
    ("keys", "radius_m"),
    [({"RADIUS": "1 NM"}, 1852), ({"radius_km": 2}, 2000), ({"radius": 3, "unit": "km"}, 3000)],
)
def test_a_radius_has_its_unit(keys, radius_m):
    point = {"geometry": {"type": "Point", "coordinates": [4, 0]}, "properties": keys}
    north = max(lat for lat, _ in zone_of(point).volumes[0].outline[0][0])
    assert north * 111_000 == pytest.approx(radius_m, rel=0.01)


@pytest.mark.parametrize(
    "description",
    [
        "<b>Upper limit:</b> 400 FT AGL<br/>Lower limit: SFC<br/>Class: D",
        "<table><tr><td>UPPER</td>\n<td>400</td></tr><tr><td>UOM</td><td>FT</td></tr></table>",
    ],
)
def test_kml_has_heights_in_its_description_and_times_on_its_folder(description):
    span = "<TimeSpan><begin>2026-05-04T18:00:00Z</begin></TimeSpan>"
    text = kml(f"<description><![CDATA[{description}]]></description>{kml_polygon()}", span)
    assert zone_of(text).volumes[0].upper.height_m == pytest.approx(121.92)
    assert hours_of(text) == [(18, INF)]


def test_a_page_of_a_longer_answer_is_noted_wherever_its_zones_are(survey):
    page = esri([[0, 0], [0, 1], [1, 1]]) | {"exceededTransferLimit": True}
    assert "other zones are missing" in survey(page)[1]


def test_a_run_folder_repeats_a_run_with_a_kmz_and_its_doubts(saved, tmp_path):
    path = saved(zipped({"doc.kml": kml(lower="650 m AMSL", start="2026-05-04 02:30")}))
    settings = {"zones.file": path, "zones.time_zero": MONDAY}
    run = play(tmp_path / "run", 1, settings)
    path.unlink()
    again = prepare(load_scenario(run.folder.scenario_path))
    assert again.zones[0].periods_s == ((1800, None),)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\0\0\x27\x0a\0\0", "is a shapefile; we read GeoJSON, ED-269, .* KML and KMZ"),
        (zipped({"a.shp": b"", "a.dbf": b""}), "is a zipped shapefile; we read"),
        (zipped({"a.kmz": b""}), "is a zip of a.kmz; we read"),
        (b"SQLite format 3\0", "is a GeoPackage"),
        ("* Airspace\nAC R\nAN Harbour\n", "is OpenAir; we read"),
        ("<message:AIXMBasicMessage >", "is AIXM; we read"),
        ("id,lat,lon\n1,52,4\n", "is a table; we read"),
        ({"type": "Topology", "objects": {}}, "is TopoJSON; we read"),
        ({"error": {"code": 499}}, "is a server's error"),
        ('// Exported\n{"type": "FeatureCollection"}', "not valid JSON .*line 1"),
        (kml()[:-9], "is not valid KML"),
        ("<kml><Document/></kml>", "without any placemark"),
        ("<kml><NetworkLink><Link><href>b.kml</href></Link></NetworkLink></kml>", "file, b.kml"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>'.replace("/>", "></kml>"), "entities"),
        (zipped({"doc.kml": kml()})[:-30], "cannot be unpacked"),
        ({"features": [{"geometry": {"curveRings": []}}]}, "has curves"),
        (esri(RING, [[4, math.nan]] * 4), "a coordinate should be a number"),
        (esri(wkid=1), "coordinate system 'EPSG:1' is unknown"),
    ],
    ids=range(18),
)
def test_a_file_that_is_not_read_is_called_what_it_is(content, cause):
    with pytest.raises(InputError, match=f"^zones.*{cause}"):
        read_zones(as_bytes(content), Path("zones"))


def test_an_archive_that_unpacks_past_the_limit_is_refused_unparsed():
    bomb = gzip.compress(b" " * 2**20) * (MAX_ZONES_BYTES // 2**20 + 1)
    with pytest.raises(InputError, match="unpacks to more than the limit of 64 MB"):
        read_zones(bomb, Path("zones"))


EVENING = {"start": "2026-05-04 18:00", "end": "2026-05-04 20:00"}


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        ({"start": "2026-05", "end": "2026-05"}, [(-72, 28 * 24)]),
        ({"start_date": 2026, "end_date": "2026"}, [(-123 * 24, 242 * 24)]),
        ({"start": "1800", "end": "2030"}, [(18, 20.5), (42, 44.5)]),
        ({"start": "5/13/2026 6:00 PM"}, []),
        ({"start": "4/30/2026 12:00 AM", "end": "4 May 2026 6:00 PM"}, [(-96, 18)]),
        ({"start": "2026-05-04 18:00 GMT+2", "end": "2026-05-04 20:00 UTC-1"}, [(16, 21)]),
        (EVENING | {"utc_offset": "-05:00"}, [(23, 25)]),
        (EVENING | {"utc_offset": 5.5}, [(12.5, 14.5)]),
        (EVENING | {"timezone": "GMT+2"}, [(16, 18)]),
        (EVENING | {"timezone": "(GMT+01:00) Amsterdam, Berlin"}, [(16, 18)]),
        (EVENING | {"time_reference": "EST"}, [(22, 25)]),
        (EVENING | {"TIMEZONE": "UTC", "GMTOFFSET": "-5", "DST_CODE": 1}, [(17, 20), (22, 25)]),
    ],
)
def test_months_years_and_time_zones_are_read(keys, hours):
    assert hours_of(geojson(**keys), timezone="UTC") == hours
    assert zone_of(geojson(**keys)).unread_keys == ()


def test_a_year_in_kml_is_a_year():
    span = "<TimeSpan><begin>2026</begin><end>2026</end></TimeSpan>"
    assert hours_of(kml(folder=span), timezone="UTC") == [(-123 * 24, 242 * 24)]


def test_a_files_time_zone_holds_for_the_zones_that_name_none():
    of_file = {"timezone": "America/New_York"}
    assert hours_of(geojson(**EVENING) | of_file) == [(22, 24)]
    assert hours_of(geojson(**EVENING, tz="UTC") | of_file) == [(18, 20)]
    assert zone_of(geojson() | of_file).unread_keys == ()


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"start": 2020, "end": 2021}, "could be a year or a time of day"),
        ({"end": "2026-05-01", "recurrence": "daily"}, "recurrence is not read"),
        ({"end": "2026-05-01", "rrule": "FREQ=DAILY"}, "rrule is not read"),
        ({"end": "2026-05-01", "repeat": {"every": "week"}}, "repeat is not read"),
        ({"end": "2026-05-01", "frequency": "daily"}, "frequency is not read"),
        (EVENING | {"utc_offset": -300}, "utc_offset is no time zone"),
        ({"lower": "150 m", "upper": "400 m", "ref": "AMSL"}, "above the sea"),
        ({"lower": 0, "upper": 450, "einheit": "FL"}, "limit no zone: einheit"),
    ],
)
def test_in_doubt_a_zone_applies_and_a_note_says_why(survey, keys, note):
    applies, notes = survey(geojson(**keys), time_zero=MONDAY)
    assert applies
    assert note in notes


@pytest.mark.parametrize("keys", [{"repeat": False}, {"frequency": "118.105"}])
def test_a_zone_that_does_not_repeat_ends(survey, keys):
    assert not survey(geojson(end="2026-05-01", **keys), time_zero=MONDAY)[0]


@pytest.mark.parametrize(
    ("keys", "radius_m"),
    [
        ({"radius": "0.5 mi"}, 805),
        ({"radius": 500, "units": "ft"}, 152),
        ({"radius": 500, "units": "ft", "upper": 400}, 500),
    ],
)
def test_a_radius_has_the_unit_beside_it_unless_heights_may_have_that(keys, radius_m):
    point = {"type": "Point", "coordinates": [4.9, 52.38]}
    zone = zone_of({"geometry": point, "properties": keys})
    north = max(lat for lat, _ in zone.volumes[0].outline[0][0])
    assert (north - 52.38) * 111_200 == pytest.approx(radius_m, rel=0.02)
    assert any("heights alone" in note for note in zone.assumptions) == ("upper" in keys)


def test_time_zero_never_contradicts_dated_orders_in_silence(saved, tmp_path):
    def prepared(time_zero):
        files = {"zones.file": saved(geojson(**EVENING)), "demand.orders": tmp_path / "may.csv"}
        return prepare(load_scenario(changes=files | {"zones.time_zero": time_zero}))

    (tmp_path / "may.csv").write_text(trips("time", "2026-05-10 18:00"))
    with pytest.raises(InputError, match="leave the setting out") as refusal:
        prepared("2026-05-10T18:00:00+02:00")
    assert "time_zero" not in "".join(prepared(str(refusal.value).rpartition("=")[2]).notes)
    assert "from 2026-05-10 to 2026-05-04" in prepared("2026-05-04T00:00+02:00").notes[-1]
