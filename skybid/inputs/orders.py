"""A user's table of orders."""

from collections import Counter
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from skybid.errors import InputError
from skybid.inputs.columns import ORDER_FIELDS
from skybid.inputs.plain import COLUMNS, OPTIONAL_COLUMNS, REASON_COLUMN, Cell, Rejected, Rows
from skybid.inputs.screening import Screen, check_count, check_file
from skybid.inputs.table import Row, Table, read_table
from skybid.inputs.table_settings import TableSettings, date_range
from skybid.inputs.timeline import UNITS_S, Timeline
from skybid.text import counted, from_cell

_POSITIONS = ("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")
_UNITS_KG = {"kg": 1, "g": 0.001, "lb": 0.45359237}
_BLANKS = ("", "null", "none", "-")  # Where a value is optional.


def read_orders(
    data: bytes, path: Path, settings: TableSettings, window_s: float
) -> tuple[Rows, list[str]]:
    """Every row of the chosen days, in the file's order, and notes on how they were read."""
    return read_dated_orders(data, path, settings, window_s)[:2]


def read_dated_orders(
    data: bytes, path: Path, settings: TableSettings, window_s: float
) -> tuple[Rows, list[str], datetime | None]:
    """Also gives the moment that 0 s stands for, if the table has dates."""
    fields = {**ORDER_FIELDS, REASON_COLUMN: []}
    table = read_table(data, path, fields, ["placed_s", *_POSITIONS], settings)
    if not settings.dates:
        check_count(len(table.rows), path)
    reader = _Reader(table, settings, window_s, path)
    rows = reader.read()
    check_file(rows, path)
    return rows, [*_matching_notes(table), *reader.notes()], reader.time_zero


def _matching_notes(table: Table) -> list[str]:
    pairs = [f"{m.heading} as {f}" for f, m in table.columns.items() if m.heading != f]
    notes = [f"read {', '.join(pairs)}"] if pairs else []
    if table.unused:
        more = f" and {len(table.unused) - 12} more" if table.unused[12:] else ""
        notes.append(f"not used: {', '.join(text[:60] for text in table.unused[:12])}{more}")
    return notes


