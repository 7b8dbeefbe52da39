"""The columns that were not used: which of them would change the orders, and how to use each."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date

from protocol.settings import DAY_S
from skybid.scenario.orders.advice import column_option
from skybid.scenario.orders.census import Census
from skybid.scenario.orders.columns import TIME_UNITS, WEIGHT_UNITS, Match, column_at, words
from skybid.scenario.orders.datetimes import Day, Moment, parse_moment, split_window
from skybid.scenario.orders.layout import UNREAD_DATE
from skybid.scenario.orders.plain import COLUMNS, OPTIONAL_COLUMNS, REASON_COLUMN
from skybid.scenario.orders.stamps import Stamps
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.support.errors import InputError
from skybid.support.text import listed

_ALWAYS_USED = (*COLUMNS, *OPTIONAL_COLUMNS, REASON_COLUMN)
_NAMED = 12
# What a heading's word may stand for, and the field that would use it.
_LOOKS = {
    "a time zone": ("tz|timezone|offset", "timezone"),
    "a unit": ("units?|uom", "weight_unit"),
    "a weight": ("weight|mass|wt", "weight_kg"),
    "a quantity": ("quantity|qty", "quantity"),
    "a height": ("alt|altitude|height|elevation|floor", ""),
    "a date": ("date|day|weekday|dow|datum|fecha|year|month", "delivery_date"),
    "a time": ("time|timestamp|at|hour|eta|valid|validity|expires?|expiry|until", "latest_s"),
}
_USES = {
    "timezone": "{option} reads the times that state no zone in it",
    "weight_unit": "{option} reads the weights in it, and time_unit the times",
    "weight_kg": "{option} reads the orders' weights from it",
    "quantity": "{option} --set table.weight_of=piece multiplies the weights by it",
    "delivery_date": "{option} dates the windows that have only clock times, and date the placing",
    "latest_s": "{option} reads the deadline from it; so can earliest_s, ready_s or placed_s",
    "within_s": "{option} makes an order due that long after it is placed",
    "window": "{option} reads both ends of the window from it",
    "": "every flight is at airspace.cruise_height_m",
}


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


def column_notes(
    table: Table, settings: TableSettings, used: Collection[str], has_days: bool
) -> list[str]:
    """Which column was read as what, and which not. `used` has the optional fields that were."""
    columns = {f: m for f, m in table.columns.items() if f in _ALWAYS_USED or f in used}
    pairs = [f"{m.heading} as {f}" for f, m in columns.items() if m.heading != f]
    notes = [f"read {', '.join(pairs)}"] if pairs else []
    taken = {match.at for match in columns.values()}
    picking = words((settings.where or "").partition("=")[0])
    unused = [
        column_at(at, heading)
        for at, heading in enumerate(table.header.headings)
        if heading and at not in taken and words(heading) != picking
    ]
    if unused:
        more = f" and {len(unused) - _NAMED} more" if unused[_NAMED:] else ""
        notes.append(f"not used: {', '.join(m.heading[:60] for m in unused[:_NAMED])}{more}")
    return [*notes, *_hints(table, unused, has_days)]


def _hints(table: Table, unused: list[Match], has_days: bool) -> list[str]:
    headings_by_look: dict[tuple[str, str], list[str]] = {}
    for column in unused:
        if look := _look(table, column):
            headings_by_look.setdefault(look, []).append(column.heading)
    hints = []
    for (what, field), headings in headings_by_look.items():
        example = min(headings, key=len)
        is_recognised = any(
            match.heading == example and not own.startswith(UNREAD_DATE)
            for own, match in table.columns.items()
        )
        if field == "delivery_date" and not has_days:
            use = f"{column_option('date', example)} counts each order's times from that day"
        elif is_recognised and field != "quantity":
            use = "the other columns leave it nothing to decide (table.columns names its field)"
        else:
            use = _USES[field].format(option=column_option(field, example))
        names = listed(heading[:60] for heading in headings)
        hints.append(f"not used, but like {what}: {names}; {use}")
    return hints


def _look(table: Table, column: Match) -> tuple[str, str] | None:
    """What the column seems to hold, by its first cell and its heading, and the field for that."""
    cell = next(iter(table.header.cells_under(column.at)), "")
    is_number = table.amount(cell) is not None
    moment = None if is_number else parse_moment(cell)
    if column.unit in WEIGHT_UNITS:
        return "a weight", "weight_kg"
    if column.unit in TIME_UNITS and is_number and float(table.amount(cell) or 0) < 1e9:
        return "a duration", "within_s"
    if ":" in cell and not moment and split_window(cell):
        return "a window", "window"
    if moment and (moment.clock_s or not moment.day):
        return "a time", "latest_s"
    if moment and moment.day and not moment.day.lacks_year:
        return "a date", "delivery_date"
    names = [*words(column.heading), "".join(words(column.heading)[-2:])]
    for what, (form, field) in _LOOKS.items():
        if any(re.fullmatch(form, word) for word in names):
            return what, field
    return None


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
