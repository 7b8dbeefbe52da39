"""How a file's faults are named, and the limits on its size."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

MAX_BYTES = 32_000_000
MAX_EVENTS = 5_000
MAX_CONSTRAINTS = 100_000
MAX_STEPS = 2_000

NETWORK_FORMATS = "HEATlab JSON, CSTNU Tool GraphML and Hunsberger's plain text"


class FormatError(ValueError):
    """A file cannot be read or written. The message gives the file, the place and the cause."""


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before the message of any fault within."""
    try:
        yield
    except ValueError as error:
        raise FormatError(f"{place}: {error}") from None


def check_count(count: int, limit: int, things: str) -> None:
    """Raise `ValueError` if a file has more than `limit` of these `things`."""
    if count > limit:
        raise ValueError(f"it has {count:,} {things}, and the limit is {limit:,}")


def quoted(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def number(value: object, name: str) -> float:
    """A number, which may be infinite or written as text."""
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        try:
            result = float(str(value).replace("\N{MINUS SIGN}", "-").replace("\N{INFINITY}", "inf"))
        except ValueError:
            result = math.nan
        if not math.isnan(result) and "_" not in str(value):
            return result
    raise ValueError(f"{name} must be a number such as 12.5, got {quoted(value)}")
