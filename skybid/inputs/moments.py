"""Takes one cell's date and time of day apart. What they mean is for `timeline` to settle."""

import re
from datetime import date
from typing import NamedTuple

from skybid.inputs.table_settings import DateOrder

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?P<name>{'|'.join(_MONTHS)})[a-z]*\\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{form}(?![\d:])")
    for form in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}\.?",
        rf"{_DAY}[- /]?{_MONTH}[- /,]+{_YEAR}",
        rf"{_MONTH} {_DAY},? {_YEAR}",
    )
]
_USUAL = re.compile(r"(\d{4})-(\d\d)-(\d\d)[T ]([0-3]\d):([0-5]\d):([0-5]\d)", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r"|(?P<packed>\d{4}(?:\d\d(?:\.\d+)?)?))"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<east>\d\d?)(?::?(?P<part>\d\d))?)?"
)


class Day(NamedTuple):
    """Three numbers as written. With a `mark`, the file does not say which is the month."""

    numbers: tuple[int, int, int]
    mark: str = ""

    def in_order(self, order: DateOrder) -> date:
        parts = dict(zip(order if self.mark else "ymd", self.numbers, strict=True))
        return date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"])


class Moment(NamedTuple):
    day: Day | None
    clock_s: float | None  # Since midnight. 25:00 is on the next day.
    utc_offset_s: int | None = None


def parse_moment(cell: str) -> Moment | None:
    if iso := _USUAL.fullmatch(cell):  # Most exports, at a fraction of the cost.
        year, month, date_, hour, minute, second = map(int, iso.groups())
        return Moment(Day((year, month, date_)), 3600 * hour + 60 * minute + second)
    text = " ".join(cell[:100].lower().split())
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
    if clock_s is None:
        return None
    offset_s = 3600 * int(clock["east"] or 0) + 60 * int(clock["part"] or 0)
    offset_s *= -1 if clock["sign"] == "-" else 1
    if abs(offset_s) > 14 * 3600 or (clock["sign"] and not day):  # 10:00-11:00 is no offset.
        return None
    return Moment(day, clock_s, offset_s if clock["utc"] or clock["sign"] else None)


def _day(parts: dict[str, str]) -> Day:
    year = int(parts["year"])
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
