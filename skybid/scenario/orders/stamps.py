"""What one row says of its times, in cells, headings and columns of dates, zones and units."""

import re
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from protocol.settings import DAY_S
from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.columns import DATE_FIELDS, TIME_FIELDS, TIME_UNITS, unit_named
from skybid.scenario.orders.datetimes import NO_YEAR, Day, Moment, parse_moment
from skybid.scenario.orders.half_days import WINDOW_FIELDS, Afternoons, with_half
from skybid.scenario.orders.plain import REASON_COLUMN
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import TableSettings, date_range
from skybid.scenario.orders.timezones import LOCAL, zone_named

Stamp = Moment | float  # A float is in seconds, on the file's own axis.

UNITS_S = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "days": DAY_S}
UNIX_S = (1e9, 1e10)  # From 2001 to 2286.
EXCEL_DAYS = (30_000, 70_000)  # 1982 to 2091.

_PER_SECOND = {"ns": 1e9, "us": 1e6, "ms": 1e3}
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_PACKED_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d([0-5]\d)?")
_DAY_NUMBER = re.compile(r"(?:day ?|d)?(\d{1,3}|\d{5})(?:\.0+)?", re.IGNORECASE | re.ASCII)


class Stamps:
    """Reads a row without regard to any other, so that rows can be picked as they come."""

    def __init__(self, table: Table, settings: TableSettings) -> None:
        self._table = table
        self._settings = settings
        columns = table.columns
        self.fields = [field for field in TIME_FIELDS if field in columns]
        self.date_fields = {
            field: next((own for own in DATE_FIELDS[field] if own in columns), None)
            for field in TIME_FIELDS
        }
        # The field whose time says on which day an order is.
        self.anchor = next((field for field in self.fields if field != "ready_s"), "latest_s")
        ends = [columns.get("earliest_s"), columns.get("latest_s")]
        self.has_whole_windows = ends[0] is not None and ends[0] == ends[1]
        self.afternoons = Afternoons(table, self.has_whole_windows, settings.clock == "auto")
        # A number counts from its day's midnight once the user names the column of those days.
        self._numbers_have_days = bool(settings.columns.get(self.date_fields[self.anchor] or ""))
        self._unix_meets_dates = REASON_COLUMN not in columns and (
            bool(self.date_fields["latest_s"]) or any(map(self._is_text, self.fields))
        )
        self._year = settings.year or _only_year(settings.dates)

    def read(self, row: Row, field: str) -> Stamp | None:
        """The time, with its date if another column has that, or None if the cell is no time.

        Raises `ValueError` if the cell of its date or its unit cannot be read.
        """
        stamp = self.written(row, field)
        date_field = self.date_fields[field]
        if isinstance(stamp, Moment):
            if date_field and not stamp.day:
                return Moment(self.day(row, date_field), stamp.clock_s, stamp.zone)
        elif stamp is not None and stamp < UNIX_S[0] and self._numbers_have_days:
            return Moment(self.day(row, date_field or self.date_fields[self.anchor] or ""), stamp)
        return stamp

    def written(self, row: Row, field: str) -> Stamp | None:
        """The time in the field's own cell, without a date from another column, or None.

        Raises `ValueError` if the row states a unit of time that is not known.
        """
        cell = with_half(row, field)
        if field in WINDOW_FIELDS:
            if self.has_whole_windows:
                return self._window_end(row, field)
            if len(cell) <= 8 and ":" in cell:
                window = self.afternoons.window(row)
                cell = window.opening if field == "earliest_s" else window.closing
        number = self._table.amount(cell)
        if number is None or _PACKED_DATE.fullmatch(cell):
            return self._parse(cell)
        unit = self.unit(row, field) or unix_unit(number)
        if unit in ("hhmm", "hhmmss"):
            clock_s = packed_clock_s(number * (100 if unit == "hhmm" else 1))
            return None if clock_s is None else Moment(None, clock_s)
        if unit == "days" and 0 <= number < EXCEL_DAYS[1]:
            days, clock_s = divmod(round(number * DAY_S), DAY_S)
            return Moment(_spreadsheet_day(int(days)) if number > 2 else None, clock_s)
        at_s = number / _PER_SECOND[unit] if unit in _PER_SECOND else number * UNITS_S[unit or "s"]
        if self._unix_meets_dates and UNIX_S[0] <= at_s < UNIX_S[1]:
            return Moment(_as_day(datetime.fromtimestamp(at_s, UTC)), at_s % DAY_S, "UTC")
        return at_s

    def unit(self, row: Row, field: str) -> str | None:
        """The unit of a number in this cell, if the settings, the heading or the row state one.

        Raises `ValueError` if the row's is not a unit of time.
        """
        stated = self._settings.time_unit or self._table.columns[field].unit
        if stated in TIME_UNITS or stated == "days":
            return stated
        if not row.has("time_unit"):
            return None
        if unit := unit_named(row.cells["time_unit"], TIME_UNITS):
            return unit
        remedy = f"{column_option('time_unit', '')} ignores the column"
        raise self._table.fault(row, "time_unit", f"not a unit of time ({remedy})")

    def day(self, row: Row, field: str) -> Day | None:
        """The date or day number in a column of dates. Raises `ValueError` for anything else."""
        if not row.has(field):
            return None
        cell = row.cells[field]
        if numbered := _DAY_NUMBER.fullmatch(cell):
            number = int(numbered[1])
            if EXCEL_DAYS[0] < number < EXCEL_DAYS[1]:
                return _spreadsheet_day(number)
            if row.has("month"):
                return self._day_of_month(row, number)
            if number < 1000:
                return Day((number, 0, 0), is_numbered=True)
        elif (moment := self._parse(cell)) and moment.day:
            if moment.clock_s and moment.zone and zone_named(moment.zone) == UTC:
                return self._day_here(row, field, moment.day, moment.clock_s)
            return moment.day
        remedy = f"{column_option(field, '')} ignores the column"
        raise self._table.fault(row, field, f"not a date or a day's number ({remedy})")

    def zone_name(self, row: Row, field: str, moment: Moment) -> str:
        """What the cell, else its heading, else the row says of the zone: a name, `LOCAL` or ""."""
        column = self._table.columns.get(field)
        name = moment.zone or (column.zone if column else "")
        return row.cells["timezone"] if name in ("", LOCAL) and row.has("timezone") else name

    def _is_text(self, field: str) -> bool:
        cells = self._table.header.cells_under(self._table.columns[field].at)
        return 2 * sum(":" in cell for cell in cells) > len(cells)

    def _day_here(self, row: Row, field: str, day: Day, clock_s: float) -> Day:
        """Programs save a date as its midnight in UTC, which east of there is the day before."""
        if not self._settings.timezone:
            remedy = f"name their zone with {set_option('table.timezone', 'NAME')}"
            raise self._table.fault(row, field, f"which may not be the pickups' day ({remedy})")
        if day.mark or not (real := day.in_order("ymd")):
            return day
        at = datetime.combine(real, time(), UTC) + timedelta(seconds=clock_s)
        return _as_day(at.astimezone(ZoneInfo(self._settings.timezone)))

    def _parse(self, cell: str) -> Moment | None:
        moment = parse_moment(cell)
        if self._year and moment and moment.day and moment.day.lacks_year:
            return moment._replace(day=moment.day.in_year(self._year))
        return moment

    def _window_end(self, row: Row, field: str) -> Moment | None:
        opening, closing = map(self._parse, self.afternoons.window(row)[:2])
        if field == "earliest_s" or not (opening and closing) or closing.day:
            return opening if field == "earliest_s" else closing
        clock_s = closing.clock_s or 0
        is_next_day = opening.day and clock_s < (opening.clock_s or 0)
        return Moment(opening.day, clock_s + DAY_S * bool(is_next_day), closing.zone)

    def _day_of_month(self, row: Row, number: int) -> Day:
        month = row.cells["month"].removesuffix(".0")
        named = parse_moment(f"1 {month} 2000")
        if named and named.day:
            month = str(named.day.numbers[1])
        year = row.cells.get("year", "").removesuffix(".0") or str(self._year or NO_YEAR)
        if not re.fullmatch(r"\d\d? (\d\d|\d{4}|-1)", f"{month} {year}", re.ASCII):
            raise self._table.fault(row, "month", f"not a month of the year {year[:10]}")
        return Day((int(year), int(month), number))


def unix_unit(number: float) -> str | None:
    """The unit in which a number that is too large for seconds is a Unix time of our age."""
    if number < 1e3 * UNIX_S[0]:
        return None
    return next(unit for unit, count in _PER_SECOND.items() if number >= count * UNIX_S[0])


def packed_clock_s(number: float) -> float | None:
    """Seconds since midnight for 183000, or None if the digits are no time of day."""
    hours, rest = divmod(number, 10_000)
    minutes, seconds = divmod(rest, 100)
    if not (0 <= hours < 48 and minutes < 60 and seconds < 60):
        return None
    return 3600 * hours + 60 * minutes + seconds


def _spreadsheet_day(number: int) -> Day:
    return _as_day(_EXCEL_DAY_ZERO + timedelta(number))


def _as_day(day: date) -> Day:
    return Day((day.year, day.month, day.day))


def _only_year(dates: str | None) -> int | None:
    years = {day.year for day in date_range(dates)} if dates else set()
    return years.pop() if len(years) == 1 else None