class _Reader:
    def __init__(self, table: Table, settings: TableSettings, window_s: float, path: Path) -> None:
        self._table, self._settings, self._window_s, self._path = table, settings, window_s, path
        usable = [row for row in table.rows if not row.cells.get(REASON_COLUMN)]
        self._timeline = Timeline(table._replace(rows=usable), settings, path)
        self._notes = self._timeline.notes
        self._ids = {row.cells.get("id") for row in table.rows}
        self._defaults: Counter[str] = Counter()
        self._placed_s: dict[int, float] = {}  # By line, where it can be read.
        self._origin_s = 0.0
        self.time_zero: datetime | None = None
        for row in usable:
            with suppress(ValueError):
                if not row.fault:
                    self._placed_s[row.line] = self._timeline.placed_s(row)

    def read(self) -> Rows:
        left_out = self._leave_out_other_days()
        check_count(len(self._table.rows) - len(left_out), self._path)
        if self._timeline.kind == "date" and self._placed_s:
            first_day = self._timeline.day_of(min(self._placed_s.values()))
            assert first_day is not None
            self._origin_s = self._timeline.midnight_s(first_day)
            self.time_zero = datetime.fromtimestamp(self._origin_s, self._timeline.zone)
            self._notes.append(f"0 s is the midnight that starts {first_day}")
        screen = Screen()
        for number, row in enumerate(self._table.rows, 1):
            if row.line in left_out:
                continue
            if reason := row.cells.get(REASON_COLUMN):
                screen.rows.append(Rejected(self._as_written(row), from_cell(reason)))
            else:
                screen.add(row.line, *self._cells(row, number))
        return screen.rows

    def notes(self) -> list[str]:
        defaults = self._defaults.items()
        return [*self._notes, *(f"{counted(rows, 'row')} with {what}" for what, rows in defaults)]

    def _leave_out_other_days(self) -> set[int]:
        if not (self._settings.dates and self._placed_s):
            return set()
        first, last = date_range(self._settings.dates)
        days = {line: self._timeline.day_of(at_s) for line, at_s in self._placed_s.items()}
        if not (known := set(filter(None, days.values()))):
            raise InputError(f"{self._path}: has times without dates, so --dates cannot pick any")
        if not any(first <= day <= last for day in known):
            raise InputError(
                f"{self._path}: has no order on --dates {self._settings.dates}; "
                f"its orders run from {min(known)} to {max(known)}"
            )
        left_out = {line for line, day in days.items() if day and not first <= day <= last}
        self._placed_s = {
            line: at_s for line, at_s in self._placed_s.items() if line not in left_out
        }
        self._notes.append(
            f"{len(left_out):,} of {counted(len(self._table.rows), 'row')} are left out, "
            f"as they were not placed on {self._settings.dates}"
        )
        return left_out

    def _as_written(self, row: Row) -> dict[str, Cell]:
        cells: dict[str, Cell] = {}
        for field in row.cells.keys() & {*COLUMNS, *OPTIONAL_COLUMNS}:
            cells[field] = from_cell(row.cells[field]) or None
            if field in _POSITIONS:
                with suppress(ValueError):
                    cells[field] = self._table.number(row, field)
        return cells

    def _cells(self, row: Row, number: int) -> tuple[dict[str, Cell], str]:
        """The row's values as far as they can be read, and what stopped that."""
        cells = self._as_written(row)
        if not cells.get("id"):
            name = f"order-{number}"
            while name in self._ids:
                name += "+"
            cells["id"] = name
            self._defaults["no id: named order-N, where N counts the file's orders"] += 1
        try:
            if row.fault:
                raise ValueError(row.fault)
            for field in _POSITIONS:
                if not isinstance(cells[field], float):
                    raise self._table.fault(row, field, "not a number")
            cells["weight_kg"] = self._weight_kg(row)
            cells.update(self._times_s(row))
        except ValueError as error:
            return cells, str(error)
        return cells, ""

    def _weight_kg(self, row: Row) -> float | None:
        if not _has(row, "weight_kg"):
            return None
        cell, unit = row.cells["weight_kg"], self._table.columns["weight_kg"].unit
        if own := next((name for name in _UNITS_KG if cell.lower().endswith(name)), None):
            cell, unit = cell[: -len(own)].strip(), own
        if (amount := self._table.amount(cell)) is None:
            raise self._table.fault(row, "weight_kg", "not a weight")
        return amount * _UNITS_KG.get(unit or "kg", 1)

    def _times_s(self, row: Row) -> dict[str, Cell]:
        timeline = self._timeline
        placed_s = self._placed_s.get(row.line) or timeline.placed_s(row)
        ready_s, earliest_s, latest_s = (
            timeline.time_s(row, field, placed_s) if _has(row, field) else None
            for field in ("ready_s", "earliest_s", "latest_s")
        )
        if latest_s is None:
            latest_s = self._deadline_s(row, placed_s, earliest_s)
        if earliest_s is None:
            if latest_s < placed_s:
                raise ValueError(f"is due {placed_s - latest_s:,.0f} s before it is placed")
            earliest_s = placed_s
            self._defaults["no window start: deliverable once placed"] += 1
        times_s = {"placed_s": placed_s, "earliest_s": earliest_s, "latest_s": latest_s}
        if ready_s is not None:
            times_s["ready_s"] = ready_s
        if self._origin_s:
            times_s = {field: round(at_s - self._origin_s, 3) for field, at_s in times_s.items()}
        return {"ready_s": None, **times_s}

    def _deadline_s(self, row: Row, placed_s: float, earliest_s: float | None) -> float:
        if _has(row, "within_s"):
            unit = self._table.columns["within_s"].unit or self._settings.time_unit
            if unit not in UNITS_S:
                raise self._table.fault(row, "within_s", "of no stated unit (table.time_unit)")
            return placed_s + self._table.number(row, "within_s") * UNITS_S[unit]
        if earliest_s is not None:
            rule = f"{self._window_s:g} s after it opens (demand.window_s)"
            self._defaults[f"no window end: due {rule}"] += 1
            return earliest_s + self._window_s
        rule = f"{self._settings.deadline_s:g} s after it is placed (table.deadline_s)"
        self._defaults[f"no window end: due {rule}"] += 1
        return placed_s + self._settings.deadline_s


def _has(row: Row, field: str) -> bool:
    return row.cells.get(field, "").lower() not in _BLANKS
