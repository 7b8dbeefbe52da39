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
    """The plain table's columns for these rows: the needed ones, and the optional ones in use."""
    used = (n for n in OPTIONAL_COLUMNS if any(cell_of(row, n) not in (None, "") for row in rows))
    return [*COLUMNS, *used]


def cell_of(row: Order | Rejected, column: str) -> CellValue:
    """A row's value in a column. A rejected row gives what was written, or None if nothing was."""
    return row.cells.get(column) if isinstance(row, Rejected) else getattr(row, column)


def plain_table(rows: Rows) -> bytes:
    """The rows as a CSV file in UTF-8, which reads back as the same rows.

    If any row is rejected, a last column holds the reasons.
    """
    columns = columns_of(rows)
    cells = [[cell_of(row, column) for column in columns] for row in rows]
    if any(isinstance(row, Rejected) for row in rows):
        columns.append(REASON_COLUMN)
        for own, row in zip(cells, rows, strict=True):
            own.append(row.reason if isinstance(row, Rejected) else None)
    return csv_text(columns, cells).encode()


def csv_text(header: Sequence[str], rows: Iterable[Sequence[CellValue]]) -> str:
    """A CSV text, with None as an empty cell and no text that a spreadsheet takes for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_text, row) for row in rows)
    return text.getvalue()


def _text(value: CellValue) -> str:
    if isinstance(value, str):
        return to_cell(value)
    return "" if value is None else repr(value).removesuffix(".0")
