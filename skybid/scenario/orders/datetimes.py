"""Takes one cell's date, time of day and zone apart. What they mean is for `timeline` to settle."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from skybid.scenario.orders.table_settings import DateOrder
from skybid.scenario.orders.timezones import AREA_AND_CITY, zone_named

NO_YEAR = -1
DAY_ZERO = date(2001, 1, 1)  # Where days that are only numbered are put on the calendar.

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?P<name>{'|'.join(_MONTHS)})[a-z]*\\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_THEN_A_CLOCK = r"(?=$|,? (at )?\d\d?:)"
_DATES = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{form}(?![\d:])")
    for form in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}\.?",
        rf"{_DAY}[- /]?{_MONTH}[- /,]+{_YEAR}",
        rf"{_MONTH} {_DAY},? {_YEAR}",
        rf"(?P<first>\d\d?)(?P<mark>[-/]|\.(?=\d\d?[., ]))(?P<second>\d\d?)\.?{_THEN_A_CLOCK}",
        rf"{_DAY}[- /]?{_MONTH}{_THEN_A_CLOCK}",
        rf"{_MONTH} {_DAY}{_THEN_A_CLOCK}",
    )
]
_USUAL = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)[T ]([0-3]\d):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(Z|[+-]0\d:00)?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r"|(?P<packed>\d{4}(?:\d\d(?:\.\d+)?)?))"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?(?:uhr|uur|hrs))?"
    # Go and JavaScript repeat an offset in words.
    r" ?(?:(?P<offset>(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d)?)(?: [a-z]{3,4}| \(.*\))?"
    r"|\(?(?P<name>z|[a-z]{2,4}t|[ecp]t|utc|msk|wib|mes?z)\)?)?"
)
_NAMED_ZONE = re.compile(rf" ?[(\[]?({AREA_AND_CITY}|(?<=\[)UTC)[)\]]?$")
_YEAR_LAST = re.compile(r"([a-z]{3} [a-z]{3} \d\d?) (\d\d:.*) (\d{4})")  # As Unix's `date` has it.
_PACKED = re.compile(r"((?:19|20)\d{6})(\d{4}|\d{6})")


class Day(NamedTuple):
    """A date's three numbers, in their written order.

    `mark` is the character between them if the text does not say which is the month, and else "".
    """

    numbers: tuple[int, int, int]
    mark: str = ""
    is_numbered: bool = False  # Day 1, 2, 3 of no calendar. Only the first number counts.

    @property
    def lacks_year(self) -> bool:
        """Whether it was written as a day and a month alone."""
        return NO_YEAR in self.numbers

    def in_year(self, year: int) -> "Day":
        """The day, with this year if it has none."""
        first, second, third = (year if number == NO_YEAR else number for number in self.numbers)
        return self._replace(numbers=(first, second, third))

    def in_order(self, order: DateOrder) -> date | None:
        """The date, or None if there is none such in the years 1971 to 2200."""
        if self.is_numbered:
            return DAY_ZERO + timedelta(self.numbers[0])
        parts = dict(zip(order if self.mark else "ymd", self.numbers, strict=True))
        year = parts["y"] + 2000 * (0 <= parts["y"] < 100)
        try:
            return date(year, parts["m"], parts["d"]) if 1971 <= year <= 2200 else None
        except ValueError:
            return None


class Moment(NamedTuple):
    """What a cell says of a time. Any part may be missing."""

    day: Day | None
    clock_s: float | None  # Since midnight. 25:00 is on the next day.
    zone: str = ""  # For `zone_named`.


@lru_cache(maxsize=4096)
def parse_moment(cell: str) -> Moment | None:
    """A date, a time of day or both, in any usual form, or None."""
    if iso := _USUAL.fullmatch(cell):  # Most exports, at a fraction of the cost.
        year, month, date_, hour, minute, second, zone = iso.groups("")
        since_s = 3600 * int(hour) + 60 * int(minute) + float(second or 0)
        return Moment(Day((int(year), int(month), int(date_))), since_s, zone)
    named = _NAMED_ZONE.search(cell[:100])
    text = " ".join(cell[: named.start() if named else 100].lower().split())
    if last := _YEAR_LAST.fullmatch(text):
        text = last.expand(r"\1 \3 \2")
    elif packed := _PACKED.fullmatch(text):
        text = packed.expand(r"\1t\2")
    found = next(filter(None, (form.match(text) for form in _DATES)), None)
    if found and found.end() == len(text) and re.fullmatch(r"\d\d?\.[0-5]\d\.[0-5]\d", text):
        found = None  # 18.30.00 is a Finnish clock time.
    day = _day(found.groupdict()) if found else None
    rest = re.sub(r"^(t|,? ?(at |klo |- )?)", "", text[found.end() :]) if found else text
    if not rest:
        return Moment(day, None) if day else None
    clock = _CLOCK.fullmatch(rest)
    if not clock or (clock["packed"] and not day):
        return None
    clock_s = _seconds(clock)
    offset = clock["offset"]
    # 10:00-11:00 has no offset.
    if clock_s is None or (offset and not (day and zone_named(offset))):
        return None
    return Moment(
        day, clock_s, (offset or clock["name"] or "").upper() or (named[1] if named else "")
    )


def split_window(cell: str) -> tuple[str, str] | None:
    """The two ends of `14:00-15:00`, `2-3 pm` or `2024-03-15 14:00 - 15:00`, or None."""
    text = cell[:100]
    if hours := re.fullmatch(r"([012]?\d) ?[-\u2013] ?([012]?\d) ?h?", text):
        return f"{hours[1]}:00", f"{hours[2]}:00"
    for mark in re.finditer(r" ?(?:[-\u2013\u2014~/]|to|until) ?", text):
        first = text[: mark.start()]
        last = text[mark.end() :]
        closing = parse_moment(last)
        if not closing or closing.clock_s is None:
            continue
        if (half := re.search(r"[ap]\.?m\.?$", last.lower())) and first[-1:].isdigit():
            first = _in_half_before(first, half[0], closing.clock_s)
        opening = parse_moment(first)
        if opening and opening.clock_s is not None:
            if closing.zone and not opening.zone:
                first = f"{first} {closing.zone}"
            return first, last
    return None


def _in_half_before(clock: str, half: str, closing_s: float) -> str:
    """2-3 pm opens at 2 pm, and 11-1 pm at 11 am."""
    same = parse_moment(f"{clock} {half}")
    if same is None:
        return clock
    if (same.clock_s or 0) <= closing_s:
        return f"{clock} {half}"
    return f"{clock} {'am' if half[0] == 'p' else 'pm'}"


def _day(parts: dict[str, str]) -> Day:
    year = int(parts.get("year", NO_YEAR))
    if "mark" in parts:
        return Day((int(parts["first"]), int(parts["second"]), year), parts["mark"])
    month = _MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["month"])
    return Day((year, month, int(parts["day"])))


def _seconds(clock: re.Match[str]) -> float | None:
    parts = clock["hour"], clock["minute"], clock["second"]
    if packed := clock["packed"]:
        parts = packed[:2], packed[2:4], packed[4:]
    hour, minute, second = (float((part or "0").replace(",", ".")) for part in parts)
    if minute >= 60 or second >= 60 or hour >= (13 if clock["half"] else 48):
        return None
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    return 3600 * hour + 60 * minute + second
