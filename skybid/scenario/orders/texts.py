"""The rows of a text whose cells are split by a mark, and the lines of any text."""

import csv
import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from skybid.scenario.orders import records
from skybid.scenario.orders.records import MAX_LINE_CHARACTERS, FileRow, Sheet
from skybid.scenario.orders.sources import Source, open_source
from skybid.support.errors import InputError
from skybid.support.files import chunks_of, find_encoding

_SEPARATORS = ",;\t|"


class TextFile(NamedTuple):
    """A file that is known to be text, and is never held whole."""

    source: Source
    path: Path
    encoding: str

    def open(self) -> IO[str]:
        """A new stream, at the start, with line feeds for line ends."""
        return io.TextIOWrapper(open_source(self.source), self.encoding, errors="replace")

    def lines(self) -> Iterator[str]:
        """Each line with its end. Raises `InputError` at one that is past the limit."""
        with self.open() as file:
            for line in iter(partial(file.readline, MAX_LINE_CHARACTERS), ""):
                if len(line) == MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{self.path}: has a line past the limit of {len(line):,} characters"
                    )
                yield line.rstrip("\x1a")


def checked_text(source: Source, path: Path, encoding: str | None) -> TextFile:
    """The source as a text in the given encoding, or in the one that it is found to have.

    Reads it through once. Raises `InputError` if it is not text, or has too many lines.
    """

    def chunks() -> Iterator[bytes]:
        lines = 0
        with open_source(source) as file:
            for chunk in chunks_of(file):
                lines += chunk.count(b"\n") or chunk.count(b"\r")
                if lines > records.MAX_LINES:
                    raise records.too_many_lines(path)
                yield chunk

    return TextFile(source, path, find_encoding(chunks(), path, encoding))


def delimited_sheets(text: TextFile) -> list[Sheet]:
    """The text as split by each usual mark. Its header will tell which is right."""
    return [Sheet(partial(_records, text, mark), is_delimited=True) for mark in _SEPARATORS]


def _records(text: TextFile, separator: str) -> Iterator[FileRow]:
    pending: list[str] = []

    def lines() -> Iterator[str]:
        for line in text.lines():
            pending.append(line)
            yield line

    line = 1
    try:
        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            # An open quote would swallow the rows after it, so such a record is read strictly.
            if len(pending) > 1 or (cells and cells[-1].endswith("\n")):
                next(csv.reader(pending, delimiter=separator, skipinitialspace=True, strict=True))
            if cells:
                yield FileRow(line, cells)
            line += len(pending)
            pending.clear()
    except csv.Error as error:
        raise InputError(f"{text.path}: row {line} is not valid CSV ({error})") from error
