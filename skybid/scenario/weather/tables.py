"""Tables with a row for each time: Open-Meteo's, the Iowa Environmental Mesonet's, plain ones."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.table_settings import checked_time_zone
from skybid.scenario.weather import headings, values
from skybid.scenario.weather.headings import WindColumns
from skybid.scenario.weather.readings import ANEMOMETER_M, Reading, WeatherFile
from skybid.support.tables import Line, find, is_missing, number, padded, plain_name
from skybid.support.text import listed

_MAX_OFFSET_S = 18 * 3600


class Hints(NamedTuple):
    """What the settings say of a file, where it does not say so itself."""

    unit: str | None
    zone: tzinfo | None


def read_table(lines: Iterable[Line], hints: Hints) -> WeatherFile:
    """The first table among these lines that has a time and a wind. Raises ValueError."""
    rest = iter(lines)
    above: list[list[str]] = []
    for _, row in rest:
        names = [plain_name(heading) for heading in row]
        if _time_column(names) is not None and headings.wind_columns(names):
            return _Table(row, _places(above), hints).read(rest)
        above += [row] if len(above) < 1000 else []
    timed = [row for row in above[:30] if _time_column([plain_name(c) for c in row]) is not None]
    widest = max(timed or above[:30], key=len, default=[])
    raise ValueError(
        "is not a weather file that we know: KNMI's hours, Open-Meteo, METARs, or a table with "
        "the columns time (or time_s), wind_m_s and wind_from_deg; gusts and daily maxima "
        "do not count\n"
        f"it has {listed(repr(cell[:30]) for cell in widest) or 'nothing'}"
    )


def _time_column(names: Sequence[str]) -> int | None:
    return find(names, (*headings.TIMES, "date"))


def _places(above: list[list[str]]) -> dict[str, dict[str, str]]:
    """Open-Meteo's block over the table, which gives each location's position and offset."""
    if not above or "utc_offset_seconds" not in above[0]:
        return {}
    places = [dict(zip(above[0], row, strict=True)) for row in above if len(row) == len(above[0])]
    # Reversed, as further blocks may be as wide.
    return {place.get("location_id", ""): place for place in reversed(places[1:])}


class _Table:
    def __init__(self, header: list[str], places: dict[str, dict[str, str]], hints: Hints) -> None:
        names = [plain_name(heading) for heading in header]
        self._names = names
        self._places = places
        self._hints = hints
        self._time = _time_column(names) or 0
        self._day = find(names, ["date"]) if names[self._time] == "time" else None
        self._end = find(names, headings.ENDS)
        self._station = find(names, headings.STATIONS)
        self._lat = find(names, headings.LATITUDES)
        self._lon = find(names, headings.LONGITUDES)
        self._height = find(names, headings.HEIGHTS)
        self._zone = find(names, headings.ZONES)
        is_metar = "drct" in names
        kind = "Open-Meteo" if places else "a table of METARs" if is_metar else "a plain table"
        self._file = WeatherFile(kind, is_dated=names[self._time] != "time_s")
        self._height_m = ANEMOMETER_M if is_metar else None
        self._winds = [self._checked(wind, header) for wind in headings.wind_columns(names)]
        self._has_bare_times = False
        self._times = set[str]()

    def read(self, lines: Iterable[Line]) -> WeatherFile:
        for line_number, row in lines:
            time = row[self._time] if self._time < len(row) else ""
            if plain_name(time) == self._names[self._time]:
                names = [plain_name(cell) for cell in row]
                if names == self._names:
                    continue  # Files were joined.
                # Open-Meteo has a block for the present before the hours, and one for days after.
                if len(self._times) <= 1 and headings.wind_columns(names):
                    return _Table(row, self._places, self._hints).read(lines)
                break
            self._times.add(time)
            try:
                self._add(padded(row, len(self._names)))
            except ValueError as error:
                raise ValueError(f"line {line_number}: {error}") from None
        if self._has_bare_times and not self._hints.zone:
            self._file.notes.append(
                "its times name no offset and are taken as UTC; weather.timezone names another zone"
            )
        return self._file

    def _checked(self, wind: WindColumns, header: list[str]) -> WindColumns:
        heading = header[wind.speed].strip()[:60]
        unit = wind.unit or self._hints.unit
        if wind.direction is None:
            raise ValueError(f"has {heading!r}, but no direction in a column such as wind_from_deg")
        if unit is None:
            raise ValueError(
                f"the heading {heading!r} names no unit of speed that we know\n"
                f"name it wind_m_s, or use {set_option('weather.unit', 'm/s')} (or km/h, kn, mph)"
            )
        if self._hints.unit not in (None, unit):
            raise ValueError(f"{heading!r} is in {unit}, but weather.unit is {self._hints.unit}")
        return wind._replace(unit=unit, height_m=wind.height_m or self._height_m)

    def _add(self, row: list[str]) -> None:
        key = "" if self._station is None else row[self._station].strip()
        time = row[self._time]
        if self._day is not None and re.fullmatch(r" *\d\d:\d\d\S* *", time):
            time = f"{row[self._day].strip()}T{time.strip()}"
        for wind in self._winds:
            if is_missing(row[wind.speed]):
                continue
            has_end = self._end is not None and not is_missing(row[self._end])
            reading = Reading(
                self._time_s(time, key, row),
                values.speed_m_s(row[wind.speed], values.M_S_PER_UNIT[wind.unit or ""]),
                values.direction_deg(row[wind.direction or 0]),
                self._time_s(row[self._end or 0], key, row) if has_end else None,
            )
            if reading.until_s is not None and reading.until_s <= reading.from_s:
                raise ValueError("ends before it begins")
            if key not in self._file.stations:
                self._file.station(key).position = self._position(row, key)
            self._file.station(key).add(wind.height_m or self._height_in(row), reading)

    def _height_in(self, row: list[str]) -> float | None:
        if self._height is None or is_missing(row[self._height]):
            return None
        return number(row[self._height], "height_m", 0.1, 10_000)

    def _time_s(self, cell: str, key: str, row: list[str]) -> float:
        if not self._file.is_dated:
            return number(cell, "time_s")
        zone = self._hints.zone or UTC
        moment = values.moment(cell)
        if place := self._places.get(key):
            offset = place["utc_offset_seconds"]
            offset_s = number(offset, "utc_offset_seconds", -_MAX_OFFSET_S, _MAX_OFFSET_S)
            zone = timezone(timedelta(seconds=offset_s))
        elif moment.tzinfo is None and self._zone is not None and not is_missing(row[self._zone]):
            zone = ZoneInfo(checked_time_zone(row[self._zone].strip()))
        elif self._names[self._time].endswith("_utc"):
            zone = UTC
        elif moment.tzinfo is None:
            self._has_bare_times = True
        return values.unix_s(moment, zone)

    def _position(self, row: list[str], key: str) -> tuple[float, float] | None:
        place = self._places.get(key, {})
        lat = place.get("latitude", "") if self._lat is None else row[self._lat]
        lon = place.get("longitude", "") if self._lon is None else row[self._lon]
        if is_missing(lat) or is_missing(lon):
            return None
        return number(lat, "latitude", -90, 90), number(lon, "longitude", -180, 360)
