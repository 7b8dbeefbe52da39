"""KNMI's hourly observations, from its yearly archives or its web service."""

import re
from datetime import UTC, datetime
from functools import cache

from skybid.scenario.weather import values
from skybid.scenario.weather.readings import ANEMOMETER_M, Reading, WeatherFile
from skybid.support.tables import is_missing, number

HEADER = re.compile(r'(?m)^[# "]*STN[ "]*[,;][ "]*YYYYMMDD\b.*')

_HOUR_S = 3600
_M_S_PER_UNIT = 0.1
# The web service lists each station's id, longitude, latitude, height and name.
_PLACE = re.compile(r"(?m)^# *(\d+):? +(-?\d+\.\d+) +(-?\d+\.\d+) +-?\d+\.\d+ +(.*)")


def read_knmi(text: str, header: re.Match[str]) -> WeatherFile:
    """The file in which `HEADER` found this. Raises ValueError, with the line at fault."""
    mark = ";" if ";" in header[0] else ","
    headings = [heading.strip('# "') for heading in header[0].split(mark)]
    headings = ["HH" if heading == "H" else heading for heading in headings]
    if "HH" not in headings:
        raise ValueError("holds KNMI's daily figures; a run needs its hourly ones (uurgegevens)")
    speed = "FH" if "FH" in headings else "FF"
    if speed not in headings or "DD" not in headings:
        raise ValueError("has no wind: of KNMI's columns it needs DD, and FH or FF")
    columns = [headings.index(name) for name in ("STN", "YYYYMMDD", "HH", speed, "DD")]
    note = f"each hour has its {speed} and DD, and HH is the hour's end in UT"
    file = WeatherFile("KNMI's hourly observations", notes=[note])
    first = text.count("\n", 0, header.end()) + 1
    for line_number, line in enumerate(text[header.end() :].split("\n"), first):
        row = line.replace('"', "").split(mark)
        if not row[0].strip().isdigit():  # A comment, or the preamble of a further file.
            continue
        try:
            if len(row) <= max(columns):
                raise ValueError("is cut short")
            _add(file, *(row[column].strip() for column in columns))
        except ValueError as error:
            raise ValueError(f"line {line_number}: {error}") from None
    for key, lon, lat, name in _PLACE.findall(text, 0, header.start()):
        if station := file.stations.get(key):
            station.position = float(lat), float(lon)
            station.name = name.strip()
    return file


def _add(file: WeatherFile, key: str, day: str, hour: str, speed: str, direction: str) -> None:
    if is_missing(speed):
        return
    until_s = _midnight_s(day) + _HOUR_S * number(hour, "HH", 1, 24)
    from_deg = values.direction_deg(direction) or None  # North is 360, and 0 is a calm.
    reading = Reading(until_s - _HOUR_S, values.speed_m_s(speed, _M_S_PER_UNIT), from_deg)
    file.station(key).add(ANEMOMETER_M, reading)


@cache
def _midnight_s(day: str) -> float:
    try:
        return datetime.fromisoformat(day).replace(tzinfo=UTC).timestamp()
    except ValueError:
        raise ValueError(f"the date should be as 20240517 (got {day[:40]!r})") from None
