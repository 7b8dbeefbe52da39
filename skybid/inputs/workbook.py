"""The worksheets of an XLSX file."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from skybid.errors import InputError
from skybid.inputs import records
from skybid.inputs.records import Record, Sheet, number_cell, text_cell

_MAX_UNPACKED_BYTES = 512 * 2**20
_LAST_EXCEL_ROW = 2**20


def read_workbook(data: bytes, path: Path) -> list[Sheet]:
    with _reading(path):
        _check_size(zipfile.ZipFile(io.BytesIO(data)), path)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [Sheet(_records(sheet, path), sheet.title) for sheet in book.worksheets]


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    """Before openpyxl, which takes a minute to read that far."""
    if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: unpacks past the limit of {_MAX_UNPACKED_BYTES // 2**20} MB")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as part:
                chunks = iter(lambda part=part: part.read(2**22), b"")  # type: ignore[misc]
                if sum(chunk.count(b"</c></row>") for chunk in chunks) > records.MAX_ROWS + 100:
                    raise records.too_many_rows(path)


def _records(sheet: Any, path: Path) -> Iterator[Record]:
    sheet.reset_dimensions()  # Some programs state a size that leaves rows out.
    rows = sheet.iter_rows(values_only=True)
    for line in range(1, _LAST_EXCEL_ROW + 1):
        with _reading(path):
            values = next(rows, None)
        if values is None:
            return
        yield Record(line, list(map(_text, values)))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through.
        raise InputError(f"{path}: is not a readable XLSX workbook ({error})") from error


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number_cell(value)
    if isinstance(value, datetime) and value.year == 1900 and value.month == 1:
        value = value - datetime(1899, 12, 31)  # A clock time that ran past midnight.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else text_cell(str(value))
