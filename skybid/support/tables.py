"""Splits a small table of text into cells."""

import csv
import io
from collections.abc import Iterator

Line = tuple[int, list[str]]  # Its number in the file, and its cells.

_MARKS = ",;\t|"
_SAMPLE_CHARS = 2**14


def lines_of(text: str) -> Iterator[Line]:
    """Each row that is neither blank nor a comment after #, split at the commonest mark.

    Raises ValueError, with the line's number, for text that is no table.
    """
    sample = [line for line in text[:_SAMPLE_CHARS].split("\n") if not line.startswith("#")]
    # By lines, and with commas last, since those may be decimal marks.
    mark = max(reversed(_MARKS), key=lambda mark: sum(mark in line for line in sample))
    source = ("\n" if line.startswith("#") else line for line in io.StringIO(text))
    reader = csv.reader(source, delimiter=mark, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield reader.line_num, row
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: is not a row of a table ({error})") from None
