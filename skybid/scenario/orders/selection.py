"""Picks the wanted rows of an export while it is read, so that the others cost no memory."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta

from airspace.projection import Point, Projection
from skybid.scenario.orders import records, screening
from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.census import Census
from skybid.scenario.orders.columns import TIME_FIELDS, match_columns
from skybid.scenario.orders.days import Days
from skybid.scenario.orders.layout import ORDER_NUMBER_FIELD, UNREAD_DATE
from skybid.scenario.orders.positions import Positions
from skybid.scenario.orders.records import FileRow
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import DateOrder, TableSettings, date_range
from skybid.support.errors import InputError
from skybid.support.headroom import check_headroom
from skybid.support.text import counted, listed

_MAX_REMEMBERED = 5000
_ROWS_BETWEEN_TRIALS = 5000
_MAX_TRIAL_ROWS = 200


def with_ways_to_pick(refusal: InputError, days: str) -> InputError:
    """A refusal for size, with the advice on days, if there is any, and that on cities."""
    city = f"pick one city with {set_option('table.where', 'HEADING=VALUE')} or table.near"
    return InputError("\n".join(filter(None, [str(refusal), days, city])))


class Selection:
    """Applies `table.where`, `table.near` and `table.dates`, and the limits on a run's size."""

    def __init__(self, table: Table, settings: TableSettings, depot: Point | None) -> None:
        """`table` has only its first rows. Raises `InputError` if it lacks a named column."""
        self.days = Days(table, settings)
        self._table = table
        self._settings = settings
        self._range = date_range(settings.dates) if settings.dates else None
        self._id_field = ORDER_NUMBER_FIELD if ORDER_NUMBER_FIELD in table.columns else "id"
        self._where_value = (settings.where or "").partition("=")[2].strip().casefold()
        self._where_at = self._find_where()
        self._positions = Positions(table, settings, depot) if settings.near else None
        self._map = Projection(settings.near or (0, 0))
        self._total = 0
        self._left_out: Counter[str] = Counter()
        self._last = ("", "")  # The last row's id, and why it was left out.
        self._undated_line = 0
        self._doubtful: set[int] = set()  # Lines that may be in range by only one date order.
        self._far: dict[str | None, FileRow] = {}  # By `Days.key`, the last of a day far off.
        self._others: dict[tuple[date, ...], Row] = {}  # The first of each day that is left out.
        self._firsts: dict[object, Row] = {}  # And of each that is kept.
        self._values: dict[str, None] = {}  # Others in the column of `table.where`.

    def pick(self, every: Iterator[FileRow], try_rows: Callable[[Table], None]) -> Table:
        """The rows that may be wanted. Raises `InputError` as soon as they pass a limit.

        Now and then `try_rows` gets a row of each day so far, and may refuse the file early.
        """
        rows: list[Row] = []
        ids: set[str | int] = set()
        days_tried = 1
        for record in every:
            self._total += 1
            if (row := self._wanted(record)) is None:
                continue
            rows.append(row)
            check_headroom(len(rows))
            ids.add(row.cells.get(self._id_field) or row.line)
            if len(self._firsts) < _MAX_TRIAL_ROWS:
                self._firsts.setdefault(self.days.key(record) or self.days.rough_day(row), row)
            if len(ids) > screening.MAX_ORDERS:
                raise self._too_many(screening.too_many_orders(self._table.path))
            if len(rows) > records.MAX_ROWS:
                raise self._too_many(records.too_many_rows(self._table.path, records.MAX_ROWS))
            if len(rows) % _ROWS_BETWEEN_TRIALS == 0 and len(self._firsts) > days_tried:
                days_tried = len(self._firsts)
                try_rows(self._table.with_rows(list(self._firsts.values())))
        return self._table.with_rows(rows)

    def on_dates(self, table: Table, order: DateOrder) -> Table:
        """The table without the rows that `pick` kept only while the date order was open."""
        strays = {
            row.line
            for row in table.rows
            if row.line in self._doubtful
            and not self._is_in_range(self.days.candidates(row, order))
        }
        if not strays:
            return table
        self._left_out["dates"] += len(strays)
        stray = next(row for row in table.rows if row.line in strays)
        self._others[tuple(self.days.candidates(stray))] = stray
        return replace(table, rows=[row for row in table.rows if row.line not in strays])

    def check_any(self, table: Table) -> None:
        """Refuse a choice of rows that leaves none, and say what there is to choose from."""
        if table.rows or not self._total:
            return
        settings = self._settings
        path = table.path
        if self._left_out["where"] == self._total:
            raise InputError(
                f"{path}: has no row with {settings.where} (table.where); "
                f"that column has {listed(map(repr, self._values))}"
            )
        if not (self._left_out["dates"] or self._left_out["undated"]):
            raise InputError(f"{path}: has no pickup within {self._circle()}")
        if not self._others:
            raise self._no_dates()
        order = next(iter(self.days.proofs), None)
        rows = [*self._others.values(), *map(self._table.row, self._far.values())]
        known = [day for row in rows for day in self.days.candidates(row, order)]
        known = known or [days[0] for days in self._others]
        raise InputError(
            f"{path}: has no order on --dates {settings.dates}; "
            f"its orders run from {min(known)} to {max(known)}"
        )

    def notes(self) -> list[str]:
        """How many rows were left out, and why."""
        settings = self._settings
        reasons = {
            "where": settings.where and f"they do not have {settings.where} (table.where)",
            "near": settings.near and f"their pickups are not within {self._circle()}",
            "dates": settings.dates and f"they were not placed on {settings.dates}",
            "undated": self._undated_line
            and f"they have no date that can be read; the first is row {self._undated_line}",
        }
        return [
            f"{self._left_out[key]:,} of {counted(self._total, 'row')} are left out, as {reason}"
            for key, reason in reasons.items()
            if reason
        ]

    def _too_many(self, refusal: InputError) -> InputError:
        days = [set(self.days.candidates(row)) for row in self._firsts.values()]
        example = next((min(each) for each in days if len(each) == 1), None)
        advice = screening.fewer_days(example, self._settings.dates) if any(days) else ""
        return with_ways_to_pick(refusal, advice)

    def _no_dates(self) -> InputError:
        census = Census(self._table, self._settings)
        census.check_days()
        census.check_numbers()
        unread = [field for field in self._table.columns if field.startswith(UNREAD_DATE)]
        if not (unread or self._table.columns.keys() & set(TIME_FIELDS)):
            return InputError(
                f"{self._table.path}: no heading is known as one of times, so --dates cannot pick "
                f"any\nname the column, as in {column_option('latest_s', 'HEADING')}, or placed_s"
            )
        lines = [f"{self._table.path}: has times without dates, so --dates cannot pick any"]
        if condition := census.first_numbered_day():
            lines.append(f"pick a day without it, as in {set_option('table.where', condition)}")
        elif unread:
            option = column_option("date", self._table.heading(unread[0]))
            lines.append(f"name the column of dates, as in {option}")
        return InputError("\n".join(lines))

    def _find_where(self) -> int | None:
        if not self._settings.where:
            return None
        heading = self._settings.where.partition("=")[0]
        headings = self._table.header.headings
        if found := match_columns(headings, {"where": []}, {"where": heading.strip()}):
            return found["where"][0].at
        raise InputError(
            f"{self._table.path}: has no column {heading!r} (table.where)\n"
            f"its headings: {', '.join(repr(text[:40]) for text in headings[:30] if text)}"
        )

    def _wanted(self, record: FileRow) -> Row | None:
        if not self._settings.picks_rows:
            return self._table.row(record, self._total)
        id_column = self._table.columns.get(self._id_field)
        own_id = _cell(record, id_column.at) if id_column else ""
        # An item's row may leave its order's details blank, and then goes where the order goes.
        if own_id and not _cell(record, self._table.columns["dropoff_lat"].at):
            last_id, last_reason = self._last
            if own_id == last_id:
                return self._verdict(record, own_id, last_reason, None)
        reason, row = self._judge(record)
        return self._verdict(record, own_id, reason, row)

    def _verdict(self, record: FileRow, own_id: str, reason: str, row: Row | None) -> Row | None:
        self._last = own_id, reason
        if reason:
            self._left_out[reason] += 1
            return None
        return row or self._table.row(record, self._total)

    def _judge(self, record: FileRow) -> tuple[str, Row | None]:
        """Why the row is not wanted, or "". The cheapest tests come first."""
        if self._where_at is not None:
            value = _cell(record, self._where_at)
            if value.casefold() != self._where_value:
                if len(self._values) < _MAX_REMEMBERED:
                    self._values[value[:40]] = None
                return "where", None
        key = self.days.key(record) if self._range else None
        if key in self._far:
            self._far[key] = record
            return "dates", None
        row = self._table.row(record, self._total)
        if self._range and (reason := self._judge_day(record, row, key)):
            return reason, None
        if not self._is_near(row):
            return "near", row
        return "", row

    def _judge_day(self, record: FileRow, row: Row, key: str | None) -> str:
        days = self.days.candidates(row)
        if not days:
            self._undated_line = self._undated_line or row.line
            return "undated"
        if self._is_in_range(days):
            if days[1:] or self.days.proofs:
                self._doubtful.add(row.line)
            return ""
        if len(self._others) < _MAX_REMEMBERED:
            self._others.setdefault(tuple(days), row)
        is_far = key and not self._is_in_range(days, self.days.slack(key))
        if is_far and len(self._far) < _MAX_REMEMBERED:
            self._far[key] = record
        return "dates"

    def _is_in_range(self, days: list[date], slack: timedelta = timedelta()) -> bool:
        assert self._range
        first, last = self._range
        return any(first - day <= slack and day - last <= slack for day in days)

    def _is_near(self, row: Row) -> bool:
        """A row whose pickup cannot be read belongs to the city of its drop-off."""
        if self._positions is None:
            return True
        for end in ("pickup", "dropoff"):
            try:
                lat, lon = self._positions.read(row, end)
            except ValueError:
                continue
            if (lat or lon) and abs(lat) <= 90 and abs(lon) <= 180:
                return math.hypot(*self._map.to_metres((lat, lon))) <= 1000 * self._settings.near_km
        return False

    def _circle(self) -> str:
        assert self._settings.near
        lat, lon = self._settings.near
        return f"{self._settings.near_km:g} km (table.near_km) of {lat:g}, {lon:g}"


def _cell(record: FileRow, at: int) -> str:
    return record.cells[at].strip() if at < len(record.cells) else ""
