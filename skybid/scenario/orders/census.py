"""How a table writes its times, counted over all its rows, and the doubts that this raises."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.datetimes import Day, Moment, parse_moment
from skybid.scenario.orders.stamps import EXCEL_DAYS, Stamp, Stamps, packed_clock_s, unix_unit
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import DateOrder, TableSettings
from skybid.support.errors import InputError
from skybid.support.text import counted, listed

_UNIT_NAMES = {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


class Sighting(NamedTuple):
    """A cell's text and its row's number, kept so that a message can quote it."""

    line: int
    text: str

    def __str__(self) -> str:
        return f"row {self.line}: {self.text[:40]!r}"


def kind_of(stamp: Stamp) -> str:
    """The kind of a time, as messages name it: "number", "clock time", "day number" or "date".

    All times of placing in one file must be of one kind.
    """
    if not isinstance(stamp, Moment):
        return "number"
    if stamp.day is None:
        return "clock time"
    return "day number" if stamp.day.is_numbered else "date"


def proven_order(day: Day) -> DateOrder | None:
    """The one order in which a date such as 13/03/2024 can be read, if there is only one."""
    first, second, _ = day.numbers
    if not day.mark or min(first, second) > 12 or not 12 < max(first, second) <= 31:
        return None
    return "dmy" if first > 12 else "mdy"


def _is_packed_date(number: float) -> bool:
    moment = parse_moment(f"{number:.0f}")
    return bool(moment and moment.day and moment.day.in_order("ymd"))


class Census:
    """Counts how a table writes its times, in one pass over the rows that have no fault.

    `kind` is the most common kind of time. The methods settle what no single row can tell.
    """

    def __init__(self, table: Table, settings: TableSettings) -> None:
        self.notes: list[str] = []
        self.days: dict[Day, Sighting] = {}
        self.zone_lines: dict[tuple[str, str], int] = {}  # By field and name, the first of each.
        self.used: set[str] = set()  # The columns of dates, zones and units that bear on a time.
        self.undated: set[str] = set()  # The fields that have a time whose cell has no date.
        self._table = table
        self._settings = settings
        self._stamps = Stamps(table, settings)
        self._kinds: Counter[str] = Counter()
        self._bare: Counter[str] = Counter()
        self._timed: Counter[str] = Counter()
        self._numbers: defaultdict[str, list[float]] = defaultdict(list)  # Of no stated unit.
        for row in table.rows:
            if not row.fault:
                self._count_row(row)
        self.kind = self._kinds.most_common(1)[0][0] if self._kinds else "number"

    def timed_fields(self) -> set[str]:
        """The fields in which most dates have a time of day.

        A bare date in such a field is midnight, as many programs write it. If there are any, this
        adds a note.
        """
        fields = {field for field, count in self._timed.items() if count > self._bare[field]}
        if bare := sum(self._bare[field] for field in fields):
            self.notes.append(f"{counted(bare, 'date')} with no time of day: taken as midnight")
        return fields

    def date_order(self, elsewhere: Mapping[DateOrder, Sighting]) -> tuple[DateOrder, list[str]]:
        """Which number of a date is the month, and a note if that is a guess.

        The setting decides, or else a date such as 13/03 in these rows, or else one `elsewhere`, in
        the rows that were left out. Raises `InputError` if there is no ground even for a guess.
        """
        if self._settings.date_order:
            return self._settings.date_order, []
        marked = {day: seen for day, seen in self.days.items() if day.mark}
        unclear = [seen for day, seen in marked.items() if day.numbers[0] != day.numbers[1]]
        own = {order: seen for day, seen in marked.items() if (order := proven_order(day))}
        proofs = own or elsewhere
        if not unclear or len(proofs) == 1:
            return next(iter(proofs), "dmy"), []
        remedy = f"{set_option('table.date_order', 'dmy')} or mdy"
        if proofs:
            raise InputError(
                f"{self._table.path}: {proofs['mdy']} has the month first, and row "
                f"{proofs['dmy'].line} has the day first; choose with {remedy}"
            )
        doubt = f"day and month cannot be told apart in {unclear[0]}"
        if all(day.mark == "." for day in marked):
            return "dmy", [f"{doubt}; the day is taken first, as is usual with dots ({remedy})"]
        if len(self.days) == 1 and not self._settings.dates and self._is_on_one_clock():
            return "dmy", [f"{doubt}; with only one date, the day is taken first ({remedy})"]
        raise InputError(f"{self._table.path}: {doubt}; say which is first with {remedy}")

    def first_numbered_day(self) -> str | None:
        """The `table.where` that picks the first day, in a file whose days are only numbered."""
        field = self._stamps.date_fields[self._stamps.anchor]
        if self.kind != "day number" or not field:
            return None
        first = min(day for day in self.days if day.is_numbered)
        return f"{self._table.heading(field)}={self.days[first].text}"

    def check_days(self) -> None:
        """Refuse dates that have no year, and days of the month that pass its end."""
        numbers = sorted(day.numbers[0] for day in self.days if day.is_numbered)
        field = self._stamps.date_fields[self._stamps.anchor]
        has_gap = any(later - sooner > 14 for sooner, later in pairwise(numbers))
        if has_gap and 28 <= numbers[-1] <= 31 and field and field not in self._settings.columns:
            heading = self._table.heading(field)
            raise InputError(
                f"{self._table.path}: {heading} has both {numbers[0]} and {numbers[-1]}, which may "
                "be days of two months; add a column of months or, if they count on one scale, "
                f"say so with {column_option(field, heading)}"
            )
        yearless = [seen for day, seen in self.days.items() if day.lacks_year]
        if 2 * len(yearless) > len(self.days):
            raise InputError(
                f"{self._table.path}: {yearless[0]} has no year; "
                f"give it, as in {set_option('table.year', 2024)}"
            )

    def check_numbers(self) -> None:
        """Note the unit in which plain numbers are read, which is mostly seconds.

        Raises `InputError` if they look like hours, spreadsheet days, packed dates or clock times
        without a colon.
        """
        numbers: list[float] = []
        for field, own in self._numbers.items():
            if unit := unix_unit(sorted(own)[len(own) // 2]):
                self.notes.append(
                    f"{self._table.heading(field)} is read as Unix {_UNIT_NAMES[unit]}"
                )
            else:
                numbers += own
        if 2 * len(numbers) < max(self._kinds.total(), 1):
            return
        numbers.sort()
        low = numbers[len(numbers) // 20]
        high = numbers[-1 - len(numbers) // 20]
        are_days = EXCEL_DAYS[0] < low <= high < min(EXCEL_DAYS[1], low + 400)
        if (are_days or 0 < high < 48) and (odd := [n for n in numbers if n % 1]):
            raise InputError(
                f"{self._table.path}: a time such as {odd[0]} could be in seconds, hours or "
                f"spreadsheet days; say which with {set_option('table.time_unit', 's')}, h or "
                "days, or write it as 18:30"
            )
        if 19_900_000 < low <= high < 21_000_000 and all(map(_is_packed_date, numbers)):
            raise InputError(
                f"{self._table.path}: a time such as {low:.0f} looks like a date with no time of "
                "day; add that or, if it is in seconds, say so with "
                + set_option("table.time_unit", "s")
            )
        what = "times are"
        if len(self._numbers) < len(self._stamps.fields):
            what = f"the times in {listed(map(self._table.heading, self._numbers))} are"
        self.notes.append(f"{what} read as seconds ({self._other_unit(numbers)})")

    def _other_unit(self, numbers: list[float]) -> str:
        """Refuses numbers such as 1830 and 1915, all of which are clock times without a colon."""
        unit, factor = ("hhmm", 100) if numbers[len(numbers) // 2] < 4800 else ("hhmmss", 1)
        clocks = [n for n in numbers if not n % 1 and packed_clock_s(n * factor) is not None]
        if len(clocks) < 0.95 * len(numbers) or clocks[-1] < 100:
            return "table.time_unit sets another unit"
        example = clocks[len(clocks) // 2]
        digits = f"{example:0{len(unit)}.0f}"
        clock = ":".join(digits[at : at + 2] for at in range(0, len(digits), 2))
        option = set_option("table.time_unit", unit)
        are_round = not any(number % 60 for number in clocks)
        if are_round or (clocks[-1] * factor < 60_000 and len(set(clocks)) < 10):
            return f"{option} reads {example:.0f} as {clock}"
        raise InputError(
            f"{self._table.path}: a time such as {example:.0f} could be {clock} or a count of "
            f"seconds; say which with {option} or {set_option('table.time_unit', 's')}"
        )

    def _is_on_one_clock(self) -> bool:
        """Between two clocks, the month decides whether summer time sets them further apart."""
        return len({name for _, name in self.zone_lines}) <= 1

    def _count_row(self, row: Row) -> None:
        stamps = self._stamps
        for field in stamps.fields:
            try:
                self._count(row, field)
            except ValueError:
                continue  # The row will be rejected for it.
        for field in ("earliest_s", "latest_s"):
            date_field = stamps.date_fields[field]
            if date_field and not row.has(field):
                with suppress(ValueError):
                    self._count_open_end(row, field, date_field)

    def _count(self, row: Row, field: str) -> None:
        written = self._stamps.written(row, field)
        if written is None:
            return
        stamp = written
        source = field
        if not (isinstance(written, Moment) and written.day):
            self.undated.add(field)
            stamp = self._stamps.read(row, field) or written
            if isinstance(stamp, Moment) and stamp.day:
                source = self._stamps.date_fields[field] or "date"
                self.used.add(source)
        if field == self._stamps.anchor:
            self._kinds[kind_of(stamp)] += 1
        if not isinstance(written, Moment):
            self._count_number(row, field)
        if isinstance(stamp, Moment):
            self._count_moment(row, field, stamp, source)

    def _count_number(self, row: Row, field: str) -> None:
        if not self._stamps.unit(row, field):
            self._numbers[field].append(self._table.number(row, field))
        elif not (self._settings.time_unit or self._table.columns[field].unit):
            self.used.add("time_unit")

    def _count_moment(self, row: Row, field: str, moment: Moment, source: str) -> None:
        if moment.day:
            self._see(moment.day, row, source)
            (self._bare if moment.clock_s is None else self._timed)[field] += 1
        if moment.clock_s is not None:
            name = self._stamps.zone_name(row, field, moment)
            self.zone_lines.setdefault((field, name), row.line)
            if name and not moment.zone and name == row.cells.get("timezone"):
                self.used.add("timezone")

    def _count_open_end(self, row: Row, field: str, date_field: str) -> None:
        """A window's end may be given by a date alone."""
        if day := self._stamps.day(row, date_field):
            self._see(day, row, date_field)
            if field == self._stamps.anchor:
                self._kinds[kind_of(Moment(day, None))] += 1

    def _see(self, day: Day, row: Row, field: str) -> None:
        if day not in self.days:
            self.days[day] = Sighting(row.line, row.cells.get(field, ""))
