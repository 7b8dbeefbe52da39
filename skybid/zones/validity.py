"""When a zone is active. Where a file leaves doubt, the zone is taken to be active."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from protocol.messages.base import MAX_TIME_S
from protocol.settings import DAY_S
from skybid.zones.values import Json, first, number, objects, shown, text

Period = tuple[float, float]  # Either end may be infinite.

ALWAYS: Period = -math.inf, math.inf

_DAYS = ("THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED")  # 1 January 1970 was a Thursday.
_CLOCK = re.compile(
    r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?)|\.\d+)?S?(?:Z|([+-])(\d\d):?(\d\d)?)?"
)


class Hours(NamedTuple):
    """A part of some days of the week, from their midnight in UTC."""

    days: frozenset[str]
    from_s: float
    until_s: float


class Term(NamedTuple):
    unix_s: Period
    hours: tuple[Hours, ...]  # Without any, all of the term.


class Validity(NamedTuple):
    run_s: Period  # On the run's own axis.
    terms: tuple[Term, ...]  # By the calendar. Without any, at all dates.

    def periods_s(self, time_zero: datetime | None, horizon_s: Period) -> list[Period]:
        """Those that have not ended when the horizon starts. Past its end, hours do not count."""
        periods = [ALWAYS]
        if time_zero and self.terms:
            zero_s = time_zero.timestamp()
            unix_s = horizon_s[0] + zero_s, horizon_s[1] + zero_s
            dated = (period for term in self.terms for period in _periods(term, unix_s))
            periods = [(from_s - zero_s, until_s - zero_s) for from_s, until_s in dated]
        return [p for p in _merged(_within(periods, self.run_s)) if p[1] > horizon_s[0]]


def validity_of(properties: Json) -> Validity:
    from_s, until_s = (
        min(max(number(value, key), -MAX_TIME_S), MAX_TIME_S)
        if (value := first(properties, key)) is not None
        else unbounded
        for key, unbounded in zip(("from_s", "until_s"), ALWAYS, strict=True)
    )
    if from_s >= until_s:
        raise ValueError("until_s should be after from_s")
    entries = objects(first(properties, "limitedApplicability", "applicability"), "applicability")
    terms = tuple(map(_term, entries or [properties]))
    return Validity((from_s, until_s), () if Term(ALWAYS, ()) in terms else terms)


def _term(entry: Json) -> Term:
    if text(entry.get("permanent")).upper() in ("YES", "TRUE"):
        return Term(ALWAYS, ())
    from_s, until_s = (
        _unix_s(value, key) if (value := first(entry, key)) is not None else unbounded
        for key, unbounded in zip(("startDateTime", "endDateTime"), ALWAYS, strict=True)
    )
    if from_s > until_s:
        raise ValueError("endDateTime is before startDateTime")
    hours = tuple(map(_hours, objects(first(entry, "schedule", "dailyPeriod"), "schedule")))
    return Term((from_s, until_s), () if Hours(frozenset(_DAYS), 0, DAY_S) in hours else hours)


def _unix_s(value: object, key: str) -> float:
    try:
        moment = datetime.fromisoformat(text(value))
        unix_s = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        raise ValueError(
            f"{key} should be like 2026-05-04T18:00:00Z (got {shown(value)})"
        ) from None
    is_last_day = key == "endDateTime" and len(text(value)) <= len("2026-05-04")
    return unix_s + DAY_S * is_last_day


def _hours(entry: Json) -> Hours:
    named = first(entry, "day") or []
    days = {text(day).upper()[:3] for day in (named if isinstance(named, list) else [named])}
    if not days <= {*_DAYS, "ANY"}:
        raise ValueError(f"day should hold MON to SUN, or ANY (got {shown(named)})")
    weekdays = frozenset(_DAYS if "ANY" in days or not days else days)
    if first(entry, "startTime") is None or first(entry, "endTime") is None:
        # Sunrise and sunset are not worked out: the whole day, and the night after if it is meant.
        is_overnight = entry.get("startEvent") in ("SS", "EECT") or entry.get("startTime")
        return Hours(weekdays, 0, DAY_S * (1.5 if is_overnight else 1))
    from_s, until_s = (_clock_s(entry[key], key) for key in ("startTime", "endTime"))
    return Hours(weekdays, from_s, from_s + ((until_s - from_s) % DAY_S or DAY_S))


def _clock_s(value: object, key: str) -> float:
    if not (found := _CLOCK.fullmatch(text(value).upper())):
        raise ValueError(f"{key} should be like 18:00:00Z (got {shown(value)})")
    hour, minute, second, east, part = (float(found[n] or 0) for n in (1, 2, 3, 5, 6))
    offset_s = (3600 * east + 60 * part) * (-1 if found[4] == "-" else 1)
    return 3600 * hour + 60 * minute + second - offset_s


def _periods(term: Term, horizon_s: Period) -> Iterator[Period]:
    if not term.hours:
        return iter([term.unix_s])
    days = range(int(horizon_s[0] // DAY_S) - 3, int(horizon_s[1] // DAY_S) + 1)
    daily = (
        (day * DAY_S + hours.from_s, day * DAY_S + hours.until_s)
        for day in days
        for hours in term.hours
        if _DAYS[day % 7] in hours.days
    )
    return _within([*daily, (horizon_s[1], math.inf)], term.unix_s)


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
