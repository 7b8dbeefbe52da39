"""A report's content, apart from how it is shown."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from skybid.experiments.statistics import Estimate
from skybid.support.text import printable

MISSING = "-"


class Table(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # This many columns, from the left, say what a row is about.


class Figure(NamedTuple):
    name: str
    caption: str
    svg: str


class Section(NamedTuple):
    title: str
    parts: Sequence[str | Table | Figure]
    is_folded: bool = False


def number(value: float, like: float | None = None) -> str:
    """To three or four figures, or with as many decimals as `like` gets."""
    if math.isnan(value):
        return MISSING
    size = abs(value if like is None else like)
    decimals = 0 if size >= 1000 else 1 if size >= 10 or size == 0 else 2
    if 0 < size < 1:
        decimals = min(2 - math.floor(math.log10(size)), 6)
    return f"{value:z,.{decimals}f}"


def interval(estimate: Estimate) -> str:
    margin = estimate.high - estimate.mean
    spread = "" if math.isnan(margin) else f" ± {number(margin, like=estimate.mean)}"
    return number(estimate.mean) + spread


def signed(value: float, like: float) -> str:
    return ("+" if value > 0 else "") + number(value, like)


def p_value(p: float) -> str:
    if math.isnan(p):
        return MISSING
    return f"{p:.1e}".replace("e-0", "e-") if p < 0.001 else f"{p:.{3 if p < 0.1 else 2}f}"


def share(value: float) -> str:
    return MISSING if math.isnan(value) else f"{value:.2f}"


def label(level: object) -> str:
    if isinstance(level, bool):
        return str(level).lower()
    return printable(str(level).removesuffix(".0") if isinstance(level, float) else str(level))


def table_text(table: Table) -> str:
    """Markdown, aligned so that it reads as well in a terminal."""
    lines = [[printable(cell).replace("|", "\\|") for cell in row] for row in table.rows]
    widths = [max(3, *map(len, column)) for column in zip(table.header, *lines, strict=True)]
    rule = ["-" * w if i < table.labels else "-" * (w - 1) + ":" for i, w in enumerate(widths)]

    def line(cells: Sequence[str]) -> str:
        padded = (
            cell.ljust(width) if i < table.labels else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        return f"| {' | '.join(padded)} |"

    return "\n".join([table.caption, "", *map(line, [table.header, rule, *lines])])
