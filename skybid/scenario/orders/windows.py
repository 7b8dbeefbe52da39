"""An order's times: those that its row gives, and the defaults for those that it does not."""

from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

from protocol.settings import DAY_S
from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.columns import TIME_UNITS, unit_named
from skybid.scenario.orders.datetimes import parse_moment
from skybid.scenario.orders.layout import is_whole_time
from skybid.scenario.orders.numerals import split_quantity
from skybid.scenario.orders.stamps import UNITS_S
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.scenario.orders.timeline import BEFORE_PLACING_S, Timeline

_AFTERNOON = (
    "a window's time that says neither am nor pm: taken as the afternoon "
    f"({set_option('table.clock', '24h')} reads it as written)"
)


class Times(NamedTuple):
    """An order's four times, in seconds on the timeline's axis."""

    placed_s: float
    earliest_s: float
    latest_s: float
    ready_s: float | None


class Windows:
    """Completes each row's times, and counts the defaults that this takes."""

    def __init__(
        self, table: Table, settings: TableSettings, timeline: Timeline, window_s: float
    ) -> None:
        """`window_s` is the width of a window that has only a start."""
        self.defaults: Counter[str] = Counter()
        self.used: set[str] = set()  # The optional columns that gave a value.
        self._table = table
        self._settings = settings
        self._timeline = timeline
        self._window_s = window_s

    def times(self, row: Row, placed_s: float, anchor_s: float) -> Times:
        """The row's times, with a default for each end of the window that it lacks.

        A time with no date is put within a day of `anchor_s`. Raises `ValueError` for a row that
        cannot be read.
        """
        from_s = anchor_s - BEFORE_PLACING_S
        earliest_s = self._given_s(row, "earliest_s", from_s)
        latest_s = self._given_s(row, "latest_s", from_s)
        if self._timeline.stamps.afternoons.window(row).is_guess:
            self.defaults[_AFTERNOON] += 1
        if earliest_s is not None and latest_s is not None and latest_s < earliest_s:
            earliest_s, latest_s = self._across_midnight(row, placed_s, earliest_s, latest_s)
        if latest_s is None:
            latest_s = self._deadline_s(row, placed_s, earliest_s)
        elif latest_s > anchor_s + DAY_S / 2 and self._may_be_misdated(row):
            self.defaults["a window's end of no date, taken as over 12 hours after placing"] += 1
        if earliest_s is None:
            earliest_s = self._opening_s(row, placed_s, latest_s)
        if self._has_later_day(row, anchor_s):
            from_s = latest_s + BEFORE_PLACING_S - DAY_S
        ready_s = self._given_s(row, "ready_s", from_s)
        if ready_s is None and (day := self._day(row, "ready_date")):
            ready_s = self._timeline.midnight_s(day)
        return Times(placed_s, earliest_s, latest_s, ready_s)

    def _given_s(self, row: Row, field: str, from_s: float) -> float | None:
        return self._timeline.time_s(row, field, from_s) if row.has(field) else None

    def _is_dated(self, row: Row, field: str) -> bool:
        date_field = self._timeline.stamps.date_fields[field] or ""
        return row.has(date_field) or self._timeline.has_own_date(row, field)

    def _may_be_misdated(self, row: Row) -> bool:
        return "placed_s" in row.cells and not self._is_dated(row, "latest_s")

    def _has_later_day(self, row: Row, anchor_s: float) -> bool:
        """Whether a column of dates puts the window on a day after the placing."""
        if not row.has("ready_s") or self._timeline.has_own_date(row, "ready_s"):
            return False
        day = self._day(row, self._timeline.stamps.date_fields["latest_s"] or "")
        return day is not None and day > self._timeline.day_of(anchor_s)

    def _across_midnight(
        self, row: Row, placed_s: float, earliest_s: float, latest_s: float
    ) -> tuple[float, float]:
        """23:30 to 00:30 on one date ends on the next, and a window may be open at the placing."""
        timeline = self._timeline
        dates = timeline.stamps.date_fields
        if timeline.has_own_date(row, "latest_s") or earliest_s - latest_s >= DAY_S:
            return earliest_s, latest_s
        if self._is_dated(row, "latest_s") and dates["latest_s"] == "latest_date":
            if dates["earliest_s"] == "latest_date":
                return timeline.clock_s(row, "earliest_s", latest_s - DAY_S), latest_s
            return earliest_s, latest_s
        if not self._is_dated(row, "earliest_s") and earliest_s > placed_s + DAY_S / 2:
            return timeline.clock_s(row, "earliest_s", latest_s - DAY_S), latest_s
        next_s = timeline.clock_s(row, "latest_s", earliest_s)
        if next_s - earliest_s <= DAY_S / 2:
            return earliest_s, next_s
        return earliest_s, latest_s

    def _deadline_s(self, row: Row, placed_s: float, earliest_s: float | None) -> float:
        if row.has("within_s"):
            return placed_s + self._within_s(row)
        if earliest_s is not None:
            rule = f"{self._window_s:g} s after it opens (demand.window_s)"
            self.defaults[f"no window end: due {rule}"] += 1
            return earliest_s + self._window_s
        if day := self._day(row, "latest_date") or self._own_day(row, placed_s):
            self.defaults["a date but no window end: due at the end of that day"] += 1
            return self._timeline.midnight_s(day + timedelta(1))
        rule = f"{self._settings.deadline_s:g} s after it is placed (table.deadline_s)"
        self.defaults[f"no window end: due {rule}"] += 1
        return placed_s + self._settings.deadline_s

    def _opening_s(self, row: Row, placed_s: float, latest_s: float) -> float:
        day = self._day(row, "earliest_date")
        if not (day or (row.has("latest_s") and self._timeline.has_own_date(row, "latest_s"))):
            day = self._own_day(row, placed_s)
        if day and placed_s < (midnight_s := self._timeline.midnight_s(day)) <= latest_s:
            self.defaults["a date but no window start: deliverable from the start of that day"] += 1
            return midnight_s
        if latest_s < placed_s:
            raise ValueError(f"is due {placed_s - latest_s:,.0f} s before it is placed")
        self.defaults["no window start: deliverable once placed"] += 1
        return placed_s

    def _own_day(self, row: Row, placed_s: float) -> date | None:
        """The day of delivery, unless it is that of the placing, or is a record of the past."""
        if not row.has("delivery_date") or is_whole_time(row.cells["delivery_date"]):
            return None
        day = self._day(row, "delivery_date")
        if day and "placed_s" in row.cells and day == self._timeline.day_of(placed_s):
            return None
        return day

    def _day(self, row: Row, field: str) -> date | None:
        if field not in row.cells:
            return None
        day = self._timeline.date_in(row, field)
        if day:
            self.used.add(field)
        return day

    def _within_s(self, row: Row) -> float:
        self.used.add("within_s")
        cell = row.cells["within_s"]
        if cell.count(":") == 2 and (clock := parse_moment(cell)) and not clock.day:
            return clock.clock_s or 0
        number, word = split_quantity(cell)
        amount = self._table.amount(number)
        if not word and row.has("time_unit"):
            self.used.add("time_unit")
            word = row.cells["time_unit"]
        unit = unit_named(word, {**TIME_UNITS, "days": "d|days?", "h": "h|hrs?|hours?"})
        if amount is None or (word and unit not in UNITS_S):
            raise self._table.fault(row, "within_s", "not a duration such as 45 min")
        settings = self._settings
        heading_unit = self._table.columns["within_s"].unit
        unit = unit or heading_unit or settings.duration_unit or settings.time_unit
        if unit not in UNITS_S:
            likely = "days" if 0 < amount < 1 else "min"  # A spreadsheet's 0:45 is 0.03125.
            remedy = f"give it, as in {set_option('table.duration_unit', likely)}"
            raise self._table.fault(row, "within_s", f"of no stated unit ({remedy})")
        return amount * UNITS_S[unit]
