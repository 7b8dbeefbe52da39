"""When a zone is active. Where a file leaves doubt, the zone is taken to be active."""

import math
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar, cast
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from airspace.projection import Point
from protocol.settings import DAY_S

Period = tuple[float, float]  # Either end may be infinite.
SunEvent = Literal["dawn", "sunrise", "sunset", "dusk"]

ALWAYS: Period = -math.inf, math.inf
WEEK = frozenset(range(7))  # From Monday.

_DAY = timedelta(days=1)
_EPOCH = date(1970, 1, 1)

_When = TypeVar("_When")


class Hours(NamedTuple):
    """From `start` on some days of the week until the next `end`."""

    days: frozenset[int]
    start: time | SunEvent
    end: time | SunEvent

    @property
    def is_whole_day(self) -> bool:
        """Whether they start and end at one clock time, and so last 24 hours."""
        return isinstance(self.start, time) and self.start == self.end


class Term(NamedTuple):
    """A span of the calendar, open where an end is None."""

    start: datetime | None = None
    end: datetime | None = None
    hours: tuple[Hours, ...] = ()  # Without any, all of the term.

    @property
    def lacks_offsets(self) -> bool:
        """Whether some date or time does not say which time zone it is in."""
        ends = [self.start, self.end, *(end for h in self.hours for end in (h.start, h.end))]
        return any(isinstance(end, datetime | time) and end.tzinfo is None for end in ends)

    def on_clock(self, clock: tzinfo) -> "Term":
        """The term, with this time zone for each date and time that has none."""
        hours = (Hours(h.days, _on(clock, h.start), _on(clock, h.end)) for h in self.hours)
        return Term(_on(clock, self.start), _on(clock, self.end), tuple(hours))


class Validity(NamedTuple):
    """All the times at which a zone is active."""

    run_s: Period  # On the run's own axis.
    terms: tuple[Term, ...]  # By the calendar. Without any, at all dates.
    corners: tuple[Point, ...] = ()  # Of the zone, for its sun and its local time.

    @property
    def lacks_offsets(self) -> bool:
        """Whether some date or time does not say which time zone it is in."""
        return any(term.lacks_offsets for term in self.terms)

    def clocks(self, timezone_name: str | None) -> list[tzinfo]:
        """The time zones in which times without an offset count: that one, or UTC and local."""
        if timezone_name:
            return [ZoneInfo(timezone_name)]
        if not self.lacks_offsets:
            return [UTC]
        return list(dict.fromkeys([UTC, *map(_local_clock, self.corners)]))

    def periods_s(
        self, time_zero: datetime | None, horizon_s: Period, timezone_name: str | None = None
    ) -> list[Period]:
        """The periods in which the zone is active, in order, in the run's seconds.

        Those that end before `horizon_s` starts are left out. Past its end, weekly hours count as
        always. With no `time_zero`, dates and hours set no limit.
        """
        periods = [ALWAYS]
        if time_zero and self.terms:
            zero_s = time_zero.timestamp()
            unix_s = horizon_s[0] + zero_s, horizon_s[1] + zero_s
            periods = [
                (from_s - zero_s, until_s - zero_s)
                for clock in self.clocks(timezone_name)
                for term in self.terms
                for from_s, until_s in _periods(term, unix_s, clock, self.corners)
            ]
        return [p for p in _merged(_within(periods, self.run_s)) if p[1] > horizon_s[0]]


def unix_s(moment: datetime, clock: tzinfo) -> float:
    """Seconds since 1970 of a moment, which is on `clock` unless it names its own."""
    return moment.replace(tzinfo=moment.tzinfo or clock).timestamp()


def _on(clock: tzinfo, when: _When) -> _When:
    if isinstance(when, datetime | time) and when.tzinfo is None:
        return cast(_When, when.replace(tzinfo=clock))
    return when


@lru_cache(maxsize=1024)
def _local_clock(place: Point) -> tzinfo:
    from tzfpy import get_tz

    try:
        return ZoneInfo(get_tz(place[1], place[0]))
    except (ZoneInfoNotFoundError, ValueError):
        return _solar_clock(place)


def _solar_clock(place: Point) -> tzinfo:
    return timezone(timedelta(hours=round(place[1] / 15)))


def _periods(
    term: Term, horizon_s: Period, clock: tzinfo, corners: tuple[Point, ...]
) -> Iterator[Period]:
    from_s = unix_s(term.start, clock) if term.start else -math.inf
    until_s = unix_s(term.end, clock) if term.end else math.inf
    if not term.hours:
        return iter([(from_s, until_s)])
    daily = [(horizon_s[1], math.inf)]
    last_day = min(int(horizon_s[1] // DAY_S) + 1, (date.max - _EPOCH).days - 3)
    for number in range(max(int(horizon_s[0] // DAY_S) - 3, 0), last_day + 1):
        day = _EPOCH + number * _DAY
        for hours in (hours for hours in term.hours if day.weekday() in hours.days):
            has_sun = isinstance(hours.start, str) or isinstance(hours.end, str)
            places = corners if has_sun else corners[:1]
            daily += (_period(hours, day, clock, place) for place in places)
    return _within(daily, (from_s, until_s))


def _period(hours: Hours, day: date, clock: tzinfo, place: Point) -> Period:
    try:
        from_s = _moment_s(hours.start, day, clock, place)
        ends_s = (_moment_s(hours.end, day + n * _DAY, clock, place) for n in range(-1, 4))
        return from_s, next(end_s for end_s in ends_s if end_s > from_s)
    except ValueError:  # The sun does not rise or set: that day and the next.
        midnight_s = unix_s(datetime.combine(day, time()), _solar_clock(place))
        return midnight_s, midnight_s + 2 * DAY_S


def _moment_s(when: time | SunEvent, day: date, clock: tzinfo, place: Point) -> float:
    if isinstance(when, time):
        return unix_s(datetime.combine(day, when), clock)
    from astral import Observer, sun

    moment: datetime = getattr(sun, when)(Observer(*place), day, tzinfo=_solar_clock(place))
    return round(moment.timestamp())


def _within(periods: Iterable[Period], bounds: Period) -> Iterator[Period]:
    cut = ((max(from_s, bounds[0]), min(until_s, bounds[1])) for from_s, until_s in periods)
    return (period for period in cut if period[0] < period[1])


def _merged(periods: Iterable[Period]) -> list[Period]:
    merged: list[Period] = []
    for from_s, until_s in sorted(periods):
        if merged and from_s <= merged[-1][1] + 60:  # Files end a day at 23:59.
            merged[-1] = merged[-1][0], max(merged[-1][1], until_s)
        else:
            merged.append((from_s, until_s))
    return merged
