"""What the reader of every format gives: rows of text, one at a time."""

import json
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from skybid.support.errors import InputError

MAX_TABLE_BYTES = 128 * 2**20  # Of a table that is held whole, as one of places is.
MAX_LINES = 20_000_000  # In a file.
MAX_ROWS = 500_000  # Kept from it.
MAX_COLUMNS = 1000
MAX_LINE_CHARACTERS = 2**22

_MAX_CELL_CHARACTERS = 10_000  # Far more than any usable value has.


class Exact(str):
    """A number that the file stored as one, so that its point is a decimal point."""

    __slots__ = ()


class FileRow(NamedTuple):
    """A row of a file. Its cells may have spaces round them."""

    line: int
    cells: list[str]
    fault: str = ""


class Sheet(NamedTuple):
    """A worksheet, a list in a JSON file, or one way to split a text."""

    read: Callable[[], Iterator[FileRow]]  # From the top, at every call.
    name: str = ""
    is_delimited: bool = False
    notes: tuple[str, ...] = ()  # On what the file says of itself.


class MoreColumnsError(Exception):
    """A row has a column that the header lacked. Read the sheet again to get them all."""


class TooManyRowsError(InputError):
    """A file has more rows than can be kept, so that picking some of them would help."""


def too_many_rows(path: Path, limit: int) -> TooManyRowsError:
    """The refusal of a file for the rows that would have to be kept."""
    return TooManyRowsError(f"{path}: has more than the limit of {limit:,} rows")


def too_many_lines(path: Path) -> InputError:
    """The refusal of a file that is too long even to pick rows from."""
    return InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines")


def cell_text(value: object) -> str:
    """A typed value as a CSV file could hold it, since a run folder keeps its orders in one."""
    if isinstance(value, str):
        if len(value) > _MAX_CELL_CHARACTERS or not value.isprintable():
            value = value[:_MAX_CELL_CHARACTERS].replace("\r\n", "\n").replace("\r", "\n")
            value = value.replace("\0", "\ufffd").encode(errors="replace").decode()
        return value.strip()
    if type(value) in (float, int):
        return Exact(repr(value).removesuffix(".0")) if value == value else ""  # NaN is a blank.
    if isinstance(value, Decimal):
        return cell_text(float(value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else cell_text(json.dumps(value, default=_jsonable))


def _jsonable(value: object) -> float | str:
    return float(value) if isinstance(value, Decimal) else str(value)
