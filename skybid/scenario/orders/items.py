"""Gathers the rows of an export that has one for each item of an order."""

from dataclasses import replace
from itertools import pairwise

from skybid.scenario.orders.layout import ORDER_NUMBER_FIELD, UNREAD_DATE
from skybid.scenario.orders.plain import REASON_COLUMN
from skybid.scenario.orders.table import Row, Table

Items = dict[int, list[Row]]  # The rows of each order that has several, by the line of its first.

_ITEM_FIELDS = ("item", "quantity", "weight_kg", "weight_unit")


def gather_items(table: Table) -> tuple[Table, Items]:
    """The table with one row for each order, and the rows that went into those.

    Rows are one order's if they have its id, and agree in every time and position that both give.
    A row that only repeats another, in a table that lists no items, stays a repeated id.
    """
    table = _by_order_number(table)
    lists_items = "item" in table.columns or "quantity" in table.columns or _weighs_items(table)
    shared = [f for f in table.columns if f not in _ITEM_FIELDS and not f.startswith(UNREAD_DATE)]
    orders: list[Row] = []
    latest_by_id: dict[str | int, int] = {}  # Where in `orders`.
    items: Items = {}
    for row in table.rows:
        if row.fault or row.cells.get(REASON_COLUMN):
            orders.append(row)
            continue
        key = row.cells.get("id") or row.line  # The items of one JSON object share its line.
        at = latest_by_id.get(key)
        order = None if at is None else orders[at]
        if at is None or order is None or not _agree(order, row, shared):
            latest_by_id[key] = len(orders)
            orders.append(row)
        elif lists_items or row.digest != order.digest:
            items.setdefault(order.line, [order]).append(row)
            if gaps := {f: row.cells[f] for f in shared if row.has(f) and not order.has(f)}:
                orders[at] = order._replace(cells=order.cells | gaps)
        else:
            orders.append(row)
    return replace(table, rows=orders), items


def _weighs_items(table: Table) -> bool:
    """Whether two rows in a run have one id and different weights."""
    return {"id", "weight_kg"} <= table.columns.keys() and any(
        row.cells["id"] == after.cells["id"] != ""
        and row.cells["weight_kg"] != after.cells["weight_kg"]
        for row, after in pairwise(table.rows)
    )


def _agree(order: Row, row: Row, fields: list[str]) -> bool:
    return all(
        order.cells[field] == row.cells[field] or not (order.has(field) and row.has(field))
        for field in fields
    )


def _by_order_number(table: Table) -> Table:
    """Where rows share an order's number, that is the id, and not each row's own."""
    columns = dict(table.columns)
    if (column := columns.pop(ORDER_NUMBER_FIELD, None)) is None:
        return table
    numbers = [row.cells[ORDER_NUMBER_FIELD] for row in table.rows if row.has(ORDER_NUMBER_FIELD)]
    if len(set(numbers)) == len(numbers):
        return replace(table, columns=columns)
    rows = [
        row._replace(cells=row.cells | {"id": row.cells[ORDER_NUMBER_FIELD]}) for row in table.rows
    ]
    return replace(table, columns=columns | {"id": column}, rows=rows)
