"""Weather files give the spells that one works out by hand, wherever the scenario travels."""

import gzip
import json
import math
import zipfile
from datetime import UTC, datetime, timedelta

import pytest

from skybid.experiments.cell import Packer
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario, with_changes
from skybid.scenario.weather.days import covered_starts
from skybid.support.errors import InputError
from tests.runs import in_process, order, play, write_orders

START = "2024-05-17T17:00Z"
KNOT = 1852 / 3600
LIFT = 6 ** (1 / 7)

KNMI = """\
# STN      LON(east)   LAT(north)  ALT(m)      NAME
# 240      4.790       52.318      -3.30       Schiphol
# 380      5.762       50.906      114.30      Maastricht
# STN,YYYYMMDD,   HH,   DD,   FH,   FF

  380,20240517,   18,   90,   10,   10
  380,20240517,   19,   90,   10,   10
  240,20240517,   17,  100,   90,   90
  240,20240517,   18,  240,   50,   70
  240,20240517,   19,  990,   20,   70
"""
OPEN_METEO = """\
latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
52.4,4.9,2.0,7200,Europe/Amsterdam,CEST

time,wind_speed_10m (km/h),wind_direction_10m (°)
2024-05-16T09:15,99,10

time,wind_gusts_10m (km/h),wind_speed_10m (km/h),wind_direction_10m (°)
2024-05-17T19:00,50,18,240
2024-05-17T20:00,50,7.2,240

time,wind_speed_10m_max (km/h)
2024-05-17,60
"""
OPEN_METEO_JSON = {
    "latitude": 52.4,
    "longitude": 4.9,
    "utc_offset_seconds": 7200,
    "hourly_units": {"time": "iso8601", "wind_speed_10m": "m/s", "wind_direction_10m": "°"},
    "hourly": {
        "time": ["2024-05-17T19:00", "2024-05-17T20:00", "2024-05-17T21:00"],
        "wind_speed_10m": [5, 2, None],
        "wind_direction_10m": [240, 240, None],
    },
}
IEM = f"""\
#DEBUG: Format Typ    -> comma
station,valid,drct,sknt,gust
EHAM,2024-05-17 17:00,240.00,{5 / KNOT},M
EHAM,2024-05-17 17:25,M,M,M
EHAM,2024-05-17 18:00,M,{2 / KNOT},M
"""
REPORTS = """\
202405171700 METAR EHAM 171700Z 24005G12MPS 9999 NSC=
2024/05/17 18:00
EHAM 171800Z AUTO VRB02MPS CAVOK
"""
PLAIN = """\
Wind at the depot
Time;Wind speed at 10 m (km/h);Wind direction
2024-05-17T20:00+02:00;7,2;240
2024-05-17T19:00+02:00;18;240
"""


def hourly(hours, without=()):
    """From `START` on, with as many m/s as a tenth of the hour's number."""
    zero = datetime.fromisoformat(START)
    rows = (f"{zero + timedelta(hours=h)},{h / 10},270\n" for h in range(hours) if h not in without)
    return "time,wind_m_s,wind_from_deg\n" + "".join(rows)


def scenario_with(tmp_path, content, changes=None, **weather):
    """One order, whose window ends after an hour and a half."""
    path = tmp_path / "wind"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    orders = write_orders(tmp_path / "orders.csv", [order("a", window=(1200, 5400))])
    settings = {"weather": {"file": path, "start": START} | weather, "demand.orders": orders}
    return load_scenario(changes=settings | (changes or {}))


def spells(scenario):
    return [(s.from_s, s.wind_m_s, s.wind_from_deg) for s in prepare(scenario).winds]


@pytest.mark.parametrize(
    "content",
    [
        KNMI,
        gzip.compress(KNMI.encode()),
        OPEN_METEO,
        json.dumps(OPEN_METEO_JSON),
        IEM,
        REPORTS,
        PLAIN,
    ],
    ids=["knmi", "gzip", "open-meteo", "json", "iem", "reports", "plain"],
)
def test_every_format_gives_the_same_wind_at_cruise_height(tmp_path, content):
    first, second = (pytest.approx(LIFT * speed, abs=1e-3) for speed in (5, 2))
    expected = [(0, first, 240), (3600, second, 240), (5400, second, 240)]
    assert spells(scenario_with(tmp_path, content)) == expected


