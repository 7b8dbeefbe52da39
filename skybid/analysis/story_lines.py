"""The lines of a story, kept few however often its order changes hands."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from protocol import names
from skybid.support.text import clock_time, listed

_FIRST_KEPT = 2
_LAST_KEPT = 3


class Line(NamedTuple):
    """One line of a story. The first, which gives the outcome, has no time."""

    time_s: float | None
    text: str


def folded(lines: Sequence[Line], claimants: Mapping[int, str]) -> Iterator[Line]:
    """The lines, with all but the first and last few claims and releases summed up in one.

    `claimants` has the UAV of each such line, by its index.
    """
    middle = sorted(claimants)[_FIRST_KEPT:-_LAST_KEPT]
    left_out = set(middle) if middle[1:] else set()
    for index, line in enumerate(lines):
        if index not in left_out:
            yield line
        elif index == middle[0]:
            uavs = listed(sorted({claimants[at] for at in middle}, key=names.rank))
            until = clock_time(lines[middle[-1]].time_s or 0)
            text = f"Up to {until} it was claimed or let go {len(middle)} more times, by {uavs}."
            yield line._replace(text=text)
