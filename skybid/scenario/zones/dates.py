"""Dates, times of day and days of the week, as files of zones write them."""

import calendar
import re
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, timezone
from typing import NamedTuple

from skybid.scenario.zones.validity import WEEK, SunEvent
from skybid.scenario.zones.values import text

_DAY_NAMES = ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY")
_DAY_GROUPS = {"ANY": WEEK, "ALL": WEEK, "DAILY": WEEK, "WEEKDAYS": range(5), "WEEKEND": (5, 6)}
_SUN_EVENTS: dict[str, SunEvent] = {
    "BMCT": "dawn",
    "SR": "sunrise",
    "SUNRISE": "sunrise",
    "SS": "sunset",
    "SUNSET": "sunset",
    "EECT": "dusk",
}
_CLOCK = re.compile(
    r"(?P<hour>[01]?\d(?=:)|[01]\d|2[0-4]):?(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d)(?:[.,]\d+)?|\.\d+)?S? ?(?:(?P<half>[AP])\.?M\.? ?)?"
    r"(?P<offset>Z|UTC|GMT|(?:(?:UTC|GMT) ?)?(?P<sign>[+-])"
    r"(?P<hours>[01]\d|(?<=[CT][+-])\d):?(?P<minutes>[0-5]\d)?)?"
)
_YEAR = re.compile(r"((?:19|20)\d\d|2100)(?:\.0)?")
_MONTH = re.compile(r"((?:19|20)\d\d)[-/](0[1-9]|1[0-2])Z?")
_DAY_AND_CLOCK = re.compile(r"(.{6,20}?)(?:(?:T|,? )(\d\d?:\d\d.*|\d{4} ?(?:Z|UTC))|(?<=\d)(Z))?")
_DAY_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y"),
    *("%m-%d-%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
)
_DIGIT_FORMATS = {8: "%Y%m%d", 10: "%y%m%d%H%M", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


class _Dated(NamedTuple):
    """A moment, or the midnight that starts a whole day, month or year of `days` days."""

    moment: datetime
    days: int = 0


def may_be_year(value: object) -> bool:
    """Whether the value is four digits such as 2026, which may also be the time 20:26."""
    return bool(_YEAR.fullmatch(text(value)))


def dated(value: object) -> _Dated | None:
    """The moment, day, month or year that the value names.

    Gives None if it is no date, or could be either of two, as 01/02/2026 could.
    """
    words = text(value).upper()
    if found := _YEAR.fullmatch(words):
        return _Dated(datetime(int(found[1]), 1, 1), 365 + calendar.isleap(int(found[1])))
    if found := _MONTH.fullmatch(words):
        year, month = map(int, found.groups())
        first = datetime(year, month, 1, tzinfo=UTC if words.endswith("Z") else None)
        return _Dated(first, calendar.monthrange(year, month)[1])
    with suppress(ValueError, OverflowError, OSError):
        if re.fullmatch(r"\d{8,14}(\.0)?", words):
            return _from_digits(words.removesuffix(".0"))
        with suppress(ValueError):
            if re.match(r"\d{4}-?\d\d-?\d\d[T ]", words):
                return _Dated(datetime.fromisoformat(words))
        if parts := _DAY_AND_CLOCK.fullmatch(words):
            return _from_parts(*parts.groups())
    return None


def clock_time(value: object) -> time | None:
    """A time of day such as 18:00:00+02:00, 6:00 PM or 1800, or None. 24:00 is 00:00."""
    words = text(value).upper()
    if _MONTH.fullmatch(words) or not (found := _CLOCK.fullmatch(words)):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "P")
    offset = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    clock = timezone(-offset if found["sign"] == "-" else offset) if found["offset"] else None
    return time(hour % 24, int(found["minute"]), int(found["second"] or 0), 0, clock)


def time_of_day(value: object) -> time | SunEvent | None:
    """A clock time, or one of the sun's by ED-318's code for it, or None."""
    return _SUN_EVENTS.get(text(value).upper()) or clock_time(value)


def weekdays(value: object) -> frozenset[int] | None:
    """The days in a list or in a text such as "MON-FRI, SUN", with Monday as 0.

    Gives None if any name is unknown, and the whole week if there is no name.
    """
    listed = ",".join(map(text, value if isinstance(value, list) else [value])).upper()
    days: set[int] = set()
    for part in re.findall(r"[^\s,;/]+", re.sub(r"\s*[-\N{EN DASH}]\s*", "-", listed)):
        ends = [_weekday(name) for name in part.split("-")]
        if part in _DAY_GROUPS:
            days.update(_DAY_GROUPS[part])
        elif ends[0] is None or ends[-1] is None or ends[2:]:
            return None
        else:
            days.update((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))
    return frozenset(days) or WEEK


def _weekday(name: str) -> int | None:
    return next((n for n, day in enumerate(_DAY_NAMES) if name[2:] and day.startswith(name)), None)


def _from_digits(digits: str) -> _Dated | None:
    """A compact date, a NOTAM's, or seconds or milliseconds since 1970 as Esri has them."""
    if len(digits) == 13:
        return _Dated(datetime.fromtimestamp(int(digits) / 1000, UTC))
    if len(digits) == 10 and digits < "2":
        return _Dated(datetime.fromtimestamp(int(digits), UTC))
    if len(digits) not in _DIGIT_FORMATS or not digits.startswith("2"):
        return None
    moment = datetime.strptime(digits, _DIGIT_FORMATS[len(digits)])
    return _Dated(
        moment.replace(tzinfo=UTC) if len(digits) == 10 else moment, int(len(digits) == 8)
    )


def _from_parts(day: str, clock: str | None, utc: str | None) -> _Dated | None:
    readings = set()
    for form in _DAY_FORMATS:
        with suppress(ValueError):
            readings.add(datetime.strptime(day, form))
    if len(readings) != 1:
        return None
    midnight = readings.pop()
    if clock is None:
        return _Dated(midnight.replace(tzinfo=UTC if utc else None), days=1)
    if (at := clock_time(clock)) is None:
        return None
    return _Dated(datetime.combine(midnight, at) + timedelta(days=clock.startswith("24")))
