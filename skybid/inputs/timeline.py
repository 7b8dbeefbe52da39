"""Puts a table's times on one axis of seconds, by rules that hold for the whole file."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from protocol.settings import DAY_S
from skybid.errors import InputError
from skybid.inputs.moments import Day, Moment, parse_moment
from skybid.inputs.table import Row, Table
from skybid.inputs.table_settings import DateOrder, TableSettings
from skybid.text import clock_time, counted

TIME_FIELDS = ("placed_s", "ready_s", "earliest_s", "latest_s")
UNITS_S = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "days": DAY_S}

_BEFORE_PLACING_S = 3 * 3600  # A clock time further back than this is on the next day.
_UNIX_S = 1e9  # From 2001 on.
_UNIX_MS = 1e12
_EXCEL_DAYS = (30_000, 70_000)  # 1982 to 2091.
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)


class Timeline:
    """Dates come out as Unix time, clock times from their first midnight, and numbers as given."""

    def __init__(self, table: Table, settings: TableSettings, path: Path) -> None:
        self.notes: list[str] = []
        self._table, self._settings, self._path = table, settings, path
        self._parse = cache(parse_moment)
        self._fields = [field for field in TIME_FIELDS if field in table.columns]
        self._units = {field: self._unit(field) for field in self._fields}
        self._check_numbers()
        placings = {row.line: self._placing(row) for row in table.rows if not row.fault}
        kinds = Counter(_kind(placing) for placing in placings.values() if placing is not None)
        self.kind = kinds.most_common(1)[0][0] if kinds else "number"
        self._date_order = settings.date_order or self._find_date_order()
        self.zone = self._find_zone()
        self._timed_fields = self._find_timed_fields()
        self._days_on: dict[int, int] = {}
        if self.kind == "clock time":
            self._count_days(
                {
                    line: placing.clock_s
                    for line, placing in placings.items()
                    if isinstance(placing, Moment)
                    and not placing.day
                    and placing.clock_s is not None
                }
            )

    def placed_s(self, row: Row) -> float:
        placing = self._placing(row)
        if isinstance(placing, Moment) and not placing.day and self.kind == "date":
            raise self._table.fault(row, "placed_s", "with no date that can be read")
        if isinstance(placing, Moment) and self.kind == "clock time" == _kind(placing):
            return (placing.clock_s or 0) + DAY_S * self._days_on[row.line]
        return self._resolve(row, "placed_s", placing)

    def time_s(self, row: Row, field: str, placed_s: float) -> float:
        value = self._value(row, field)
        if self.kind == "number" or not isinstance(value, Moment) or value.day:
            return self._resolve(row, field, value)
        placed_clock_s = placed_s
        if self.kind == "date":
            utc_offset = datetime.fromtimestamp(placed_s, self.zone).utcoffset()
            placed_clock_s += utc_offset.total_seconds() if utc_offset else 0
        ahead_s = (value.clock_s or 0) - placed_clock_s + _BEFORE_PLACING_S
        return round(placed_s + ahead_s % DAY_S - _BEFORE_PLACING_S, 6)

    def day_of(self, time_s: float) -> date | None:
        is_dated = self.kind == "date" or (self.kind == "number" and _UNIX_S <= time_s < 1e11)
        return (
            datetime.fromtimestamp(time_s - self.day_start_s, self.zone).date()
            if is_dated
            else None
        )

    def midnight_s(self, day: date) -> float:
        return datetime(day.year, day.month, day.day, tzinfo=self.zone).timestamp()

    @property
    def day_start_s(self) -> float:
        start = self._settings.day_starts
        return 3600 * start.hour + 60 * start.minute + start.second if start else 0

    def _resolve(self, row: Row, field: str, value: Moment | float | None) -> float:
        if value is None:
            raise self._table.fault(row, field, f"not a {self.kind}")
        if _kind(value) != self.kind:
            raise self._table.fault(row, field, f"but the file's times are {self.kind}s")
        if not isinstance(value, Moment):
            return value
        if value.day is None or (value.clock_s is None and field not in self._timed_fields):
            raise self._table.fault(row, field, "with no time of day")
        try:
            day = value.day.in_order(self._date_order)
            if not 1971 <= day.year <= 2200:
                raise ValueError
        except ValueError:
            raise self._table.fault(row, field, "not a real date") from None
        zone = self.zone if value.utc_offset_s is None else _zone_at(value.utc_offset_s)
        midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
        return (midnight + timedelta(seconds=value.clock_s or 0)).timestamp()

    def _value(self, row: Row, field: str) -> Moment | float | None:
        cell, unit = row.cells[field], self._units[field]
        if (number := self._table.amount(cell)) is None:
            return self._parse(cell)
        if unit == "days" and 0 <= number < _EXCEL_DAYS[1]:
            at = _EXCEL_DAY_ZERO + timedelta(seconds=round(number * DAY_S))
            day = Day((at.year, at.month, at.day)) if number > 2 else None
            return Moment(day, 3600 * at.hour + 60 * at.minute + at.second)
        return number / 1000 if unit == "ms" else number * UNITS_S[unit or "s"]

    def _placing(self, row: Row) -> Moment | float | None:
        value = self._value(row, "placed_s")
        if isinstance(value, Moment) and not value.day and row.cells.get("date"):
            dated = self._parse(row.cells["date"])
            return value._replace(day=dated.day if dated else None)
        return value

    def _numbers(self, field: str) -> list[float]:
        amounts = (self._table.amount(row.cells[field]) for row in self._table.rows)
        return sorted(amount for amount in amounts if amount is not None)

    def _unit(self, field: str) -> str | None:
        stated = self._settings.time_unit or self._table.columns[field].unit
        if stated in UNITS_S:
            return stated
        numbers = self._numbers(field)
        if numbers and numbers[len(numbers) // 2] >= _UNIX_MS:
            self.notes.append(f"{self._table.columns[field].heading} is read as Unix milliseconds")
            return "ms"
        return None

    def _check_numbers(self) -> None:
        """Seconds are the rule, but not for numbers that look like spreadsheet days or hours."""
        numbers = sorted(n for f in self._fields if not self._units[f] for n in self._numbers(f))
        if 2 * len(numbers) < max(len(self._table.rows), 1):
            return
        low, high = numbers[len(numbers) // 20], numbers[-1 - len(numbers) // 20]
        are_days = _EXCEL_DAYS[0] < low <= high < min(_EXCEL_DAYS[1], low + 400)
        if (are_days or 0 < high < 48) and (odd := [n for n in numbers if n % 1]):
            raise InputError(
                f"{self._path}: a time such as {odd[0]} could be in seconds, hours or spreadsheet "
                "days; say which with --set table.time_unit=s, h or days, or write it as 18:30"
            )
        self.notes.append("times are read as seconds (table.time_unit sets another unit)")

    def _moments(self) -> Iterator[tuple[Row, str, Moment]]:
        fields = [*self._fields, *({"date"} & self._table.columns.keys())]
        for row in self._table.rows if self.kind == "date" else ():
            for field in fields:
                if moment := self._parse(row.cells[field]):
                    yield row, field, moment

    def _find_timed_fields(self) -> set[str]:
        """Where most dates have a time, a bare one is midnight, as many programs write it."""
        counts = Counter((field, moment.clock_s is None) for _, field, moment in self._moments())
        fields = [field for field in self._fields if counts[field, False] > counts[field, True]]
        if bare := sum(counts[field, True] for field in fields):
            self.notes.append(f"{counted(bare, 'date')} with no time of day: taken as midnight")
        return set(fields)

    def _find_date_order(self) -> DateOrder:
        days = {m.day: (row, f) for row, f, m in self._moments() if m.day and m.day.mark}
        proofs = [
            [day for day in days if day.numbers[at] > 12 >= day.numbers[1 - at]] for at in (0, 1)
        ]
        unclear = [day for day in days if day.numbers[0] != day.numbers[1]]
        if not unclear or bool(proofs[0]) != bool(proofs[1]):
            return "mdy" if proofs[1] else "dmy"
        row, field = days[(proofs[1] or unclear)[0]]
        doubt = f"row {row.line}: {row.cells[field][:40]!r}"
        remedy = "--date-order dmy or mdy"
        if proofs[0]:
            other = days[proofs[0][0]][0].line
            raise InputError(
                f"{self._path}: {doubt} has the month first, and row {other} has the day first; "
                f"choose with {remedy}"
            )
        doubt = f"day and month cannot be told apart in {doubt}"
        if all(day.mark == "." for day in days):
            self.notes.append(f"{doubt}; the day is taken first, as is usual with dots ({remedy})")
        elif len(days) == 1 and not self._settings.dates:
            self.notes.append(f"{doubt}; with only one date it changes nothing ({remedy})")
        else:
            raise InputError(f"{self._path}: {doubt}; say which is first with {remedy}")
        return "dmy"

    def _find_zone(self) -> tzinfo:
        """That of the times that state none, and of midnight."""
        if self._settings.timezone:
            return ZoneInfo(self._settings.timezone)
        lines_by_offset: dict[int | None, int] = {}
        for row, field, moment in self._moments():
            if moment.clock_s is not None and field != "date":
                lines_by_offset.setdefault(moment.utc_offset_s, row.line)
        offsets_s = [offset_s for offset_s in lines_by_offset if offset_s is not None]
        if offsets_s and None in lines_by_offset:
            raise InputError(
                f"{self._path}: a time in row {lines_by_offset[offsets_s[0]]} has a time zone, and "
                f"one in row {lines_by_offset[None]} has none; "
                "give it with --set table.timezone=NAME"
            )
        return _zone_at(offsets_s[0]) if offsets_s else UTC

    def _count_days(self, clocks_s: dict[int, float]) -> None:
        """The day starts after a lull of half a day, or else wherever a sorted file wraps."""
        start_s, times_s = self.day_start_s, sorted(clocks_s.values())
        lull_s, after_s = max((b - a, b) for a, b in pairwise([times_s[-1] - DAY_S, *times_s]))
        has_start = self._settings.day_starts is not None or lull_s >= DAY_S / 2
        if has_start and self._settings.day_starts is None:
            start_s = after_s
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


def _kind(value: Moment | float) -> str:
    if isinstance(value, Moment):
        return "date" if value.day else "clock time"
    return "number"


def _zone_at(utc_offset_s: int) -> tzinfo:
    return timezone(timedelta(seconds=utc_offset_s))
