"""Turns the picked rows of a table into orders, and keeps account of what that took for granted."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import UTC

from airspace.projection import Point
from protocol.messages import Order
from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.axis import Axis, find_axis
from skybid.scenario.orders.census import Census
from skybid.scenario.orders.clocks import Clocks
from skybid.scenario.orders.column_notes import Trial, column_notes
from skybid.scenario.orders.items import gather_items
from skybid.scenario.orders.leftovers import check_unread_dates
from skybid.scenario.orders.plain import (
    COLUMNS,
    OPTIONAL_COLUMNS,
    REASON_COLUMN,
    CellValue,
    Rejected,
    Rows,
)
from skybid.scenario.orders.positions import ENDS, Positions
from skybid.scenario.orders.screening import (
    Screen,
    check_orders_span,
    fewer_days,
    is_run_folders_copy,
)
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import DateOrder, TableSettings
from skybid.scenario.orders.timeline import Timeline
from skybid.scenario.orders.titles import title_notes
from skybid.scenario.orders.weights import Weights
from skybid.scenario.orders.windows import Windows
from skybid.support.headroom import check_headroom
from skybid.support.text import counted, from_cell

_PLAIN_FIELDS = (*COLUMNS, *OPTIONAL_COLUMNS)


def without_rejected(table: Table) -> Table:
    """The table without the rows that a run folder's copy remembers as rejected."""
    if REASON_COLUMN not in table.columns:
        return table
    return replace(table, rows=[row for row in table.rows if not row.cells[REASON_COLUMN]])


