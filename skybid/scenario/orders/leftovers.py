"""Refuses a table with an unused column of days that would change its orders."""

import re
from contextlib import suppress
from datetime import date

from protocol.settings import DAY_S
from skybid.scenario.orders.advice import column_option
from skybid.scenario.orders.census import Census
from skybid.scenario.orders.datetimes import Day, Moment
from skybid.scenario.orders.layout import UNREAD_DATE
from skybid.scenario.orders.stamps import Stamps
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.support.errors import InputError


def check_unread_dates(table: Table, settings: TableSettings, census: Census) -> None:
    """Refuse a file with a column of days that is not used, and would move its times if it were.

    Naming the field's column, or none, settles it.
    """
    stamps = Stamps(table, settings)
    if census.kind == "clock time" and "delivery_date" in census.used:
        cause = "dates the windows, but the times of placing have no date"
        raise _doubt(table, stamps, "delivery_date", cause, "date", "delivery_date")
    unread = [
        field
        for field in table.columns
        if field not in census.used and re.fullmatch(rf"{UNREAD_DATE} \d+|(delivery_)?date", field)
    ]
    if not unread or "delivery_date" in settings.columns:
        return
    if census.kind == "clock time" or _are_times_of_day(table, stamps, census):
        own = "date" if stamps.anchor == "placed_s" else "delivery_date"
        for field in unread if "date" not in settings.columns else ():
            if len({row.cells[field] for row in table.rows if row.has(field)}) > 1:
                cause = "has several days, but the times have none"
                raise _doubt(table, stamps, field, cause, own, own)
    elif census.kind == "date" and any(
        field in census.undated and not stamps.date_fields[field]
        for field in ("earliest_s", "latest_s")
    ):
        for field in unread:
            if any(_is_another_day(stamps, row, field) for row in table.rows):
                cause = "is not always the day of placing, and the windows have no date"
                raise _doubt(table, stamps, field, cause, "delivery_date", "delivery_date")


def _are_times_of_day(table: Table, stamps: Stamps, census: Census) -> bool:
    """Numbers that never pass a day may start again at each midnight."""
    if census.kind != "number":
        return False
    for row in table.rows:
        with suppress(ValueError):
            stamp = stamps.written(row, stamps.anchor)
            if isinstance(stamp, float) and stamp > DAY_S:
                return False
    return stamps.anchor in table.columns


def _is_another_day(stamps: Stamps, row: Row, field: str) -> bool:
    with suppress(ValueError):
        anchor = stamps.read(row, stamps.anchor)
        day = stamps.day(row, field)
        if isinstance(anchor, Moment) and anchor.day and day and not day.is_numbered:
            return not (_dates(anchor.day) & _dates(day))
    return False


def _dates(day: Day) -> set[date | None]:
    return {day.in_order("dmy"), day.in_order("mdy")} - {None}


def _doubt(
    table: Table, stamps: Stamps, field: str, cause: str, use_as: str, leave_out: str
) -> InputError:
    heading = table.heading(field)
    what = "the orders are placed on" if use_as == "date" else "the windows are on"
    use = f"if it is the day that {what}, say so with {column_option(use_as, heading)}"
    try:
        stamps.day(next(row for row in table.rows if row.has(field)), field)
    except ValueError:
        use = "write its days as dates, such as 2024-03-13, or number them"
    without = f"or go without it with {column_option(leave_out, '')}"
    return InputError(f"{table.path}: {heading} {cause}\n{use}\n{without}")
