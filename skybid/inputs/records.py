"""The rows of a CSV, XLSX or JSON file, as text. The content tells which it is, not the name."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from skybid.errors import InputError
from skybid.inputs.files import decode

MAX_TABLE_BYTES = 128 * 2**20
MAX_ROWS = 500_000
MAX_COLUMNS = 1000

_MAX_CELL_CHARACTERS = 10_000  # Far more than any usable value has.
_SEPARATORS = ",;\t|"


class Exact(str):
    """A number that the file stored as one, so that its point is a decimal point."""

    __slots__ = ()


class Record(NamedTuple):
    line: int
    cells: list[str]
    fault: str = ""


class Sheet(NamedTuple):
    """A worksheet, or one way to split a text."""

    records: Iterator[Record]
    name: str = ""
    is_delimited: bool = False


def read_sheets(data: bytes, path: Path, encoding: str | None = None) -> list[Sheet]:
    if data.startswith(b"PK\x03\x04"):
        from skybid.inputs.workbook import read_workbook

        return read_workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or locked Excel file; save it as plain .xlsx or CSV")
    text = decode(data, path, encoding)
    if text.count("\n") > MAX_ROWS + 100 and len(text.split(maxsplit=MAX_ROWS)) > MAX_ROWS:
        lines = (line for line in io.StringIO(text) if line.strip(" \n" + _SEPARATORS))
        if sum(1 for _ in lines) > MAX_ROWS + 100:
            raise too_many_rows(path)
    opening = "".join(text[:1000].split())
    if opening.startswith(("{", "[{")):
        return [Sheet(_json_records(text, path))]
    return [Sheet(_delimited(text, mark, path), is_delimited=True) for mark in _SEPARATORS]


def too_many_rows(path: Path) -> InputError:
    return InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows")


def number_cell(value: float) -> Exact:
    return Exact(repr(value).removesuffix(".0"))


def text_cell(text: str) -> str:
    """As a CSV file could hold it, since a run folder keeps its orders in one."""
    text = text[:_MAX_CELL_CHARACTERS].replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "\ufffd").strip().encode(errors="replace").decode()


def _delimited(text: str, separator: str, path: Path) -> Iterator[Record]:
    pending: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            pending.append(line)
            yield line

    reader, line = csv.reader(lines(), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            # An open quote would swallow the rows after it, so such a record is read strictly.
            if len(pending) > 1 or (cells and cells[-1].endswith("\n")):
                next(csv.reader(pending, delimiter=separator, skipinitialspace=True, strict=True))
            yield Record(line, [cell.strip() for cell in cells])
            line += len(pending)
            pending.clear()
    except csv.Error as error:
        raise InputError(f"{path}: row {line} is not valid CSV ({error})") from error


def _json_records(text: str, path: Path) -> Iterator[Record]:
    """A header of every key, then a record for each line, or for each item of one array."""
    columns: dict[str, int] = {}
    records = []
    for line, item in _json_items(text, path):
        cells, fault = [""] * len(columns), ""
        try:
            if not isinstance(item, dict):
                raise ValueError(item if isinstance(item, ValueError) else "is not a JSON object")
            for key, cell in _flatten(item, ""):
                if key not in columns:
                    columns[key] = len(columns)
                    cells.append("")
                cells[columns[key]] = cell
        except (ValueError, RecursionError) as error:
            fault = str(error)
        if len(columns) > MAX_COLUMNS:
            raise InputError(f"{path}: has more than the limit of {MAX_COLUMNS:,} different keys")
        records.append(Record(line, cells, fault))
    yield Record(0, list(columns))
    yield from records


def _json_items(text: str, path: Path) -> Iterator[tuple[int, Any]]:
    if text.lstrip().startswith("["):
        try:
            yield from enumerate(json.loads(text), 1)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: is not valid JSON ({error})") from error
        return
    for line, content in enumerate(io.StringIO(text), 1):
        if content.strip():
            try:
                yield line, json.loads(content.strip().removesuffix(","))
            except (ValueError, RecursionError) as error:
                yield line, ValueError(f"is not valid JSON ({getattr(error, 'msg', error)})")


def _flatten(item: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in item.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif type(value) in (int, float):
            yield prefix + key.strip(), number_cell(value)
        else:
            text = value if isinstance(value, str) else "" if value is None else json.dumps(value)
            yield prefix + key.strip(), text_cell(text)
