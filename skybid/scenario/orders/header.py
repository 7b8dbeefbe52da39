"""Finds a table's header among a file's sheets and their lines of title."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from skybid.scenario.orders import records
from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.columns import (
    TIME_UNITS,
    WEIGHT_UNITS,
    Match,
    Matches,
    Patterns,
    column_at,
    match_columns,
    unit_named,
)
from skybid.scenario.orders.records import FileRow, Sheet
from skybid.support.errors import InputError

_LINES_ABOVE_HEADER = 30
_SAMPLE_ROWS = 100
_NO_VALUE = re.compile(r"|-|°[NE]?|deg(rees)?|wgs ?84|text|[dhmsy:/. -]+", re.IGNORECASE)
_UNITS_IN_A_ROW = TIME_UNITS | WEIGHT_UNITS


class Candidate(NamedTuple):
    """A line that may be the header, with the first rows below it."""

    headings: list[str]
    sample: list[FileRow]

    def cells_under(self, at: int) -> list[str]:
        """The sample's cells in one column, without the empty ones."""
        cells = (record.cells[at].strip() for record in self.sample if at < len(record.cells))
        return [cell for cell in cells if cell]


class Layout:
    """The columns that a kind of table has. This plain one needs every field."""

    nameable: Collection[str] = ()  # The fields whose headings `table.columns` can give.

    def __init__(self, fields: Patterns) -> None:
        self.fields = fields

    def match(self, line: Candidate) -> Matches:
        """The headings that fit each field. More than one for a field refuses the file."""
        return match_columns(line.headings, self.fields, {})

    def missing(self, line: Candidate, matches: Matches) -> list[str]:
        """The fields that the line lacks. It can be the header only if there are none."""
        return [field for field in self.fields if field not in matches]

    def remedies(self, line: Candidate, matches: Matches) -> list[str]:
        """Lines of advice for a user whose file lacks those fields."""
        return []

    def may_be_cut_off(self, field: str) -> bool:
        """Whether a row that ends before this field's column can be trusted."""
        return False


class Header(NamedTuple):
    """A table's header: where it is, and the column of each field."""

    sheet: Sheet
    rank: int  # That of its last line among the sheet's filled rows, from 0.
    line: Candidate
    matches: Matches
    missing: list[str]
    title: tuple[str, ...]  # The cells above it.

    @property
    def columns(self) -> Mapping[str, Match]:
        """The column of each field."""
        return {field: matches[0] for field, matches in self.matches.items()}

    def records(self) -> Iterator[FileRow]:
        """The filled rows below the header."""
        return islice(_filled(self.sheet), self.rank + 1, None)


def find_header(sheets: Sequence[Sheet], path: Path, layout: Layout, name: str | None) -> Header:
    """The header in the sheet called `name`, or else in the one sheet that has the columns.

    Raises `InputError` if a field has no column or two, or if two sheets would do.
    """
    headers = [_best_line(sheet, layout) for sheet in _named(sheets, name, path)]
    rivals = [header.sheet.name for header in headers if header.sheet.name and not header.missing]
    if rivals[1:]:
        raise InputError(
            f"{path}: {rivals[0]!r} and {rivals[1]!r} could both be the table; "
            f"choose one, as in {set_option('table.sheet', rivals[0])}"
        )
    best = min(headers, key=lambda header: (*_shortfall(header), -len(header.line.headings)))
    if not best.line.headings:
        if first := next(_filled(best.sheet), None):  # This raises what stopped the reading.
            raise InputError(f"{path}: row {first.line} {first.fault}")
        raise InputError(
            f"{path}: is empty; a table starts with a header: {','.join(best.missing)}"
        )
    if best.missing:
        seen = ", ".join(repr(text[:40]) for text in best.line.headings[:30] if text)
        lines = [f"{path}: has no column {', '.join(best.missing)}", f"its headings: {seen}"]
        raise InputError("\n".join([*lines, *layout.remedies(best.line, best.matches)]))
    for field, matches in best.matches.items():
        if matches[1:]:
            first_name, second_name = (match.heading for match in matches[:2])
            can_choose = first_name != second_name and field in layout.nameable
            raise InputError(
                f"{path}: has two columns that could be {field}, {first_name!r} and "
                f"{second_name!r}; rename one"
                + f", or choose, as in {column_option(field, first_name)}"
                * can_choose
            )
    return best


def _named(sheets: Sequence[Sheet], name: str | None, path: Path) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if name is None or sheet.name in (name, "")]
    if not chosen:
        names = ", ".join(repr(sheet.name) for sheet in sheets)
        raise InputError(f"{path}: has no worksheet or list {name!r}; it has {names or 'none'}")
    return chosen


def _filled(sheet: Sheet) -> Iterator[FileRow]:
    return (record for record in sheet.read() if record.fault or any(map(str.strip, record.cells)))


def _shortfall(header: Header) -> tuple[int, int]:
    return len(header.missing), -len(header.matches)


def _with_units(headings: list[str], below: FileRow) -> list[str] | None:
    """The headings with the units that the row below gives them, if that is all that it holds."""
    cells = [cell.strip(" ()[]") for cell in below.cells[: len(headings)]]
    units = {at: cell for at, cell in enumerate(cells) if unit_named(cell, _UNITS_IN_A_ROW)}
    others = (cell for at, cell in enumerate(cells) if at not in units)
    if not units or not all(_NO_VALUE.fullmatch(cell) for cell in others):
        return None
    return [
        f"{text} ({units[at]})" if at in units and text and not column_at(at, text).unit else text
        for at, text in enumerate(headings)
    ]


def _best_line(sheet: Sheet, layout: Layout) -> Header:
    """The first line that has every needed column, or else the one that comes closest."""
    opening: list[FileRow] = []
    try:
        opening.extend(islice(_filled(sheet), _LINES_ABOVE_HEADER + _SAMPLE_ROWS))
    except InputError:
        if not sheet.is_delimited:  # A text that is split at the wrong mark may not be valid CSV.
            raise
    headers = []
    for rank, record in enumerate(opening[:_LINES_ABOVE_HEADER] or [FileRow(0, [])]):
        headings = [cell.strip() for cell in record.cells[: records.MAX_COLUMNS]]
        last = rank
        if opening[rank + 1 :] and (with_units := _with_units(headings, opening[rank + 1])):
            headings = with_units
            last += 1
        line = Candidate(headings, opening[last + 1 :])
        matches = layout.match(line)
        title = tuple(cell for above in opening[:rank] for cell in above.cells[:20] if cell)
        headers.append(Header(sheet, last, line, matches, layout.missing(line, matches), title))
        if not headers[-1].missing:
            break
    return min(headers, key=_shortfall)
