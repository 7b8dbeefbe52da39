"""Times on a 12-hour clock: with AM or PM in a column of their own, or with neither."""

import re
from typing import NamedTuple

from protocol.settings import DAY_S
from skybid.scenario.orders.datetimes import parse_moment, split_window
from skybid.scenario.orders.table import Row, Table

WINDOW_FIELDS = ("earliest_s", "latest_s")

_HALF_DAY_S = DAY_S / 2
_DAWN_S = 7 * 3600  # Few windows open before this, and few orders are placed.
_SAMPLE_ROWS = 500
_EITHER_HALF = re.compile(r"([1-9]|1[01]):\d\d(:\d\d)?")  # 02:00 is on a 24-hour clock.
_AM_OR_PM = re.compile(r"(?i)\d ?[ap]\.?m\b")
_OF_24_HOURS = re.compile(r"(0\d?|1[3-9]|2\d):[\d:.]+")


class _WindowCells(NamedTuple):
    """The texts of a window's two ends. Either is "" if the row lacks it."""

    opening: str
    closing: str
    is_guess: bool = False  # Whether "pm" was added to one.


def half_field(field: str) -> str:
    """The field of the column that says AM or PM for a field of times."""
    return f"AM or PM of {field}"


def with_half(row: Row, field: str) -> str:
    """The field's cell, followed by the row's AM or PM for it, if it has one."""
    cell = row.cells.get(field, "")
    half = row.cells.get(half_field(field))
    if not (cell and half and row.has(half_field(field))):
        return cell
    # 18:30 PM is no time, but its meaning is plain.
    is_said_twice = half[0] in "pP" and (_clock_s(cell) or 0) >= _HALF_DAY_S
    return cell if is_said_twice else f"{cell} {half}"


class Afternoons:
    """Decides which ends of windows, written like 2:00, stand for the afternoon."""

    def __init__(self, table: Table, is_whole: bool, may_guess: bool) -> None:
        """`is_whole` if one column holds both ends. Without `may_guess`, 2:00 is always night."""
        self._is_whole = is_whole
        self._may_guess = may_guess
        self._has_own_days = "latest_date" in table.columns or "earliest_date" in table.columns
        sample = map(self._as_written, table.rows[:: len(table.rows) // _SAMPLE_ROWS + 1])
        ends = [cell for cells in sample for cell in cells[:2]]
        has_halves = any(map(_AM_OR_PM.search, ends))
        self._has_24_hours = any(map(_OF_24_HOURS.fullmatch, ends)) and not has_halves

    def window(self, row: Row) -> _WindowCells:
        """The row's window, with "pm" after each end that is taken for the afternoon."""
        cells = self._as_written(row)
        opening, closing, _ = cells
        if not (self._may_guess and _EITHER_HALF.fullmatch(closing or opening)):
            return cells
        if not self._has_24_hours and self._starts_after_noon(row, opening or closing, closing):
            if not opening:
                return _WindowCells("", f"{closing} pm", True)
            opening += " pm"
        if self._ends_after_noon(opening, closing):
            closing += " pm"
        return _WindowCells(opening, closing, (opening, closing) != cells[:2])

    def _as_written(self, row: Row) -> _WindowCells:
        opening = with_half(row, "earliest_s")
        if self._is_whole:
            return _WindowCells(*split_window(opening) or ("", ""))
        return _WindowCells(opening, with_half(row, "latest_s"))

    def _starts_after_noon(self, row: Row, first: str, last: str) -> bool:
        """2:00-4:00 does for an order placed at 10:00, but not for one placed at 1:00 or 22:00."""
        first_s = _clock_s(first) if _EITHER_HALF.fullmatch(first) else None
        last_s = _clock_s(last or first)
        if first_s is None or last_s is None or last_s < first_s:
            return False
        placed_s = _clock_s(with_half(row, "placed_s"))
        if placed_s is not None and placed_s < _DAWN_S:
            return False
        if placed_s is None or self._has_own_days or row.has("delivery_date"):
            return first_s < _DAWN_S and last_s < 9 * 3600
        return last_s < placed_s < last_s + _HALF_DAY_S and last_s < 10 * 3600

    def _ends_after_noon(self, opening: str, closing: str) -> bool:
        """11:00-1:00 does, and 22:00-2:00 does not. Nor does 20:00-10:00, which may be a night."""
        opening_s = _clock_s(opening)
        closing_s = _clock_s(closing)
        if opening_s is None or closing_s is None or self._has_own_days:
            return False
        is_plain = closing_s < 10 * 3600 or not self._has_24_hours
        return is_plain and closing_s < opening_s < closing_s + _HALF_DAY_S


def _clock_s(cell: str) -> float | None:
    moment = parse_moment(cell)
    return moment.clock_s if moment else None
