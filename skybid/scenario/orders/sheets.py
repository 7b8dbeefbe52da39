"""Picks the reader for a file of rows. The content tells which it is, not the name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skybid.scenario.orders.formats import READABLE, check_opening, check_text
from skybid.scenario.orders.records import Sheet
from skybid.scenario.orders.sources import ZIP_MARKS, Source, open_source, opening_of, unpacked
from skybid.scenario.orders.table_settings import TableSettings
from skybid.scenario.orders.texts import checked_text, delimited_sheets
from skybid.support.errors import InputError
from skybid.support.files import NotTextError


@contextmanager
def open_sheets(
    source: Source, path: Path, settings: TableSettings, max_rows: int | None
) -> Iterator[list[Sheet]]:
    """The file's sheets, which can be read until the context ends.

    A format that is slow to read and quick to count is refused at once past `max_rows`.
    Raises `InputError` for a format that is not read, and names it.
    """
    with unpacked(source, path, settings.member) as table:
        opening = opening_of(table)
        if settings.sheet:  # Rows are counted in every sheet, and the named one may be small.
            max_rows = None
        if opening.startswith(ZIP_MARKS):
            from skybid.scenario.orders.workbook import workbook_sheets

            with open_source(table) as file:
                yield workbook_sheets(file, path, max_rows)
        elif opening.startswith(b"PAR1\x15"):
            from skybid.scenario.orders.parquet import parquet_sheet

            yield [parquet_sheet(table, path, max_rows)]
        else:
            check_opening(opening, path)
            yield _text_sheets(table, path, settings.encoding, max_rows)


def _text_sheets(
    source: Source, path: Path, encoding: str | None, max_rows: int | None
) -> list[Sheet]:
    try:
        text = checked_text(source, path, encoding)
    except NotTextError as error:
        raise InputError(f"{error}\n{READABLE}") from error
    with text.open() as file:
        opening = file.read(1000)
    check_text(opening, path)
    if "".join(opening.split()).startswith(("{", "[{", "[[", "[]")):
        from skybid.scenario.orders.json_lists import json_sheets

        return json_sheets(text, max_rows)
    return delimited_sheets(text)
