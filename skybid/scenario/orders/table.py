"""A table's rows, by field."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

from skybid.scenario.orders import records
from skybid.scenario.orders.columns import Match
from skybid.scenario.orders.header import Candidate, Header, Layout, find_header
from skybid.scenario.orders.numerals import parse_amount, parse_degrees
from skybid.scenario.orders.records import Exact, FileRow, MoreColumnsError
from skybid.scenario.orders.sheets import open_sheets
from skybid.scenario.orders.sources import Source
from skybid.scenario.orders.table_settings import TableSettings

_Result = TypeVar("_Result")

_BLANKS = frozenset(("", "null", "none", "-", "nan", "nat", "\\n"))  # Where a value is optional.


class Row(NamedTuple):
    """A record's cells, by field."""

    line: int
    cells: dict[str, str]
    fault: str = ""  # Why the cells may not be under the right headings.
    number: int = 0  # Among all the file's rows, from 1.
    digest: int = 0  # The same for rows that agree in every cell, used or not.

    def has(self, field: str) -> bool:
        """Whether the row gives a value for an optional field."""
        return self.cells.get(field, "").lower() not in _BLANKS


@dataclass(frozen=True)
class Table:
    """Rows, with what it takes to read their cells and to say what is wrong with one."""

    path: Path
    header: Candidate
    columns: dict[str, Match]
    least_cells: int | None  # In a row that can be trusted. None if cells cannot slip.
    rows: list[Row]
    decimal_mark: str = "."
    title: tuple[str, ...] = ()  # The cells above the header.
    notes: tuple[str, ...] = ()  # On what the file says of itself.

    def row(self, record: FileRow, number: int = 0) -> Row:
        """The record's cells by field, with a fault if they may have slipped."""
        cells = [cell if type(cell) is Exact else cell.strip() for cell in record.cells]
        fault = record.fault
        width = len(self.header.headings)
        if self.least_cells is not None:
            if any(cells[width:]):
                fault = "has more cells than the header"
            elif len(cells) < self.least_cells:
                fault = "has fewer cells than the header"
        cells += [""] * (width - len(cells))
        by_field = {field: cells[match.at] for field, match in self.columns.items()}
        return Row(record.line, by_field, fault, number, hash(tuple(cells)))

    def with_rows(self, rows: list[Row]) -> Self:
        """A copy with these rows, and with the decimal mark that their positions use.

        That mark decides whether 1,200 is a little over one or over a thousand.
        """
        fields = [field for field in self.columns if field.endswith("lat")]
        latitudes = [row.cells[field] for row in rows for field in fields]
        points = sum("." in cell for cell in latitudes)
        commas = sum("," in cell and "." not in cell for cell in latitudes)
        return replace(self, rows=rows, decimal_mark="," if commas > points else ".")

    def number(self, row: Row, field: str) -> float:
        """The cell's value. Raises `ValueError`, in a user's words, if it is no number."""
        cell = row.cells[field]
        axis = field[-3:]
        value = parse_degrees(cell, axis) if axis in ("lat", "lon") else self.amount(cell)
        if value is None:
            raise self.fault(row, field, "not a number")
        return value

    def amount(self, cell: str) -> float | None:
        """The number by this table's decimal mark, or None."""
        return parse_amount(cell, self.decimal_mark)

    def heading(self, field: str) -> str:
        """The field's column, as the file names it."""
        return self.columns[field].heading

    def fault(self, row: Row, field: str, what: str) -> ValueError:
        """The error for a cell, which quotes it under its heading."""
        cell = row.cells[field]
        heading = self.heading(field)[:40]
        return ValueError(f"{heading} is {cell[:40]!r}, {what}" if cell else f"{heading} is empty")


def read_table(source: Source, path: Path, layout: Layout) -> Table:
    """A table with all its rows. Raises `InputError` if the file is no such table, or too long."""
    return stream_table(source, path, layout, TableSettings(), records.MAX_ROWS, _every_row)


def stream_table(
    source: Source,
    path: Path,
    layout: Layout,
    settings: TableSettings,
    max_rows: int | None,
    consume: Callable[[Table, Iterator[FileRow]], _Result],
) -> _Result:
    """What `consume` makes of a table that has only its first rows, and of all its records.

    `consume` may be started again from the top. Past `max_rows`, some formats are refused unread.
    Raises `InputError` if the file is no such table.
    """
    with open_sheets(source, path, settings, max_rows) as sheets:
        while True:
            header = find_header(sheets, path, layout, settings.sheet)
            with suppress(MoreColumnsError):
                return consume(_first_rows(header, path, layout), header.records())


def _every_row(table: Table, every: Iterator[FileRow]) -> Table:
    rows = list(map(table.row, islice(every, records.MAX_ROWS + 1)))
    if len(rows) > records.MAX_ROWS:
        raise records.too_many_rows(table.path, records.MAX_ROWS)
    return table.with_rows(rows)


def _first_rows(header: Header, path: Path, layout: Layout) -> Table:
    columns = dict(header.columns)
    needed = [match.at + 1 for field, match in columns.items() if not layout.may_be_cut_off(field)]
    least_cells = max(needed, default=0) if header.sheet.is_delimited else None
    table = Table(path, header.line, columns, least_cells, [], title=header.title)
    table = replace(table, notes=header.sheet.notes)
    return table.with_rows(list(map(table.row, header.line.sample)))
