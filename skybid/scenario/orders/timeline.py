"""Puts a table's times on one axis of seconds, by rules that hold for the whole file."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import pairwise

from protocol.settings import DAY_S
from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.census import Census, kind_of
from skybid.scenario.orders.clocks import Clocks
from skybid.scenario.orders.datetimes import Day, Moment, parse_moment
from skybid.scenario.orders.stamps import Stamp, Stamps
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import DateOrder, TableSettings
from skybid.support.text import clock_time

BEFORE_PLACING_S = 3 * 3600  # A clock time further back than this is on the next day.

_SMALL_HOURS_S = 4 * 3600


class Timeline:
    """Dates come out as Unix time, clock times from their first midnight, and numbers as given.

    Its methods raise `ValueError`, in a user's words, for a cell that cannot be read.
    """

    def __init__(
        self,
        table: Table,
        settings: TableSettings,
        census: Census,
        clocks: Clocks,
        date_order: DateOrder,
    ) -> None:
        """Raises `InputError` if the file leaves its units, years or zones in doubt."""
        self.notes: list[str] = []
        self.stamps = Stamps(table, settings)
        self.kind = census.kind
        self.has_days = self.kind in ("date", "day number")
        self._table = table
        self._settings = settings
        self._clocks = clocks
        self._date_order = date_order
        census.check_numbers()
        census.check_days()
        self._timed_fields = census.timed_fields()
        self.zone: tzinfo = UTC  # That of midnight.
        if self.kind == "date":
            self.zone = clocks.settle(census.zone_lines)
        elif self.kind != "number":
            clocks.check_one_clock(census.zone_lines)
        self._days_on: dict[int, int] = {}
        if self.kind == "clock time":
            self._count_days()

    def anchor_s(self, row: Row) -> float:
        """When the order is placed or, in a file that does not say, when its window is."""
        field = self.stamps.anchor
        if field != "placed_s" and not row.has(field):
            field = "latest_s"
            if not row.has(field):
                day = self.date_in(row, self.stamps.date_fields[field])
                if day is None:
                    raise ValueError("has no time and no date")
                return self.midnight_s(day) + self._settings.day_start_s
        stamp = self.stamps.read(row, field)
        if isinstance(stamp, Moment) and not stamp.day:
            if self.has_days:
                raise self._table.fault(row, field, "with no date that can be read")
            if self.kind == "clock time":
                return (stamp.clock_s or 0) + DAY_S * self._days_on.get(row.line, 0)
        return self._resolve(row, field, stamp)

    def time_s(self, row: Row, field: str, not_before_s: float) -> float:
        """The time in the field. One with no date is the first such from `not_before_s` on."""
        stamp = self.stamps.read(row, field)
        if self.kind == "number" or not isinstance(stamp, Moment) or stamp.day:
            return self._resolve(row, field, stamp)
        return self.clock_s(row, field, not_before_s)

    def clock_s(self, row: Row, field: str, not_before_s: float) -> float:
        """The first moment from `not_before_s` on with the cell's time of day, on any date."""
        stamp = self.stamps.written(row, field)
        if not isinstance(stamp, Moment):
            stamp = Moment(None, stamp)
        zone = self._zone(row, field, stamp)
        day = datetime.fromtimestamp(not_before_s, zone).date()
        clock_s = (stamp.clock_s or 0) % DAY_S
        if (at_s := instant_s(day, clock_s, zone)) < not_before_s:
            at_s = instant_s(day, clock_s + DAY_S, zone)
        return round(at_s, 6)

    def has_own_date(self, row: Row, field: str) -> bool:
        """Whether the cell is more than a time of day."""
        stamp = self.stamps.written(row, field)
        return not isinstance(stamp, Moment) or stamp.day is not None

    def date_in(self, row: Row, field: str | None) -> date | None:
        """The date in a column of dates, or None if the row has none or the file has no days."""
        day = self.stamps.day(row, field) if field and self.has_days else None
        if not (field and day):
            return None
        if (kind := kind_of(Moment(day, None))) != self.kind:
            remedy = f"write them alike, or ignore the column with {column_option(field, '')}"
            cause = f"a {kind}, but the file's days are {self.kind}s ({remedy})"
            raise self._table.fault(row, field, cause)
        return self._date(row, field, day)

    def day_of(self, time_s: float) -> date:
        """The day that a time counts for, which may have started before midnight."""
        wall = datetime.fromtimestamp(time_s, self.zone)
        return (wall - timedelta(seconds=self._settings.day_start_s)).date()

    def midnight_s(self, day: date) -> float:
        """The time of the midnight that starts the day, in the file's time zone."""
        return instant_s(day, 0, self.zone)

    def _resolve(self, row: Row, field: str, stamp: Stamp | None) -> float:
        if stamp is None:
            raise self._table.fault(row, field, f"not a {self._expected(row, field)}")
        source = self.stamps.date_fields[field]
        if kind_of(stamp) != self.kind:
            if source and self.has_days and not self.has_own_date(row, field):
                self.date_in(row, source)  # For its error, if the day's column is the cause.
            raise self._table.fault(row, field, f"but the file's times are {self.kind}s")
        if not isinstance(stamp, Moment):
            return stamp
        if stamp.day is None or (stamp.clock_s is None and field not in self._timed_fields):
            raise self._table.fault(row, field, "with no time of day")
        day = stamp.day.in_order(self._date_order) or self._date(
            row, source if source and not self.has_own_date(row, field) else field, stamp.day
        )
        zone = self._zone(row, field, stamp)
        clock_s = stamp.clock_s or 0
        if clock_s < DAY_S and _steady_midnight_s(day, zone) is not None:
            return instant_s(day, clock_s, zone)
        return self._on_a_changing_clock(day, clock_s, zone, stamp.zone)

    def _expected(self, row: Row, field: str) -> str:
        if self.stamps.has_whole_windows and field in ("earliest_s", "latest_s"):
            return "window such as 14:00-15:00"
        if self.kind == "number" and parse_moment(row.cells[field]) is None:
            return "number or a time such as 18:30 or 2024-03-13 18:30"
        return "time" if self.has_days else self.kind

    def _on_a_changing_clock(self, day: date, clock_s: float, zone: tzinfo, name: str) -> float:
        """The end of summer time repeats an hour. Only a name such as CEST tells which is meant."""
        first = _wall(day, clock_s, zone)
        second = first.replace(fold=1)
        if first.timestamp() < second.timestamp():
            if name == second.tzname():
                return second.timestamp()
            note = f"times in the hour that {zone} repeats on {first.date()} are taken as the first"
            if name != first.tzname() and note not in self.notes:
                self.notes.append(note)
        return first.timestamp()

    def _date(self, row: Row, field: str, day: Day) -> date:
        if real := day.in_order(self._date_order):
            return real
        cause = "with no year (table.year)" if day.lacks_year else "not a real date"
        raise self._table.fault(row, field, cause)

    def _zone(self, row: Row, field: str, moment: Moment) -> tzinfo:
        if self.kind != "date":
            return UTC
        name = self.stamps.zone_name(row, field, moment)
        if not name and moment.clock_s is None:
            return self.zone
        if zone := self._clocks.named(name):
            return zone
        if not moment.zone and name == row.cells.get("timezone"):
            remedy = f"{set_option('table.columns.timezone', '')} ignores the column"
            raise self._table.fault(row, "timezone", f"not a time zone ({remedy})")
        remedy = f"name a zone that uses it with {set_option('table.timezone', 'NAME')}"
        raise self._table.fault(row, field, f"and it is not clear which zone {name} is ({remedy})")

    def _count_days(self) -> None:
        """The day starts after a lull of half a day, or else wherever a sorted file wraps."""
        clocks_s = self._anchors_clocks_s()
        if not clocks_s:
            return
        start_s = self._settings.day_start_s
        times_s = sorted(clocks_s.values())
        lull_s, after_s = max((b - a, b) for a, b in pairwise([times_s[-1] - DAY_S, *times_s]))
        has_start = self._settings.day_starts is not None or lull_s >= DAY_S / 2
        if has_start and self._settings.day_starts is None:
            start_s = after_s
        has_placing = self.stamps.anchor == "placed_s"
        if not has_placing and self._settings.day_starts is None:
            # A day's windows may lie far apart, so only the small hours are taken for the next's.
            is_overnight = has_start and after_s - lull_s < _SMALL_HOURS_S
            start_s = after_s if is_overnight else 0
            has_start = True
        steps_s = [later - sooner for sooner, later in pairwise(clocks_s.values())]
        is_sorted = not has_start and not any(-DAY_S / 2 < step_s < -3600 for step_s in steps_s)
        days = 0
        for (line, clock_s), step_s in zip(clocks_s.items(), [0.0, *steps_s], strict=True):
            if is_sorted and abs(step_s) >= DAY_S / 2:
                days += 1 if step_s < 0 else -1 if days else 0
            self._days_on[line] = days + (clock_s < start_s)
        first_s = min(clocks_s[line] + DAY_S * days for line, days in self._days_on.items())
        self.notes.append(
            f"clock times have no date, so the first order is taken to be that of "
            f"{clock_time(first_s % DAY_S)} (table.day_starts sets the day's start); "
            "0 s is the midnight before it"
        )

    def _anchors_clocks_s(self) -> dict[int, float]:
        clocks_s = {}
        for row in self._table.rows:
            with suppress(ValueError):
                stamp = None if row.fault else self.stamps.read(row, self.stamps.anchor)
                if isinstance(stamp, Moment) and not stamp.day and stamp.clock_s is not None:
                    clocks_s[row.line] = stamp.clock_s
        return clocks_s


def instant_s(day: date, clock_s: float, zone: tzinfo) -> float:
    """The Unix time at which that zone's clocks show `clock_s` past the day's midnight."""
    midnight_s = _steady_midnight_s(day, zone)
    if midnight_s is not None and clock_s < DAY_S:
        return midnight_s + clock_s
    return _wall(day, clock_s, zone).timestamp()


@lru_cache(maxsize=1024)
def _steady_midnight_s(day: date, zone: tzinfo) -> float | None:
    """None on a day on which the clocks change."""
    midnight_s = _wall(day, 0, zone).timestamp()
    return midnight_s if _wall(day, DAY_S, zone).timestamp() - midnight_s == DAY_S else None


def _wall(day: date, clock_s: float, zone: tzinfo) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(seconds=clock_s)