class OrderRows:
    """Settles the rules of the whole file first, and then reads each row by them."""

    def __init__(
        self,
        table: Table,
        settings: TableSettings,
        census: Census,
        date_order: DateOrder,
        depot: Point | None,
        window_s: float,
    ) -> None:
        """Raises `InputError` if the file leaves in doubt what would change its orders."""
        self._table, self._items = gather_items(table)
        usable = without_rejected(self._table)
        self._settings = settings
        self._census = census
        self._positions = Positions(usable, settings, depot)
        self._clocks = Clocks(usable, settings, self._positions.middle)
        self._timeline = Timeline(usable, settings, census, self._clocks, date_order)
        check_unread_dates(usable, settings, census)
        self._weights = Weights(usable, settings, self._items)
        self._windows = Windows(usable, settings, self._timeline, window_s)
        self._ids = {row.cells.get("id") for row in self._table.rows}
        self._defaults: Counter[str] = Counter()
        self._anchors_s: dict[int, float] = {}  # By line, where it can be read.
        for row in usable.rows:
            with suppress(ValueError):
                if not row.fault:
                    self._anchors_s[row.line] = self._timeline.anchor_s(row)
        self.axis = Axis()
        if self._anchors_s:
            first_s = min(self._anchors_s.values())
            self.axis = find_axis(self._timeline, first_s, settings.day_start_s, self._clocks.given)

    def read(self) -> Rows:
        """Each row as an order or as rejected, in the file's order.

        The rows are freed as they are read, so a second call gives an empty list.
        """
        screen = Screen(keeps_overdue=is_run_folders_copy(self._table.path))
        rows = self._table.rows
        rows.reverse()
        while rows:  # A row's cells take as much memory as its order, so each is let go.
            row = rows.pop()
            check_headroom(len(screen.rows))
            if reason := row.cells.get(REASON_COLUMN):
                screen.rows.append(Rejected(self._as_written(row), from_cell(reason)))
                continue
            number = len(screen.rows) + 1 if self._items else row.number
            name = from_cell(row.cells.get("id", "")) or self._new_id(number)
            screen.add(row.line, *self._cells(row, name))
        return screen.rows

    def check_span(self, rows: Rows) -> None:
        """Refuse orders that span too long, with the way to pick days that fits the file."""
        first_day = self.axis.first_day
        remedy = fewer_days(first_day, self._settings.dates) if first_day else ""
        if condition := self._census.first_numbered_day():
            remedy = f"pick a day, as in {set_option('table.where', condition)}"
        orders = [row for row in rows if isinstance(row, Order)]
        check_orders_span(orders, f"{self._table.path}: ", remedy)

    def notes(self, trial: Trial) -> list[str]:
        """Which columns were used, and all that was taken for granted. Call `read` first.

        `trial` tests each piece of advice on an unused column before it is given.
        """
        has_days = self._timeline.has_days or self.axis.first_day is not None
        notes = column_notes(self._table, self._settings, self._used(), has_days, trial)
        notes += [*self._table.notes, *title_notes(self._table, self._settings)]
        if self._items:
            rows = sum(map(len, self._items.values()))
            notes.append(f"{rows:,} rows are the items of {counted(len(self._items), 'order')}")
        for part in (self._positions, self._weights, self._census, self._clocks, self._timeline):
            notes += part.notes
        defaults = self._defaults + self._windows.defaults
        return [
            *notes,
            *self.axis.notes,
            *self._notes_on_utc(),
            *(f"{counted(rows, 'row')} with {what}" for what, rows in defaults.items()),
        ]

    def _used(self) -> set[str]:
        used = self._census.used | self._windows.used | self._weights.used
        if self._timeline.kind != "date":
            used.discard("timezone")
        elif any(len(seen.text) <= 2 for seen in self._census.days.values()):
            used |= {"year", "month"}
        return used | {"item"} if self._items else used

    def _notes_on_utc(self) -> list[str]:
        if not self._settings.dates or self._settings.timezone:
            return []
        anchor = self._timeline.stamps.anchor
        lines = self._census.zone_lines
        are_utc = {self._clocks.named(name) == UTC for field, name in lines if field == anchor}
        is_unix = self._timeline.kind == "number" and self.axis.first_day
        if not (is_unix or True in are_utc):
            return []
        days = "days of UTC"
        if False in are_utc:
            days = "each row's day as it is written, which for some is that of UTC"
        option = set_option("table.timezone", self._clocks.local)
        return [f"--dates picks {days}; {option} picks those of the pickups"]

    def _new_id(self, number: int) -> str:
        name = f"order-{number}"
        while name in self._ids:
            name += "+"
        self._defaults["no id: named order-N, where N counts the file's orders"] += 1
        return name

    def _as_written(self, row: Row) -> dict[str, CellValue]:
        cells: dict[str, CellValue] = {
            field: from_cell(row.cells[field]) or None
            for field in _PLAIN_FIELDS
            if field in row.cells
        }
        for end in ENDS:
            try:
                cells[f"{end}_lat"], cells[f"{end}_lon"] = self._positions.read(row, end)
            except ValueError:
                for field in (f"{end}_lat", f"{end}_lon"):
                    with suppress(ValueError):
                        cells[field] = self._table.number(row, field)
        return cells

    def _cells(self, row: Row, name: str) -> tuple[dict[str, CellValue], str]:
        """The row's values, or else its cells as far as they can be read, and what stopped that."""
        try:
            if row.fault:
                raise ValueError(row.fault)
            cells: dict[str, CellValue] = {"id": name}
            cells["pickup_lat"], cells["pickup_lon"] = self._positions.read(row, "pickup")
            cells["dropoff_lat"], cells["dropoff_lon"] = self._positions.read(row, "dropoff")
            cells["weight_kg"] = self._weights.kg(row)
            cells.update(self._times_s(row))
        except ValueError as error:
            return self._as_written(row) | {"id": name}, str(error)
        if self._positions.depot:
            lat, lon = self._positions.depot
            self._defaults[f"no pickup: from the depot at {lat:g}, {lon:g}"] += 1
        return cells, ""

    def _times_s(self, row: Row) -> dict[str, CellValue]:
        anchor_s = self._anchors_s.get(row.line)
        if "placed_s" not in row.cells:
            placed_s = self.axis.start_s
            self._defaults["no time of placing: placed at the start of the first day"] += 1
        elif anchor_s is None:
            placed_s = self._timeline.anchor_s(row)  # For its error.
        else:
            placed_s = anchor_s
        times = self._windows.times(row, placed_s, placed_s if anchor_s is None else anchor_s)
        if not self.axis.origin_s:
            return times._asdict()
        return {
            field: None if at_s is None else round(at_s - self.axis.origin_s, 3)
            for field, at_s in zip(times._fields, times, strict=True)
        }