def test_the_files_of_a_zip_are_joined(tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("a.csv", hourly(1))
        archive.writestr("b.csv", hourly(3, without=[0]))
    found = spells(scenario_with(tmp_path, (tmp_path / "both.zip").read_bytes()))
    assert [speed for _, speed, _ in found] == [0, 0.1, 0.2]


def test_a_station_is_the_nearest_unless_one_is_named(tmp_path):
    notes = "\n".join(prepare(scenario_with(tmp_path, KNMI)).describe_reading())
    assert "station 240 Schiphol, the nearest of 2" in notes
    assert "1.29 times at 60 m" in notes
    for station in (380, "maastricht"):
        assert spells(scenario_with(tmp_path, KNMI, station=station))[0][2] == 90


@pytest.mark.parametrize(
    ("height_m", "wind_m_s", "from_deg"),
    [(10, 4, 350), (40, 6, 0), (160, 8, 10), (320, 8 * 2 ** (1 / 7), 10)],
)
def test_the_files_own_heights_come_before_the_power_law(tmp_path, height_m, wind_m_s, from_deg):
    table = (
        "time_s,until_s,wind_10m_m_s,wind_160m_m_s,wind_dir_10m,wind_dir_160m\n0,9000,4,8,350,10"
    )
    scenario = scenario_with(tmp_path, table, {"airspace.cruise_height_m": height_m}, start=None)
    assert spells(scenario)[0] == (0, pytest.approx(wind_m_s, abs=1e-3), from_deg)


def test_settings_say_what_a_table_does_not(tmp_path):
    table = "time,wind,direction\n2024-05-17 19:00,10,SW\n2024-05-17 20:00,10,SW"
    scenario = scenario_with(tmp_path, table, unit="kn", height_m=10, timezone="Europe/Amsterdam")
    assert spells(scenario)[0] == (0, pytest.approx(10 * KNOT * LIFT, abs=1e-3), 225)


@pytest.mark.parametrize(
    ("content", "weather", "words"),
    [
        (hourly(9, [1]), {}, "gap from 2024-05-17 18:00 UTC to 2024-05-17 19:00 UTC"),
        (hourly(9, [1]), {}, "weather.max_gap_s=7200"),
        (hourly(9, [1]), {"start": "2024-05-17T18:30Z"}, "gap from 2024-05-17 18:00 UTC"),
        (hourly(1), {}, "file runs from 2024-05-17 17:00 UTC to 2024-05-17 18:00 UTC"),
        (hourly(9), {"start": "2023-01-01T18:00Z"}, "weather.start=2024-05-17T18:00:00Z"),
        (hourly(9), {"start": None}, "the orders have no date"),
        (hourly(9), {"start": "soon"}, "weather.start: should be a time"),
        (hourly(9), {"wind_m_s": 3}, "both a file and a steady wind"),
        (hourly(9), {"unit": "kn"}, "is in m/s, but weather.unit is kn"),
        (hourly(9).replace("wind_m_s", "wind_bft"), {}, "'wind_bft' names no unit"),
        (hourly(9).replace("0.2", "-1"), {}, "line 4: the wind's speed should be from 0"),
        (hourly(9).replace("0.2", "0,2"), {}, "line 4: has 4 cells"),
        (IEM + "EHRD,2024-05-17 18:00,1,1,M", {}, "pick one of EHAM, EHRD"),
        (KNMI, {"station": "260"}, "no station '260'"),
        (KNMI.replace("HH", "TG"), {}, "daily figures"),
        ("EHAM 171700Z 24005KT", {}, "no month or year"),
        ("a,b\n1,2", {}, "is not a weather file"),
        ('{"hourly": 3}', {}, "not Open-Meteo's"),
        (hourly(9).replace("270", ""), {}, "never says where"),
        (hourly(0), {}, "no row with a wind"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, content, weather, words):
    with pytest.raises(InputError, match=words):
        prepare(scenario_with(tmp_path, content, **weather))


def test_the_wind_is_followed_past_the_last_window_up_to_a_gap(tmp_path):
    def last_s(content, changes=None, **weather):
        return spells(scenario_with(tmp_path, content, changes, **weather))[-1][0]

    assert last_s(hourly(99)) == 25 * 3600
    assert last_s(hourly(99), {"demand.stays_open": True}) == 98 * 3600
    assert last_s(hourly(99, [5])) == 4 * 3600
    assert last_s(hourly(99, [1]), max_gap_s=7200) == 25 * 3600


DATED = """\
placed,due,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon
2024-05-18T19:00+02:00,2024-05-18T20:00+02:00,52.37,4.89,52.38,4.9
"""


def test_dated_orders_meet_their_own_weather_and_the_run_folder_repeats_it(tmp_path):
    (tmp_path / "dated.csv").write_text(DATED)
    (tmp_path / "wind.csv").write_text(hourly(200))
    settings = {"weather.file": tmp_path / "wind.csv", "fleet.uavs": 1}
    run = play(tmp_path / "run", tmp_path / "dated.csv", settings)
    original = spells(load_scenario(changes=settings | {"demand.orders": tmp_path / "dated.csv"}))
    (tmp_path / "wind.csv").unlink()
    assert original[0] == (19 * 3600, 2.4, 270)
    assert spells(load_scenario(run.folder.scenario_path)) == original
    assert run.bodies("weather")[0].wind_m_s == 2.4
    assert "Every answer is the same" in in_process("replay", run.path).stdout


def test_zones_and_weather_share_one_start(tmp_path):
    ring = [[5, 52], [5.01, 52], [5, 52.01], [5, 52]]
    zones = tmp_path / "zones.json"
    zones.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    scenario = scenario_with(tmp_path, hourly(9), {"zones.file": zones})
    assert prepare(scenario).scenario.zones.time_zero == datetime.fromisoformat(START)
    later = with_changes(scenario, {"zones.time_zero": "2024-05-17T19:00:00Z"})
    assert spells(with_changes(later, {"weather.start": None}))[0][1] == 0.2
    with pytest.raises(InputError, match="give only one"):
        prepare(later)


def test_a_sweeps_cells_give_each_seed_the_spells_of_its_own_run(tmp_path):
    base = scenario_with(tmp_path, hourly(200), {"demand.orders": 12}, height_m=10)
    packer = Packer()
    for change in ({}, {"weather.start": "2024-05-21T17:00Z"}, {"airspace.cruise_height_m": 100}):
        scenario = with_changes(base, change)
        cell = packer.pack(scenario)
        assert Packer().pack(with_changes(scenario, {"seed": 7})).key == cell.key
        for name, content in cell.contents():
            (tmp_path / name).write_bytes(content)
        for seed in (1, 2, 3):
            packed = load_scenario(tmp_path / cell.scenario_name, {"seed": seed})
            assert spells(packed) == spells(with_changes(scenario, {"seed": seed}))


def test_covered_starts_leave_out_days_with_a_gap(tmp_path):
    scenario = scenario_with(tmp_path, hourly(74, without=[25]), start=None)
    days = [datetime(2024, 5, day, 17, tzinfo=UTC) for day in (17, 19, 20)]
    assert covered_starts(scenario, 7200) == days
    assert covered_starts(scenario, 7201) == days[:2]
    (tmp_path / "dated.csv").write_text(DATED)
    dated = with_changes(scenario, {"demand.orders": tmp_path / "dated.csv"})
    assert covered_starts(dated, 7200) == [day - timedelta(hours=19) for day in days]


def test_real_files_give_the_winds_that_their_rows_show(shared):
    def first(name, **weather):
        file = shared / "data" / "wind" / name
        return spells(load_scenario(changes={"weather": {"file": file, **weather}}))[0][1:]

    knmi = first("uurgeg_240_2021-2030.zip", start="2021-01-01T01:00Z")
    assert knmi == pytest.approx((3 * LIFT, 200), abs=1e-3)
    share = math.log(6, 8)
    berlin = first("open-meteo-berlin.csv", start="2024-11-14T00:00Z")
    assert berlin == pytest.approx(((6.7 + share * 12.9) / 3.6, 216 + share * 8), rel=1e-3)
    metar = first("metar-netherlands.txt", start="2020-05-23T00:30Z", station="EHRD")
    assert metar == pytest.approx((14 * KNOT * LIFT, 240), abs=1e-3)
