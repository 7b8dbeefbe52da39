"""Splits a small table of text into cells, and reads the numbers in them."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from skybid.support.text import listed

Line = tuple[int, list[str]]  # Its number in the file, and its cells.
Record = tuple[int, dict[str, str]]  # Likewise, with its cells by their plain names.

_MARKS = ",;\t|"
_SAMPLE_CHARS = 2**14
_MAX_TITLE_LINES = 50
_MISSING = frozenset({"", "m", "na", "n/a", "nan", "null", "none", "-"})
_TWO_WAYS = re.compile(r"-?[1-9][0-9]{0,2}[,.][0-9]{3}")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}([,.\s'])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[,.][0-9]+)?")
_DECIMAL = re.compile(r"(?m)(?:^|[;\t|]) *-?[0-9]+([,.])(?:[0-9]{1,2}|[0-9]{4,}) *(?=$|[;\t|])")


def lines_of(text: str) -> Iterator[Line]:
    """Each row that is neither blank nor a comment after #, split at the commonest mark.

    Raises ValueError, with the line's number, for text that is no table.
    """
    sample = [line for line in text[:_SAMPLE_CHARS].split("\n") if not line.startswith("#")]
    # By lines, and with commas last, since those may be decimal marks.
    mark = max(reversed(_MARKS), key=lambda mark: sum(mark in line for line in sample))
    has_commas = mark != "," and set(_DECIMAL.findall("\n".join(sample))) == {","}
    source = ("\n" if line.startswith("#") else line for line in io.StringIO(text))
    reader = csv.reader(source, delimiter=mark, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield reader.line_num, list(map(_with_point, row)) if has_commas else row
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: is not a row of a table ({error})") from None


def _with_point(cell: str) -> str:
    """Settles 1,400 and 1.400, in a table that shows elsewhere that it has decimal commas."""
    return cell.replace(".", "").replace(",", ".") if _TWO_WAYS.fullmatch(cell.strip()) else cell


def plain_name(heading: str) -> str:
    """A heading in small letters, with one underscore between its words."""
    return "_".join(re.findall(r"[a-z0-9]+", heading[:200].lower()))


def find(names: Sequence[str], wanted: Iterable[str]) -> int | None:
    """The column of the first of the wanted names that is there."""
    return next((names.index(name) for name in wanted if name in names), None)


def is_missing(cell: str) -> bool:
    """Whether a cell says that nothing was measured."""
    return cell.strip().lower() in _MISSING


def number(cell: str, what: str, low: float = -1e10, high: float = 1e10) -> float:
    """The cell's number, with either decimal mark. Raises ValueError unless it is within bounds."""
    got = f"(got {cell.strip()[:40]!r})"
    digits = cell.strip()
    if _TWO_WAYS.fullmatch(digits):
        if "," in digits:
            raise ValueError(f"{what} may have a decimal comma or a mark of thousands {got}")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise ValueError(f"{what} should be a number {got}")
    if not low <= value <= high:
        raise ValueError(f"{what} should be from {low:g} to {high:g} {got}")
    return value


def records_of(text: str, is_header: Callable[[list[str]], bool], needs: str) -> Iterator[Record]:
    """Each row below the first whose plain names are a header, by those names.

    Raises ValueError for a row with too many cells, and with what it `needs` for no header.
    """
    lines = lines_of(text)
    widest: list[str] = []
    for _, row in islice(lines, _MAX_TITLE_LINES):
        names = [plain_name(cell) for cell in row]
        if is_header(names):
            break
        widest = max(widest, row, key=len)
    else:
        has = listed(repr(cell[:30]) for cell in widest) or "nothing"
        raise ValueError(f"needs {needs}\nit has {has}")
    header = row
    for line, row in lines:
        if row != header:  # Files may have been joined.
            try:
                yield line, dict(zip(names, padded(row, len(names)), strict=True))
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None


def padded(row: list[str], width: int) -> list[str]:
    """The row with a cell for each heading. Raises ValueError if it has more."""
    if any(cell.strip() for cell in row[width:]):
        raise ValueError(f"has {len(row)} cells, under {width} headings")
    return row[:width] + [""] * (width - len(row))
