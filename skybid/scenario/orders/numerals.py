"""Numbers and positions, as people and programs write them in a cell."""

import re
from typing import NamedTuple

from skybid.scenario.orders.records import Exact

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
_ANGLE = r"([+-]?\d+(?:{mark}\d+)?) ?°? ?([NSEW]?)"
_PAIRS = [
    re.compile(rf"{_ANGLE.format(mark=mark)} *{between} *{_ANGLE.format(mark=mark)}")
    for mark, between in ((r"\.", "[,;/| ]"), (",", "(?:[;/| ]|, )"))
]
_WELL_KNOWN_POINT = re.compile(r"(?:SRID=4326;)?POINT ?\((.*)\)", re.IGNORECASE)


class Pair(NamedTuple):
    """The two numbers of a position in one cell, in their written order."""

    first: float
    second: float
    leading_axis: str | None  # "lat" or "lon", if the cell says.


def parse_amount(cell: str, decimal_mark: str = ".") -> float | None:
    """The number, which may have marks of thousands, or None."""
    if ":" in cell:  # A time of day.
        return None
    if not (isinstance(cell, Exact) or cell.isdigit()):
        cell = _ascii(cell)
        if _GROUPED[decimal_mark].fullmatch(cell):
            cell = re.sub(rf"[^\d+\-{decimal_mark}]", "", cell)
        cell = cell.replace(decimal_mark, ".")
    return float(cell) if len(cell) < 50 and _NUMBER.fullmatch(_ascii(cell)) else None


def split_quantity(cell: str) -> tuple[str, str]:
    """The number of `450 g` as written, and the word after it in lower case, if there is one."""
    parts = re.fullmatch(r"(.*\d) ?([a-zA-Z]+)\.?", cell[:60])
    return (parts[1], parts[2].lower()) if parts else (cell, "")


def parse_degrees(cell: str, axis: str) -> float | None:
    """A latitude or longitude with either decimal mark, and maybe its hemisphere, or None."""
    if len(cell) < 50 and _NUMBER.fullmatch(cell):
        return float(cell)
    parts = _DEGREES[axis].fullmatch(_ascii(cell[:50]).replace(",", "."))
    if not (parts and _NUMBER.fullmatch(parts[1])):
        return None
    return -abs(float(parts[1])) if parts[2] else float(parts[1])


def parse_pair(cell: str) -> Pair | None:
    """A position such as `52.37, 4.89`, `(52.37 N; 4.89 E)` or `POINT(4.89 52.37)`, or None."""
    text = _ascii(cell[:100])
    point = _WELL_KNOWN_POINT.fullmatch(text)
    text = point[1] if point else text.removeprefix("geo:").strip("()[] ")
    parts = next(filter(None, (form.fullmatch(text) for form in _PAIRS)), None)
    if not parts or re.fullmatch(r"[+-]?\d+,\d+", text):  # 52,37 is one number.
        return None
    first, second = (
        float(number.replace(",", ".")) * (-1 if side in ("S", "W") and number[0] != "-" else 1)
        for number, side in (parts.group(1, 2), parts.group(3, 4))
    )
    leading_axis = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}.get(parts[2])
    return Pair(first, second, "lon" if point else leading_axis)


def _ascii(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_WIDE_FORMS)
