"""METAR reports as they are sent, each after its full date, as NOAA and Ogimet store them."""

import re
from datetime import UTC, datetime

from skybid.scenario.weather import values
from skybid.scenario.weather.readings import ANEMOMETER_M, Reading, WeatherFile

_REPORT = r"(?:(?:METAR|SPECI|COR) )*([A-Z][A-Z0-9]{3}) [0-9]{6}Z (?:(?:AUTO|COR) )*"
_WIND = r"([0-9]{3}|VRB)([0-9]{2,3})(?:G[0-9]{2,3})?(KT|MPS|KMH)\b"
_DATE = r"([0-9]{4})[-/]?([0-9]{2})[-/]?([0-9]{2})[ T]?([0-9]{2}):?([0-9]{2})(?::00)?Z?"
_DATED = re.compile(rf"(?m)^{_DATE}\s{{1,9}}{_REPORT}{_WIND}")
_BARE = re.compile(rf"(?m)^{_REPORT}{_WIND}")
_UNITS = {"KT": "kn", "MPS": "m/s", "KMH": "km/h"}


def has_reports(head: str) -> bool:
    """Whether a text that starts so has lines that are METARs."""
    return bool(_DATED.search(head) or _BARE.search(head))


def read_reports(text: str) -> WeatherFile:
    """The wind of each report that has one. Raises ValueError, with the line at fault."""
    file = WeatherFile("METAR reports")
    for report in _DATED.finditer(text):
        *stamp, station, direction, speed, unit = report.groups()
        year, month, day, hour, minute = map(int, stamp)
        try:
            from_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
            wind_m_s = values.speed_m_s(speed, values.M_S_PER_UNIT[_UNITS[unit]])
            reading = Reading(from_s, wind_m_s, values.direction_deg(direction))
        except ValueError as error:
            line = text.count("\n", 0, report.end()) + 1
            raise ValueError(f"line {line}: {error}") from None
        file.station(station).add(ANEMOMETER_M, reading)
    if not file.stations:
        raise ValueError(
            "its METARs name no month or year\n"
            "start each line with its time in UTC, as in 202405171825 EHAM 171825Z 24012KT"
        )
    return file
