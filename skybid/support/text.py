"""Keeps users' text from acting as anything but text."""

from collections.abc import Iterable
from datetime import UTC, datetime

UNIX_S = 1e9  # Times past this count from 1970.

_NAMED = 6
_YEAR_10000_S = 2.5e11
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def printable(text: str) -> str:
    """One line for a terminal, with control characters spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def to_cell(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    """The text that `to_cell` was given to make this cell."""
    is_escaped = cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS)
    return cell[1:] if is_escaped else cell


def counted(count: int, noun: str) -> str:
    """The count with its noun, as in "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    """The first six items with commas between them, and a count of any more."""
    every = list(items)
    more = f" and {len(every) - _NAMED} more" if every[_NAMED:] else ""
    return ", ".join(every[:_NAMED]) + more


def clock_time(time_s: float) -> str:
    """The time as H:MM:SS, with hours past 24 or a minus sign where it needs them.

    A Unix time is given as its date and time in UTC.
    """
    if UNIX_S <= time_s < _YEAR_10000_S:
        return datetime.fromtimestamp(int(time_s), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    minutes, seconds = divmod(int(abs(time_s)), 60)
    return f"{'-' if time_s < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
