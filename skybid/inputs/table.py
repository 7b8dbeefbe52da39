"""Delimited text tables, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from skybid.errors import InputError
from skybid.inputs.files import decode

MAX_TABLE_BYTES = 64 * 2**20
MAX_ROWS = 200_000

_SEPARATORS = ",;\t|"
_LINES_ABOVE_HEADER = 30
_PLAIN = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_NUMBER = re.compile(_PLAIN, re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} '\u2019\xa0\u202f]\d{{3}})+(\{mark}\d*)?")
    for mark, group in ((".", ","), (",", "."))
}


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    fault: str = ""  # Why the cells may not be under the right headings.


class Table(NamedTuple):
    rows: list[Row]
    decimal_mark: str

    def number(self, row: Row, column: str) -> float:
        cell = row.cells[column].replace("\u2212", "-")
        if _GROUPED[self.decimal_mark].fullmatch(cell) and not column.endswith(("lat", "lon")):
            cell = re.sub(rf"[^\d+\-{self.decimal_mark}]", "", cell)
        if self.decimal_mark == "," or column.endswith(("lat", "lon")):
            cell = cell.replace(",", ".")
        if not _NUMBER.fullmatch(cell):
            shown = f"{row.cells[column][:40]!r}, not a number" if cell else "empty"
            raise ValueError(f"{column} is {shown}")
        return float(cell)


def read_table(
    data: bytes,
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
) -> Table:
    """The named columns. Positions tell the decimal mark, which settles what 1,200 means."""
    text = decode(data, path)
    separator, header_at, header = _find_header(text, path, required, aliases or {})
    columns = {name: header.index(name) for name in (*required, *optional) if name in header}
    if repeated := [name for name in columns if header.count(name) > 1]:
        raise InputError(f"{path}: has two columns named {repeated[0]}")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 0
    try:
        for record in reader:
            first_line, line = line + 1, reader.line_num
            cells = [cell.strip() for cell in record]
            if line <= header_at or not any(cells):
                continue
            if len(rows) == MAX_ROWS:
                raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")
            fault = "has more cells than the header" if any(cells[len(header) :]) else ""
            cells += [""] * (len(header) - len(cells))
            rows.append(Row(first_line, {name: cells[at] for name, at in columns.items()}, fault))
    except csv.Error as error:
        raise InputError(f"{path}: row {line + 1} is not valid CSV ({error})") from error
    latitudes = [row.cells[name] for row in rows for name in columns if name.endswith("lat")]
    uses_commas = sum("," in cell for cell in latitudes) > sum("." in cell for cell in latitudes)
    return Table(rows, "," if uses_commas else ".")


def _find_header(
    text: str, path: Path, required: Sequence[str], aliases: Mapping[str, str]
) -> tuple[str, int, list[str]]:
    """The separator, line and names of the first line that has every required column."""
    missing = list(required)
    for number, line in enumerate(islice(io.StringIO(text), _LINES_ABOVE_HEADER), 1):
        for separator in _SEPARATORS:
            cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
            names = [re.sub(r"[\s_-]+", "_", cell.strip().lower()) for cell in cells]
            header = [aliases.get(name, name) for name in names]
            absent = [name for name in required if name not in header]
            if not absent:
                return separator, number, header
            missing = min(missing, absent, key=len)
    if not text.strip():
        raise InputError(f"{path}: is empty; a table starts with the header {','.join(required)}")
    raise InputError(
        f"{path}: has no column {', '.join(missing)}; the header must have {','.join(required)}"
    )
