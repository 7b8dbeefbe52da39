"""What 0 s stands for in a table of orders."""

from datetime import UTC, date, datetime, timezone, tzinfo
from typing import NamedTuple

from protocol.settings import DAY_S
from skybid.scenario.orders.datetimes import DAY_ZERO
from skybid.scenario.orders.stamps import UNIX_S
from skybid.scenario.orders.timeline import Timeline


class Axis(NamedTuple):
    """Where a run's 0 s lies among a table's times, which are seconds on the timeline's axis."""

    origin_s: float = 0  # Taken off every time.
    start_s: float = 0  # When orders with no time of placing are placed.
    first_day: date | None = None
    time_zero: datetime | None = None
    notes: tuple[str, ...] = ()


def find_axis(timeline: Timeline, first_s: float, day_start_s: float, zone: tzinfo | None) -> Axis:
    """The axis of a table whose first order is at `first_s`.

    Dated times count from the midnight before that order, and plain numbers stay as they are.
    `zone` is the one in which Unix times have their days, if that is not UTC.
    """
    if timeline.kind == "number" and UNIX_S[0] <= first_s < UNIX_S[1]:
        first_day = datetime.fromtimestamp(first_s - day_start_s, zone or UTC).date()
        return Axis(start_s=first_s - first_s % DAY_S, first_day=first_day)
    if not timeline.has_days:
        return Axis(start_s=min(first_s, day_start_s))
    day = timeline.day_of(first_s)
    origin_s = timeline.midnight_s(day)
    start_s = origin_s + day_start_s
    if timeline.kind == "day number":
        note = f"0 s is the midnight that starts day {(day - DAY_ZERO).days}"
        return Axis(origin_s, start_s, notes=(note,))
    # An offset and no zone, as that is what a run folder can keep.
    offset = datetime.fromtimestamp(origin_s, timeline.zone).utcoffset()
    time_zero = datetime.fromtimestamp(origin_s, timezone(offset) if offset else UTC)
    note = f"0 s is the midnight that starts {day} in {timeline.zone}"
    return Axis(origin_s, start_s, day, time_zero, (note,))
