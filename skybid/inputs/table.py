"""Finds a table's header, and gives its rows by field."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from skybid.errors import InputError
from skybid.inputs import records
from skybid.inputs.columns import Match, Patterns, match_columns
from skybid.inputs.records import Exact, Record, Sheet, read_sheets
from skybid.inputs.table_settings import TableSettings

_LINES_ABOVE_HEADER = 30
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} '\u2019\xa0\u202f]\d{{3}})+(\{mark}\d*)?")
    for mark, group in ((".", ","), (",", "."))
}
_DEGREES = {
    axis: re.compile(rf"([^°\s]+?)\s*°?\s*(?:{positive}|({negative}))?")
    for axis, positive, negative in (("lat", "N", "S"), ("lon", "E", "W"))
}
_WIDE_FORMS = {0x2212: ord("-"), **{0xFEE0 + code: code for code in range(0x21, 0x7F)}}
_MAY_BE_CUT_OFF = ("ready_s", "weight_kg")  # Some programs drop a row's empty last cells.


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    fault: str = ""  # Why the cells may not be under the right headings.


class Table(NamedTuple):
    rows: list[Row]
    columns: dict[str, Match]
    unused: list[str]
    decimal_mark: str

    def number(self, row: Row, field: str) -> float:
        cell = row.cells[field]
        value = self.degrees(cell, field[-3:]) if field[-3:] in _DEGREES else self.amount(cell)
        if value is None:
            raise self.fault(row, field, "not a number")
        return value

    def amount(self, cell: str) -> float | None:
        if ":" in cell:  # A time of day.
            return None
        if not isinstance(cell, Exact):
            cell = _ascii(cell)
            if _GROUPED[self.decimal_mark].fullmatch(cell):
                cell = re.sub(rf"[^\d+\-{self.decimal_mark}]", "", cell)
            cell = cell.replace(self.decimal_mark, ".")
        return float(cell) if len(cell) < 50 and _NUMBER.fullmatch(cell) else None

    def degrees(self, cell: str, axis: str) -> float | None:
        if len(cell) < 50 and _NUMBER.fullmatch(cell):
            return float(cell)
        parts = _DEGREES[axis].fullmatch(_ascii(cell[:50]).replace(",", "."))
        if not (parts and _NUMBER.fullmatch(parts[1])):
            return None
        return -abs(float(parts[1])) if parts[2] else float(parts[1])

    def fault(self, row: Row, field: str, what: str) -> ValueError:
        cell, heading = row.cells[field], self.columns[field].heading[:40]
        return ValueError(f"{heading} is {cell[:40]!r}, {what}" if cell else f"{heading} is empty")


class _Header(NamedTuple):
    sheet: Sheet
    headings: list[str]
    matches: dict[str, list[Match]]
    missing: list[str]


def read_table(
    data: bytes, path: Path, fields: Patterns, required: Collection[str], settings: TableSettings
) -> Table:
    """Positions tell the decimal mark, which settles what 1,200 means."""
    sheets = read_sheets(data, path, settings.encoding)
    header = _choose_header(_named(sheets, settings.sheet, path), path, fields, required, settings)
    for field, matches in header.matches.items():
        if matches[1:]:
            raise InputError(
                f"{path}: has two columns that could be {field}, {matches[0].heading!r} and "
                f"{matches[1].heading!r}; rename one, or choose with --column {field}=HEADING"
            )
    columns = {field: matches[0] for field, matches in header.matches.items()}
    rows: list[Row] = []
    for record in header.sheet.records:
        if record.fault or any(record.cells):
            if len(rows) == records.MAX_ROWS:
                raise records.too_many_rows(path)
            rows.append(_row(record, header, columns))
    latitudes = [row.cells[name] for row in rows for name in columns if name.endswith("lat")]
    uses_commas = sum("," in cell for cell in latitudes) > sum("." in cell for cell in latitudes)
    used = {match.at for match in columns.values()}
    unused = [text for at, text in enumerate(header.headings) if text and at not in used]
    return Table(rows, columns, unused, "," if uses_commas else ".")


def _ascii(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_WIDE_FORMS)


def _row(record: Record, header: _Header, columns: Mapping[str, Match]) -> Row:
    cells, fault = record.cells, record.fault
    if header.sheet.is_delimited:
        if any(cells[len(header.headings) :]):
            fault = "has more cells than the header"
        elif any(m.at >= len(cells) and f not in _MAY_BE_CUT_OFF for f, m in columns.items()):
            fault = "has fewer cells than the header"
    by_field = {f: cells[m.at] if m.at < len(cells) else "" for f, m in columns.items()}
    return Row(record.line, by_field, fault)


def _named(sheets: list[Sheet], name: str | None, path: Path) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if name is None or sheet.name in (name, "")]
    if not chosen:
        names = ", ".join(repr(sheet.name) for sheet in sheets)
        raise InputError(f"{path}: has no worksheet {name!r}; it has {names or 'none'}")
    return chosen


def _choose_header(
    sheets: Sequence[Sheet],
    path: Path,
    fields: Patterns,
    required: Collection[str],
    settings: TableSettings,
) -> _Header:
    needed = [*required, *(f for f, text in settings.columns.items() if text and f not in required)]
    headers = [_find_header(sheet, fields, needed, settings.columns) for sheet in sheets]
    best = min(headers, key=lambda header: (len(header.missing), -len(header.headings)))
    rivals = [header.sheet.name for header in headers if header.sheet.name and not header.missing]
    if rivals[1:]:
        raise InputError(
            f"{path}: worksheets {rivals[0]!r} and {rivals[1]!r} could both be the table; "
            "choose with --set table.sheet=NAME"
        )
    if not best.headings:
        raise InputError(f"{path}: is empty; a table starts with a header: {','.join(required)}")
    if best.missing:
        wanted = (repr(settings.columns[f]) if settings.columns.get(f) else f for f in best.missing)
        seen = ", ".join(repr(text[:40]) for text in best.headings[:30] if text)
        remedy = f"\nname it with --column {best.missing[0]}=HEADING" if "id" in fields else ""
        raise InputError(f"{path}: has no column {', '.join(wanted)}\nits headings: {seen}{remedy}")
    return best


def _find_header(
    sheet: Sheet, fields: Patterns, needed: Sequence[str], given: Mapping[str, str]
) -> _Header:
    """The first line that has every needed column, or else the one that comes closest."""
    best = _Header(sheet, [], {}, [*needed, ""])
    filled = (record for record in sheet.records if any(record.cells))
    # A text that is split at the wrong mark may not be valid CSV.
    with suppress(*([InputError] if sheet.is_delimited else [])):
        for record in islice(filled, _LINES_ABOVE_HEADER):
            headings = record.cells[: records.MAX_COLUMNS]
            matches = match_columns(headings, fields, given)
            if "date" in matches and "placed_s" not in matches:
                matches["placed_s"] = matches.pop("date")
            missing = [field for field in needed if field not in matches]
            if len(missing) < len(best.missing):
                best = _Header(sheet, headings, matches, missing)
            if not missing:
                break
    return best
