"""A report's content, apart from how it is shown."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from skybid.experiments.statistics import Estimate
from skybid.support.text import printable

MISSING = "-"


class Table(NamedTuple):
    """A table of a report, whose cells are already text."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # This many columns, from the left, say what a row is about.


class Figure(NamedTuple):
    """A plot of a report. `name` is that of its file, without the suffix."""

    name: str
    caption: str
    svg: str


class Section(NamedTuple):
    """A titled part of a report. One that `is_folded` starts closed in HTML."""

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
    """The mean and the margin of its interval, as "12.3 ± 0.4", or the mean alone."""
    margin = estimate.high - estimate.mean
    spread = "" if math.isnan(margin) else f" ± {number(margin, like=estimate.mean)}"
    return number(estimate.mean) + spread


def signed(value: float, like: float) -> str:
    """The value with its sign, and with as many decimals as `number` gives to `like`."""
    return ("+" if value > 0 else "") + number(value, like)


def p_value(p: float) -> str:
    """A p-value as text, with an exponent if it is below 0.001. NaN is `MISSING`."""
    if math.isnan(p):
        return MISSING
    return f"{p:.1e}".replace("e-0", "e-") if p < 0.001 else f"{p:.{3 if p < 0.1 else 2}f}"


def share(value: float) -> str:
    """A share or ratio as text with two decimals. NaN is `MISSING`."""
    return MISSING if math.isnan(value) else f"{value:.2f}"


def label(level: object) -> str:
    """A factor's level as text, written as in TOML but with no ".0" after a whole number."""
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
