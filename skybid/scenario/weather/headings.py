"""Which columns of a table hold the time and the wind, and in which units and at what heights."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_UNITS = {
    "m/s": ("m_s", "ms", "mps", "m_s_1", "ms_1", "m_sec"),
    "km/h": ("km_h", "kmh", "kph", "kmph", "km_hr"),
    "kn": ("kn", "kt", "kts", "knot", "knots"),
    "mph": ("mph", "mp_h", "mi_h"),
}
_UNIT_BY_WORD = {word: unit for unit, words in _UNITS.items() for word in words}
_FOOT_M = 0.3048
_IEM_UNITS = {"sknt": "kn", "sped": "mph"}
_HEIGHT = re.compile(r"_(?:at_)?([0-9]{1,4})_?(m|ft)(?=_|$)(?!_s\b)")
_DIRECTION = re.compile(
    r"(wind_?(from|dir|direction|from_direction|bearing)|direction|dir|drct|wdir|wd|wind(?=_deg))"
    r"(_deg|_degrees)?"
)
_SPEED = re.compile(r"(?:wind_?speed|wind_?spd|wspd|ws|speed|wind(?!_?speed))(?:_(.+))?")
_NOT_MEAN = re.compile(r"gust|max|min|peak|chill|dir|from|height")

TIMES = ("time_s", "time", "valid", "valid_utc", "time_utc", "datetime", "date_time", "timestamp")
ENDS = ("until_s", "until")
STATIONS = ("station", "station_id", "location_id")
HEIGHTS = ("height_m",)
ZONES = ("timezone", "time_zone", "tz")
LATITUDES = ("lat", "latitude")
LONGITUDES = ("lon", "lng", "longitude")


class WindColumns(NamedTuple):
    """The wind at one height. The unit is None if the heading names none that we know."""

    speed: int
    direction: int | None
    unit: str | None
    height_m: float | None


def wind_columns(names: Sequence[str]) -> list[WindColumns]:
    """A speed for each height, with the direction that was measured nearest to it."""
    speeds: dict[float | None, tuple[int, str | None]] = {}
    directions: dict[float | None, int] = {}
    for column, name in enumerate(names):
        height = _HEIGHT.search(name)
        height_m = None
        if height:
            height_m = round(float(height[1]) * (_FOOT_M if height[2] == "ft" else 1), 1) or None
        name = _HEIGHT.sub("", name)
        if _DIRECTION.fullmatch(name):
            directions.setdefault(height_m, column)
            continue
        speed = _SPEED.fullmatch(name)
        if name in _IEM_UNITS or (speed and not _NOT_MEAN.search(name)):
            unit = _UNIT_BY_WORD.get(speed[1]) if speed else _IEM_UNITS[name]
            if height_m not in speeds or (unit and not speeds[height_m][1]):
                speeds[height_m] = column, unit
    if len(speeds) > 1:
        speeds.pop(None, None)

    def direction_near(height_m: float | None) -> int | None:
        nearest = sorted(directions, key=lambda other_m: abs((other_m or 0) - (height_m or 0)))
        return directions[nearest[0]] if nearest else None

    return [
        WindColumns(column, direction_near(height_m), unit, height_m)
        for height_m, (column, unit) in speeds.items()
    ]
