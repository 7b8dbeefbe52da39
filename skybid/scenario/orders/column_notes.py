"""Notes on which column was read as what, and on how to use those that were not."""

import re
from collections.abc import Callable, Collection

from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.columns import (
    TIME_FIELDS,
    TIME_UNITS,
    WEIGHT_UNITS,
    Match,
    column_at,
    words,
)
from skybid.scenario.orders.datetimes import parse_moment, split_window
from skybid.scenario.orders.half_days import half_field
from skybid.scenario.orders.layout import UNREAD_DATE, is_half_of_day
from skybid.scenario.orders.plain import COLUMNS, OPTIONAL_COLUMNS, REASON_COLUMN
from skybid.scenario.orders.table import Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.scenario.orders.weights import is_of_whole_order
from skybid.support.text import listed

# The options with which a field can be read from under a heading, or "" if it cannot.
Trial = Callable[[str, str], str]

_ALWAYS_USED = (*COLUMNS, *OPTIONAL_COLUMNS, REASON_COLUMN, *map(half_field, TIME_FIELDS))
_NAMED = 12
# What a heading's word may stand for, and the field that would use it.
_LOOKS = {
    "a time zone": ("tz|timezone|offset", "timezone"),
    "a unit": ("units?|uom", "weight_unit"),
    "a weight": ("weight|mass|wt|load|payload|demand", "weight_kg"),
    "a quantity": ("quantity|qty", "quantity"),
    "a height": ("alt|altitude|height|elevation|floor", "height"),
    "a date": ("date|day|weekday|dow|datum|fecha|year|month", "delivery_date"),
    "a time": ("time|timestamp|at|hour|eta|valid|validity|expires?|expiry|until", "latest_s"),
}
_USES = {
    "timezone": "reads the times that state no zone in it",
    "weight_unit": "reads the weights in that unit",
    "weight_kg": "reads the orders' weights from it",
    "quantity": "multiplies the weights by it",
    "date": "counts each order's times from that day",
    "delivery_date": "puts each window on that day",
    "latest_date": "makes each order due on that day",
    "latest_s": "reads the deadline from it",
    "within_s": "makes an order due that long after it is placed",
    "window": "reads both ends of the window from it",
}
_NO_FIELD = {
    "height": "every flight is at airspace.cruise_height_m",
    "stop": "a stop takes durations.pickup_s or durations.dropoff_s, whatever the order",
    "half": "to use it, head it AM/PM and put it right after its column of times",
}
_DEADLINE = re.compile(
    "due|deadline|before|until|by|latest|end|promised?|estimated|expected|expires?|expiry|valid"
)
_NO_DEADLINE = re.compile("pickup|picked|ready|start|from|after|created|eta")
_TIME_SPENT = re.compile("service(time|duration|min)|^duration|dwell|taken|stop(time|duration)")


def column_notes(
    table: Table, settings: TableSettings, used: Collection[str], has_days: bool, trial: Trial
) -> list[str]:
    """Notes on the columns that were read, those that were not, and those that look as if needed.

    `used` has the optional fields that gave a value. Only options that pass the `trial` are given.
    """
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
    headings_by_look: dict[tuple[str, str], list[str]] = {}
    for column in unused:
        if look := _look(table, column):
            headings_by_look.setdefault(look, []).append(column.heading)
    for (what, field), headings in headings_by_look.items():
        use = _use(table, field, headings, has_days, trial)
        notes.append(f"not used, but like {what}: {listed(h[:60] for h in headings)}; {use}")
    return notes


def _use(table: Table, field: str, headings: list[str], has_days: bool, trial: Trial) -> str:
    """How to use one of these columns as the field, or why none can be."""
    if field in _NO_FIELD:
        return _NO_FIELD[field]
    if field == "quantity" and "weight_kg" not in table.columns:
        return "it only multiplies weights, and no column is read as those"
    if field == "quantity" and is_of_whole_order(table.heading("weight_kg")):
        return f"{table.heading('weight_kg')} counts every piece already"
    headings = sorted(headings, key=len)
    deadlines = list(filter(_is_deadline, headings))
    if field == "delivery_date" and not has_days:
        field = "date"
    elif field != "quantity" and _is_recognised(table, headings[0]):
        return "the other columns leave it nothing to decide (table.columns names its field)"
    elif field == "delivery_date" and deadlines and "latest_s" not in table.columns:
        field = "latest_date"
        headings = deadlines
    elif field == "latest_s":
        headings = [] if "latest_s" in table.columns else deadlines
        if not headings:
            return (
                "an order has one each of placed_s, ready_s, earliest_s and latest_s, and "
                f"{set_option('table.columns.FIELD', 'HEADING')} names the column for one"
            )
    if options := next(filter(None, (trial(field, each) for each in headings[:3])), ""):
        return f"{options} {_USES[field]}"
    example = ", which takes dates such as 2024-03-13" if field.endswith("date") else ""
    return f"as they stand, its values cannot be read as {field}{example}"


def _is_recognised(table: Table, heading: str) -> bool:
    own = (field for field, match in table.columns.items() if match.heading == heading)
    return any(not field.startswith(UNREAD_DATE) for field in own)


def _is_deadline(heading: str) -> bool:
    parts = words(heading)
    return any(map(_DEADLINE.fullmatch, parts)) and not any(map(_NO_DEADLINE.fullmatch, parts))


def _look(table: Table, column: Match) -> tuple[str, str] | None:
    """What the column seems to hold, by its first cell and its heading, and the field for that."""
    cell = next(iter(table.header.cells_under(column.at)), "")
    amount = table.amount(cell)
    moment = parse_moment(cell) if amount is None else None
    if column.unit in WEIGHT_UNITS:
        return "a weight", "weight_kg"
    if is_half_of_day(cell):
        return "a half of the day", "half"
    if _TIME_SPENT.search("".join(words(column.heading))) and not (moment and moment.day):
        return "the time that something takes", "stop"
    if column.unit in TIME_UNITS and amount is not None and amount < 1e9:
        return "a duration", "within_s"
    if ":" in cell and not moment and split_window(cell):
        return "a window", "window"
    if moment and (moment.clock_s or not moment.day):
        return "a time", "latest_s"
    if moment and moment.day and not moment.day.lacks_year:
        return "a date", "delivery_date"
    if re.fullmatch(r"1[4-9]\d{8}(\d{3})?", cell) and _is_deadline(column.heading):
        return "a time", "latest_s"
    names = [*words(column.heading), "".join(words(column.heading)[-2:])]
    if cell.startswith("[{"):  # A list of objects, whose keys tell more than its name.
        names += (word for key in re.findall(r'"(\w+)":', cell) for word in words(key))
    for what, (form, field) in _LOOKS.items():
        if any(re.fullmatch(form, word) for word in names):
            return what, field
    return None
