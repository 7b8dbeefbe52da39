"""The worksheets of an XLSX file."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

import openpyxl

from skybid.scenario.orders import records, sources
from skybid.scenario.orders.records import FileRow, Sheet, cell_text
from skybid.support.errors import InputError
from skybid.support.files import chunks_of

_LAST_EXCEL_ROW = 2**20
_ROWS_OF_TITLE = 100


def workbook_sheets(file: IO[bytes], path: Path, max_rows: int | None) -> list[Sheet]:
    """The workbook's sheets, which can be read for as long as `file` is open.

    Raises `InputError` if it is damaged or too large.
    """
    with _reading(path):
        _check_size(zipfile.ZipFile(file), path, max_rows)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    return [Sheet(partial(_records, sheet, path), sheet.title) for sheet in book.worksheets]


def _check_size(archive: zipfile.ZipFile, path: Path, max_rows: int | None) -> None:
    """Before openpyxl, which takes half a minute to read that far."""
    if sum(part.file_size for part in archive.infolist()) > sources.MAX_UNPACKED_BYTES:
        raise sources.unpacks_too_far(path)
    for name in archive.namelist():
        if max_rows is not None and name.startswith("xl/worksheets/"):
            with archive.open(name) as part:
                rows = sum(
                    chunk.count(b"</c></row>") + chunk.count(b"</x:c></x:row>")
                    for chunk in chunks_of(part)
                )
            if rows > max_rows + _ROWS_OF_TITLE:
                raise records.too_many_rows(path, max_rows)


def _records(sheet: Any, path: Path) -> Iterator[FileRow]:
    sheet.reset_dimensions()  # Some programs state a size that leaves rows out.
    rows = sheet.iter_rows(values_only=True)
    for line in range(1, _LAST_EXCEL_ROW + 1):
        with _reading(path):
            values = next(rows, None)
        if values is None:
            return
        yield FileRow(line, list(map(_text, values)))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through.
        raise InputError(f"{path}: is not a readable XLSX workbook ({error})") from error


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.year == 1900 and value.month == 1:
        value = value - datetime(1899, 12, 31)  # A clock time that ran past midnight.
    return cell_text(value)
