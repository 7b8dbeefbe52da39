"""The plain orders table, to which every source of orders is brought."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from protocol.messages import Order
from skybid.support.text import to_cell

CellValue = str | float | None

OPTIONAL_COLUMNS = ("ready_s", "weight_kg")
COLUMNS = tuple(name for name in Order.model_fields if name not in OPTIONAL_COLUMNS)
REASON_COLUMN = "skybid_rejected"  # Lets a run folder's copy remember its unusable rows.


class Rejected(NamedTuple):
    """An unusable row, with what could not be read left as it was written."""

    cells: Mapping[str, CellValue]
    reason: str


Rows = list[Order | Rejected]


def columns_of(rows: Rows) -> list[str]:
    used = (n for n in OPTIONAL_COLUMNS if any(cell_of(row, n) not in (None, "") for row in rows))
    return [*COLUMNS, *used]


def cell_of(row: Order | Rejected, column: str) -> CellValue:
    return row.cells.get(column) if isinstance(row, Rejected) else getattr(row, column)


def plain_table(rows: Rows) -> bytes:
    columns = columns_of(rows)
    cells = [[cell_of(row, column) for column in columns] for row in rows]
    if any(isinstance(row, Rejected) for row in rows):
        columns.append(REASON_COLUMN)
        for own, row in zip(cells, rows, strict=True):
            own.append(row.reason if isinstance(row, Rejected) else None)
    return csv_text(columns, cells).encode()


def csv_text(header: Sequence[str], rows: Iterable[Sequence[CellValue]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_text, row) for row in rows)
    return text.getvalue()


def _text(value: CellValue) -> str:
    if isinstance(value, str):
        return to_cell(value)
    return "" if value is None else repr(value).removesuffix(".0")
