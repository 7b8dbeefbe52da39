"""Names for the events that a format makes us add."""

from collections.abc import Container
from itertools import chain, count


def unused_name(wanted: str, taken: Container[str]) -> str:
    """`wanted`, or else the first of `wanted_2`, `wanted_3`... that is not taken."""
    names = chain([wanted], (f"{wanted}_{number}" for number in count(2)))
    return next(name for name in names if name not in taken)
