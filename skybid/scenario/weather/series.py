"""One station's wind at cruise height, as periods of time with gaps between some."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import inf
from pathlib import Path
from statistics import median_low
from typing import NamedTuple
from zoneinfo import ZoneInfo

from airspace.projection import Point, Projection
from protocol.messages.weather import MAX_WIND_M_S
from skybid.scenario.orders.advice import set_option
from skybid.scenario.settings import Scenario, WeatherSettings
from skybid.scenario.weather.heights import at_height
from skybid.scenario.weather.reader import read_weather
from skybid.scenario.weather.readings import Reading, Station, WeatherFile
from skybid.scenario.weather.tables import Hints
from skybid.support.errors import InputError
from skybid.support.files import file_errors

HOUR_S = 3600

_JITTER = 1.5  # A reading may come so many usual steps after the last, and leave no gap.
_LISTED_STATIONS = 60


class Period(NamedTuple):
    """A wind and how long it holds. One that `is_variable` has the direction from before it."""

    from_s: float
    until_s: float
    wind_m_s: float
    from_deg: float
    is_variable: bool


@dataclass(frozen=True)
class Series:
    """At least one period, in order. Times are Unix times if it `is_dated`, else the run's own."""

    periods: Sequence[Period]
    is_dated: bool
    position: Point | None
    notes: tuple[str, ...]

    def unbroken(self, from_s: float, until_s: float) -> list[Period]:
        """The periods from the one that holds `from_s`, up to `until_s` or the first gap."""
        first = bisect_right(self.periods, from_s, key=lambda period: period.from_s) - 1
        if first < 0 or self.periods[first].until_s <= from_s:
            return []
        found = [self.periods[first]]
        for index in range(first + 1, len(self.periods)):
            period = self.periods[index]
            if period.from_s > min(found[-1].until_s, until_s):
                break
            found.append(period)
        return found

    def covers(self, from_s: float, until_s: float) -> bool:
        """Whether the wind is known all that time."""
        periods = self.unbroken(from_s, until_s)
        return bool(periods) and periods[-1].until_s >= until_s


def read_series(scenario: Scenario, path: Path) -> Series:
    """The wind in a file, as the scenario's settings have it read. Raises InputError.

    A process reads a file again only once it has changed.
    """
    with file_errors(path):
        status = path.stat()
    version = status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size
    weather = scenario.weather.model_copy(update={"start": None})
    return _series(path, version, weather, scenario.airspace.cruise_height_m, centre_of(scenario))


def centre_of(scenario: Scenario) -> Point:
    """The place whose weather is wanted: the first hub if the hubs have positions."""
    hubs = scenario.area.hubs
    return scenario.area.centre if isinstance(hubs, int) else hubs[0]


@lru_cache(maxsize=2)
def _file(path: Path, version: object, unit: str | None, zone: str | None) -> WeatherFile:
    return read_weather(path, Hints(unit, ZoneInfo(zone) if zone else None))


@lru_cache(maxsize=8)
def _series(
    path: Path, version: object, weather: WeatherSettings, cruise_m: float, centre: Point
) -> Series:
    file = _file(path, version, weather.unit, weather.timezone)
    key, why = _chosen(file, weather.station, centre, path)
    station = file.stations[key]
    readings, height_note = at_height(_by_height(station, weather, cruise_m, path), cruise_m)
    by_time = {reading.from_s: reading for reading in readings}
    if not by_time:
        raise InputError(f"{path}: has no time with a wind both below and above {cruise_m:g} m")
    is_aimless = all(reading.from_deg is None for reading in readings)
    if is_aimless and any(reading.wind_m_s for reading in readings):
        raise InputError(f"{path}: never says where its wind blows from")
    label = f", station {key} {station.name}".rstrip() if key else ""
    notes = [f"read as {file.format}{label}{why}", *file.notes, height_note]
    if twice := len(set(readings)) - len(by_time):
        notes.append(f"where one time has several winds the last counts, which drops {twice:,}")
    periods = list(_periods([by_time[time_s] for time_s in sorted(by_time)], weather.max_gap_s))
    return Series(periods, file.is_dated, station.position, tuple(notes))


def _chosen(file: WeatherFile, wanted: str | None, centre: Point, path: Path) -> tuple[str, str]:
    """A station's id, and why it was taken."""
    stations = file.stations
    positions = {key: each.position for key, each in stations.items() if each.position}
    if wanted is not None:
        for key, station in stations.items():
            if wanted.casefold() in (key.casefold(), station.name.casefold()):
                return key, ""
    elif len(stations) == 1:
        return next(iter(stations)), ""
    elif len(positions) == len(stations):
        nearest = min(positions, key=lambda key: distance_m(centre, positions[key]))
        return nearest, f", the nearest of {len(stations)}; weather.station picks another"
    if list(stations) == [""]:
        raise InputError(f"{path}: names no stations, so leave weather.station out")
    keys = sorted(key[:40] for key in stations)
    known = ", ".join(keys[:_LISTED_STATIONS]) + (" and more" if keys[_LISTED_STATIONS:] else "")
    fault = f"has no station {wanted!r}" if wanted else f"has {len(keys)} stations and no positions"
    advice = set_option("weather.station", keys[0])
    raise InputError(f"{path}: {fault}\npick one of {known}, as in {advice}")


def distance_m(centre: Point, position: Point) -> float:
    """How far a station is, roughly."""
    return abs(complex(*Projection(centre).to_metres(position)))


def _by_height(
    station: Station, weather: WeatherSettings, cruise_m: float, path: Path
) -> dict[float, list[Reading]]:
    if weather.height_m is None:
        return {height_m or cruise_m: each for height_m, each in station.readings.items()}
    if len(station.readings) > 1:
        raise InputError(f"{path}: has winds at several heights, so leave weather.height_m out")
    return {weather.height_m: next(iter(station.readings.values()))}


def _periods(readings: list[Reading], max_gap_s: float | None) -> Iterator[Period]:
    steps_s = [after.from_s - before.from_s for before, after in pairwise(readings)]
    usual_s = max(HOUR_S, median_low(steps_s or [0]))
    longest_s = _JITTER * usual_s if max_gap_s is None else max_gap_s
    directions = (reading.from_deg for reading in readings if reading.from_deg is not None)
    from_deg = next(directions, 0.0)
    nexts_s = [*(reading.from_s for reading in readings[1:]), inf]
    for reading, next_s in zip(readings, nexts_s, strict=True):
        if reading.until_s is not None:
            until_s = min(reading.until_s, next_s)
        elif next_s - reading.from_s <= longest_s:
            until_s = next_s
        else:
            until_s = reading.from_s + min(usual_s, longest_s)
        from_deg = from_deg if reading.from_deg is None else reading.from_deg
        # Rounded, so that the run folder's copy is short and reads back the same.
        wind_m_s = round(min(reading.wind_m_s, MAX_WIND_M_S), 3)
        is_variable = reading.from_deg is None and wind_m_s > 0
        yield Period(reading.from_s, until_s, wind_m_s, round(from_deg, 1), is_variable)
