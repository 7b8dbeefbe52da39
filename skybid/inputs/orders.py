"""The plain orders table."""

from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from protocol.messages import Order
from skybid.errors import InputError
from skybid.inputs.table import Row, Table, read_table
from skybid.inputs.validation import describe
from skybid.text import from_cell

COLUMNS = tuple(name for name in Order.model_fields if name != "ready_s")


class Rejected(NamedTuple):
    """An unusable row, as it was written."""

    cells: dict[str, str]
    reason: str


def read_orders(data: bytes, path: Path) -> list[Order | Rejected]:
    """Every row, in the file's order. A file with no more good rows than bad ones is refused."""
    table = read_table(data, path, COLUMNS, ["ready_s"])
    rows: list[Order | Rejected] = []
    lines_by_id: dict[str, int] = {}
    for row in table.rows:
        try:
            order = _order(table, row)
            if lines_by_id.setdefault(order.id, row.line) != row.line:
                raise ValueError(f"repeats the id {order.id!r} of row {lines_by_id[order.id]}")
            rows.append(order)
        except ValueError as error:
            cause = describe(error)[0] if isinstance(error, ValidationError) else error
            rows.append(Rejected(row.cells, f"row {row.line}: {cause}"))
    reasons = [row.reason for row in rows if isinstance(row, Rejected)]
    if reasons and 2 * len(reasons) >= len(rows):
        count = f"{len(reasons)} of {len(rows)} rows cannot be used"
        raise InputError("\n".join([f"{path}: {count}", *reasons[:5]]))
    return rows


def _order(table: Table, row: Row) -> Order:
    if row.fault:
        raise ValueError(row.fault)
    if not row.cells["id"]:
        raise ValueError("id is empty")
    names = [*COLUMNS[1:], *(["ready_s"] if row.cells.get("ready_s") else [])]
    numbers = {name: table.number(row, name) for name in names}
    order = Order.model_validate({"id": from_cell(row.cells["id"]), **numbers})
    if (0, 0) in (order.pickup, order.dropoff):
        raise ValueError("a position is 0, 0, which stands for unknown")
    return order
