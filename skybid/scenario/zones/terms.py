"""Reads a zone's dates and weekly hours from the keys of ED-269, ED-318 and national files."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import TypeVar

from airspace.projection import Point
from protocol.messages.base import MAX_TIME_S
from skybid.scenario.zones.clocks import named_clocks
from skybid.scenario.zones.dates import clock_time, dated, may_be_year, time_of_day, weekdays
from skybid.scenario.zones.fields import Field, Fields, splitter
from skybid.scenario.zones.validity import ALWAYS, WEEK, Hours, SunEvent, Term, Validity, unix_s
from skybid.scenario.zones.values import Json, is_no, is_yes, number, objects, shown, text

_SIDES = {
    "start": {"start", "starts", "begin", "begins", "from", "since", "wef"},
    "end": {
        *("end", "ends", "until", "to", "till", "stop", "finish", "through"),
        *("expiry", "expires", "expire", "expiration"),
    },
}
_key_words = splitter(
    *_SIDES["start"],
    *_SIDES["end"],
    *("date", "time", "dt", "at", "of", "utc", "event"),
    *("valid", "validity", "active", "activation", "effective"),
)
_STANDARD_KEYS = ("startDateTime", "endDateTime")
_TERMS_KEYS = ("limitedapplicability", "applicability", "activationtimes", "validity", "timespan")
_HOURS_KEYS = ("schedule", "dailyperiod", "operatinghours")
_NO_END = ("PERM", "PERMANENT", "UFN")
_ALL_HOURS = ("H24", "24/7")
_REPEAT_KEY = re.compile(r"(is)?(recur|repeat|repetition).*|rrule|rdates?|freq(uency)?|periodicity")
_RADIO = re.compile(r"(?i)\d{3}[.,]\d+|[km]hz")  # What an airspace's "frequency" mostly is.
_DAY = timedelta(days=1)

_Moment = TypeVar("_Moment", datetime, time)


def validity_of(fields: Fields, of_file: Fields, corners: tuple[Point, ...]) -> Validity:
    """The times that a zone's keys give. A value that is not understood sets no limit.

    `of_file` has the keys that name a time zone for the whole file.
    A fault in our own keys, or in the dates of ED-269 and ED-318, is a ValueError.
    """
    from_s, until_s = (
        min(max(number(field.take(), field.key), -MAX_TIME_S), MAX_TIME_S)
        if (field := fields.find(key))
        else unbounded
        for key, unbounded in zip(("froms", "untils"), ALWAYS, strict=True)
    )
    if from_s >= until_s:
        raise ValueError("until_s should be after from_s")
    entries = [fields.apart(entry) for entry in _objects(fields, _TERMS_KEYS)] or [fields]
    terms = tuple(term for entry in entries for term in _TermReader(entry, fields).terms(of_file))
    return Validity((from_s, until_s), () if Term() in terms else terms, corners)


def _objects(fields: Fields, keys: tuple[str, ...]) -> list[Json]:
    """Those under the first key that holds any. Prose is left to be named as unread."""
    for field in filter(None, map(fields.find, keys)):
        if text(field.value).upper() in (*_ALL_HOURS, *_NO_END):
            field.take()
        with suppress(ValueError):
            entries = objects(field.value, field.key)
            field.take()
            return entries
    return []


@lru_cache(maxsize=4096)
def _side(plain: str) -> str | None:
    sides = [side for side, words in _SIDES.items() if _key_words(plain) & words]
    return sides[0] if len(sides) == 1 else None


def _repeats(fields: Fields) -> list[Field]:
    found = fields.where(_REPEAT_KEY.fullmatch)
    return [f for f in found if not (is_no(f.take()) or _RADIO.search(str(f.value)[:200]))]


class _TermReader:
    def __init__(self, fields: Fields, zone: Fields) -> None:
        self._fields = fields
        self._zone = zone
        self._assume = fields.reading.assume

    def terms(self, of_file: Fields) -> list[Term]:
        """The term that the keys give, once for each time zone that they may mean."""
        term = self._repeated(self._term())
        clocks: list[tzinfo] = []
        for fields in (self._fields, self._zone, of_file):  # The nearest that names any.
            named = named_clocks(fields, term.lacks_offsets and not clocks)
            clocks = clocks or named
        return [term.on_clock(clock) for clock in clocks] or [term]

    def _repeated(self, term: Term) -> Term:
        """Rules of repetition are not read, so a term that repeats loses its end."""
        for field in (f for each in (self._fields, self._zone) for f in _repeats(each)):
            if term.end:
                self._assume(
                    f"{text(field.key)[:60]} is not read, so the zone is taken never to end; "
                    "remove it, and give the days and hours under schedule"
                )
                return term._replace(end=None)
        return term

    def _term(self) -> Term:
        permanent = self._fields.take("permanent")
        if is_yes(permanent):
            with suppress(ValueError):  # Whatever stands beside it is not used.
                if self._limited() != Term():
                    self._assume("permanent is used, and not the dates or hours beside it")
            return Term()
        term = self._limited()
        if permanent is not None and term == Term():
            self._assume("always active, as it is not permanent but has no dates or hours")
        return term

    def _limited(self) -> Term:
        start = self._date("start")
        end = self._date("end")
        if start and end and unix_s(start, UTC) > unix_s(end, UTC):
            if self._fields.find("startdatetime"):
                raise ValueError("endDateTime is before startDateTime")
            self._assume("the end is before the start, so neither is used")
            start = end = None
        return Term(start, end, self._schedule())

    def _date(self, side: str) -> datetime | None:
        """The widest that the keys of this side give. Times of day alone are left to `_hours`."""
        found = self._side_fields(self._fields, side)
        days = [field for field in found if not self._is_time_of_day(field, found)]
        clocks = [field for field in found if field not in days and clock_time(field.value)]
        moments = [self._moment(field, side, clocks) for field in days]
        known = [moment for moment in moments if moment]
        if not known or len(known) < len(moments):
            return None
        return (min if side == "start" else max)(known, key=lambda moment: unix_s(moment, UTC))

    def _is_time_of_day(self, field: Field, of_its_side: list[Field]) -> bool:
        """2026 is 20:26 only beside its date, or where another value can only be a time."""
        if not may_be_year(field.value):
            return bool(time_of_day(field.value))
        if "date" in field.plain or not clock_time(field.value):
            return False
        others = [other for other in self._fields.where(_side) if not may_be_year(other.value)]
        return any(time_of_day(other.value) or other in of_its_side for other in others)

    def _moment(self, field: Field, side: str, clocks: list[Field]) -> datetime | None:
        value = field.take()
        if text(value).upper() in _NO_END:
            return None
        if may_be_year(value) and clock_time(value) and "date" not in field.plain:
            self._assume(
                f"{text(field.key)[:60]} could be a year or a time of day, so it sets no limit; "
                "write it like 2026-01-01 or 20:26"
            )
            return None
        found = dated(value)
        if found is None and field.key in _STANDARD_KEYS:
            raise ValueError(
                f"{field.key} should be like 2026-05-04T18:00:00Z (got {shown(value)})"
            )
        # Databases put 1899 or 1970 for no date, and 9999 for no end.
        if found is None or (side == "end" and found.moment.year <= 1970):
            example = "2026-05-04T18:00:00Z"
            self._assume(f"{text(field.key)[:60]} is no date like {example}, so it sets no limit")
            return None
        if not 1970 <= found.moment.year < 9000:
            return None
        moment = found.moment
        if found.days == 1 and clocks and (at := clock_time(clocks[0].take())):
            self._assume(
                "a date and a time in two keys are taken as one moment, not as daily hours"
            )
            moment = datetime.combine(moment, at, at.tzinfo or moment.tzinfo)
            moment += _DAY * (side == "end" and self._ends_next_day(at))
        elif side == "end":
            moment += found.days * _DAY
        return _on_its_clock(moment, field)

    def _ends_next_day(self, end: time) -> bool:
        """As 22:00 to 02:00 may, on its last date."""
        starts = (clock_time(field.value) for field in self._side_fields(self._fields, "start"))
        latest = max((start.replace(tzinfo=None) for start in starts if start), default=time())
        return end.replace(tzinfo=None) <= latest

    def _schedule(self) -> tuple[Hours, ...]:
        fields = self._fields
        for holder in _objects(fields, ("hoursofoperation",)):
            fields = fields.inner(holder)
        entries = [fields.apart(entry) for entry in _objects(fields, _HOURS_KEYS)]
        hours = [self._hours(entry, is_term=False) for entry in entries]
        hours = hours or [self._hours(fields, is_term=True)]
        whole_days = {day for each in hours if each.is_whole_day for day in each.days}
        if whole_days == WEEK:
            return ()
        if any(entry.find("dayofweek") for entry in entries):
            self._assume("dayOfWeek is taken to count from Monday as 0")
        return tuple(hours)

    def _hours(self, entry: Fields, is_term: bool) -> Hours:
        """`is_term` if the entry's keys have already been searched for dates."""
        days = self._days(entry)
        found = [[f for f in self._side_fields(entry, side) if not f.is_used] for side in _SIDES]
        start, end = (self._time_of_day(fields) for fields in found)
        start = "sunrise" if is_yes(entry.take("sunrise")) else start
        end = "sunset" if is_yes(entry.take("sunset")) else end
        by_notam = not is_term and is_yes(entry.take("bynotam"))
        if start is not None and end is not None and not by_notam:
            return Hours(days, start, end)
        if start or end or any(found) or by_notam:
            self._assume(
                "hours without a clear start and end count as all of that day and the next"
            )
            days |= {(day + 1) % 7 for day in days}
        return Hours(days, time(), time())

    def _days(self, entry: Fields) -> frozenset[int]:
        field = entry.find("day", "days", "weekday", "weekdays", "dayofweek", "daysofweek")
        if field is None:
            return WEEK
        value = field.take()
        if field.plain == "dayofweek" and type(value) is int and value in WEEK:
            return frozenset([value])
        if (days := weekdays(value)) is None:
            self._assume(f"{field.key} holds no days like MON or MON-FRI, so every day counts")
        return days or WEEK

    def _time_of_day(self, found: list[Field]) -> time | SunEvent | None:
        """Of a time and an event of the sun, ED-318 allows only one, so two are no answer."""
        if len(found) != 1 or (when := time_of_day(found[0].value)) is None:
            return None
        found[0].take()
        return _on_its_clock(when, found[0]) if isinstance(when, time) else when

    def _side_fields(self, fields: Fields, side: str) -> list[Field]:
        return fields.where(lambda plain: _side(plain) == side)


def _on_its_clock(moment: _Moment, field: Field) -> _Moment:
    """In UTC, if it has no time zone and its key says so."""
    return moment.replace(tzinfo=UTC) if "utc" in field.plain and not moment.tzinfo else moment
