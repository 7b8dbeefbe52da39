"""A user's table of orders.

It is read in three steps. `Selection` keeps the wanted rows as the file streams past. `Census`
counts how those rows write their times, since one row cannot tell which number is the month.
`OrderRows` then reads every row by the same rules. Each step either uses what could change an
order, or names it in a note, or refuses the file with the setting that settles the doubt.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from airspace.projection import Point
from skybid.scenario.orders import screening
from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.census import Census
from skybid.scenario.orders.layout import OrderLayout
from skybid.scenario.orders.order_rows import OrderRows, without_rejected
from skybid.scenario.orders.plain import Rejected, Rows
from skybid.scenario.orders.records import FileRow, TooManyRowsError
from skybid.scenario.orders.screening import SpanError, check_file, fewer_days
from skybid.scenario.orders.selection import Selection, with_ways_to_pick
from skybid.scenario.orders.sources import Source
from skybid.scenario.orders.table import Table, stream_table
from skybid.scenario.orders.table_settings import DateOrder, TableSettings
from skybid.support.errors import InputError


def read_orders(
    source: Source, path: Path, settings: TableSettings, window_s: float
) -> tuple[Rows, list[str]]:
    """Every order of the chosen rows, in the file's order, and notes on how they were read."""
    return read_dated_orders(source, path, settings, window_s)[:2]


def read_dated_orders(
    source: Source, path: Path, settings: TableSettings, window_s: float, hub: Point | None = None
) -> tuple[Rows, list[str], datetime | None]:
    """The chosen rows, notes on them, and the moment that 0 s stands for if they have dates.

    The scenario's one `hub` is the depot of a table with no pickups. Raises `InputError` for a file
    that cannot be used, or that leaves in doubt something that would change the orders.
    """
    layout = OrderLayout(settings, hub is not None)
    max_rows = None if settings.picks_rows else screening.MAX_ORDERS
    read = partial(_read, settings, settings.depot or hub, window_s)
    try:
        return stream_table(source, path, layout, settings, max_rows, read)
    except TooManyRowsError as error:  # By the file's own count, before any row is seen.
        raise with_ways_to_pick(error, fewer_days(None, None)) from None
    except MemoryError:
        pass  # The traceback holds the rows, so the message waits until it is gone.
    refusal = InputError(f"{path}: has more orders than fit in memory")
    raise with_ways_to_pick(refusal, fewer_days(None, settings.dates))


def _read(
    settings: TableSettings,
    depot: Point | None,
    window_s: float,
    table: Table,
    records: Iterator[FileRow],
) -> tuple[Rows, list[str], datetime | None]:
    selection = Selection(table, settings, depot)
    table = selection.pick(records, partial(_check_span_so_far, settings, depot))
    census = Census(without_rejected(table), settings)
    date_order, notes = census.date_order(selection.days.proofs)
    if (picked := selection.on_dates(table, date_order)) is not table:
        table = picked
        census = Census(without_rejected(table), settings)
    selection.check_any(table)
    reader = OrderRows(table, settings, census, date_order, depot, window_s)
    table.rows.clear()
    rows = reader.read()
    check_file(rows, table.path)
    reader.check_span(rows)
    trial = partial(_trial, table, settings, date_order, depot)
    return rows, [*reader.notes(trial), *notes, *selection.notes()], reader.axis.time_zero


def _trial(
    table: Table,
    settings: TableSettings,
    date_order: DateOrder,
    depot: Point | None,
    field: str,
    heading: str,
) -> str:
    """The options that read the field from this column, if the first rows bear them, or ""."""
    enough = 0.75 * _usable_rows(table, settings, date_order, depot)
    named = settings.model_copy(update={"columns": {**settings.columns, field: heading}})
    option = column_option(field, heading)
    if field != "quantity" and _usable_rows(table, named, date_order, depot) >= enough:
        return option
    by_piece = named.model_copy(update={"weight_of": "piece"})
    if field in ("quantity", "weight_kg") and (
        _usable_rows(table, by_piece, date_order, depot) >= enough
    ):
        return f"{option} {set_option('table.weight_of', 'piece')}"
    return ""


def _usable_rows(
    table: Table, settings: TableSettings, date_order: DateOrder, depot: Point | None
) -> int:
    layout = OrderLayout(settings, depot is not None)
    matches = layout.match(table.header)
    if layout.missing(table.header, matches):
        return 0
    table = replace(table, columns={field: found[0] for field, found in matches.items()})
    table = table.with_rows(list(map(table.row, table.header.sample)))
    try:
        census = Census(without_rejected(table), settings)
        rows = OrderRows(table, settings, census, date_order, depot, 0).read()
    except InputError:
        return 0
    return sum(not isinstance(row, Rejected) for row in rows)


def _check_span_so_far(settings: TableSettings, depot: Point | None, table: Table) -> None:
    """Refuse a file if these few rows span too long. Any other fault can wait for the rest."""
    try:
        census = Census(without_rejected(table), settings)
        date_order, doubts = census.date_order({})
        if not doubts:
            reader = OrderRows(table, settings, census, date_order, depot, 0)
            reader.check_span(reader.read())
    except SpanError:
        raise
    except InputError:
        return
