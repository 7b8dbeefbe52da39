"""Time zones: as cells and headings name them, and as a place has one."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from airspace.projection import Point

LOCAL = "local"  # What a heading may say instead of a zone.
AREA_AND_CITY = (
    r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)"
    r"(?:/[\w+-]+){1,2}"
)
_OFFSET = r"(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"

# Names with one meaning the world over. CST, IST and BST have several, so only the place can tell.
_ABBREVIATIONS = {
    "Europe/Brussels": "CET CEST MEZ MESZ",
    "Europe/Athens": "EET EEST",
    "Europe/Lisbon": "WET WEST",
    "Europe/Moscow": "MSK",
    "America/New_York": "EST EDT ET",
    "America/Chicago": "CDT CT",
    "America/Denver": "MST MDT",
    "America/Los_Angeles": "PST PDT PT",
    "America/Sao_Paulo": "BRT",
    "America/Bogota": "COT",
    "Africa/Johannesburg": "SAST",
    "Asia/Tokyo": "JST",
    "Asia/Seoul": "KST",
    "Asia/Hong_Kong": "HKT",
    "Asia/Singapore": "SGT",
    "Asia/Jakarta": "WIB",
    "Australia/Sydney": "AEST AEDT",
    "Australia/Perth": "AWST",
    "Pacific/Auckland": "NZST NZDT",
}
_ZONE_BY_NAME = {name: zone for zone, names in _ABBREVIATIONS.items() for name in names.split()}
_IN_HEADING = [
    re.compile(AREA_AND_CITY),
    re.compile(rf"(?i:utc|gmt) ?{_OFFSET}"),
    re.compile(r"(?i:(?<![a-z])(utc|gmt|local)(?![a-z])|(utc|gmt|local)$)"),
    re.compile(r"(?<=[a-z])(Utc|UTC|Gmt|GMT|Local)(?![a-z])|^(utc|gmt|local)(?=[A-Z])"),
    re.compile(rf"(?i:(?<=[ _(\[])({'|'.join(_ZONE_BY_NAME)}|CST|IST|BST)(?=[)\]]?$))"),
]


def split_zone(heading: str) -> tuple[str, str]:
    """The heading without the time zone that it names, and that zone, `LOCAL` or ""."""
    for form in _IN_HEADING:
        if found := form.search(heading):
            name = found[0] if "/" in found[0] else found[0].upper().replace("LOCAL", LOCAL)
            return f"{heading[: found.start()]} {heading[found.end() :]}", name
    return heading, ""


@lru_cache(maxsize=1024)
def zone_named(name: str, local: tzinfo | None = None) -> tzinfo | None:
    """The zone of `Z`, `UTC+2`, `Europe/Paris` or `CET`, or None if the name has no one meaning.

    An abbreviation stands for a region's clock, summer time and all: `local`'s, if it uses it.
    """
    upper = name.upper()
    if upper in ("Z", "UTC", "GMT", "0"):
        return UTC
    if re.fullmatch(r"[+-]\d{3}", upper):  # Three hours, or 300 minutes.
        return None
    if shown := re.fullmatch(r"\(((?:UTC|GMT)[^()]*)\) ?(.+)", upper):
        return _zone_of_city(zone_named(shown[1]), shown[2])
    if re.fullmatch(r"[+-]?\d\d?\.(0|5|75)", upper):  # Hours, as a column of numbers has them.
        minutes = round(60 * abs(float(upper)))
        upper = f"{'-' if upper[0] == '-' else '+'}{minutes // 60}:{minutes % 60:02}"
    if upper.isdigit():
        upper = f"+{upper}" if len(upper) <= 2 else ""
    if offset := re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}", upper):
        east = timedelta(hours=int(offset["hours"]), minutes=int(offset["minutes"] or 0))
        if east > timedelta(hours=14) or int(offset["minutes"] or 0) > 59:
            return None
        return timezone(-east if offset["sign"] == "-" else east)
    if local and upper in (datetime(2024, month, 1, tzinfo=local).tzname() for month in (1, 7)):
        return local
    try:
        key = name if re.fullmatch(AREA_AND_CITY, name) else _ZONE_BY_NAME[upper]
        return ZoneInfo(key)
    except (KeyError, ValueError, OSError):
        return None


def _zone_of_city(winter: tzinfo | None, cities: str) -> tzinfo | None:
    """Windows and Rails show "(GMT+01:00) Amsterdam" all year, so only the city tells the zone."""
    names = [city.strip().removesuffix(" TIME") for city in re.split("[,(]", cities)]
    names = [name.replace(" ", "_") for name in names]
    keys = {key.rpartition("/")[2].upper(): key for key in sorted(available_timezones())}
    for zone in (ZoneInfo(keys[name]) for name in names if name in keys):
        seasons = [datetime(2024, month, 1) for month in (1, 7)]
        if winter and winter.utcoffset(None) in map(zone.utcoffset, seasons):
            return zone
    return None


def is_abbreviation(name: str) -> bool:
    """Whether what the name stands for may depend on the place."""
    return name.isalpha() and name.upper() not in ("Z", "UTC", "GMT")


def zone_at(place: Point) -> ZoneInfo | None:
    """The time zone that a place lies in, or None if this system does not know it."""
    from tzfpy import get_tz

    try:
        return ZoneInfo(get_tz(place[1], place[0]))
    except (KeyError, ValueError):
        return None
