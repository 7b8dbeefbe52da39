"""The search for the smallest fleet that reaches a share of orders on time."""

from collections.abc import Callable
from typing import NamedTuple

_NO_GAIN = 0.002  # Of the share, from doubling the fleet.
_CURVE_POINTS = 6


class Fleet(NamedTuple):
    """How one size did, as means over the seeds. A share is of the orders that could be read."""

    uavs: int
    share: float
    lowest_share: float
    highest_share: float
    on_time: float
    km: float
    out_of_range: float


class Prices(NamedTuple):
    """What a UAV and a kilometre of flight cost, in any one currency."""

    per_uav: float  # For the whole run.
    per_km: float

    def per_delivery(self, fleet: Fleet) -> float | None:
        """The fleet's cost for each order on time, or None if there was no such order."""
        cost = self.per_uav * fleet.uavs + self.per_km * fleet.km
        return cost / fleet.on_time if fleet.on_time else None


def search(
    play: Callable[[int], Fleet], target: float, first: int, most: int
) -> tuple[Fleet | None, list[Fleet]]:
    """The answer, if there is one, and every fleet that was tried.

    It doubles from `first` and then bisects, so one UAV fewer than the answer was seen to fail.
    """
    tried: dict[int, Fleet] = {}

    def share(uavs: int) -> float:
        if uavs not in tried:
            tried[uavs] = play(uavs)
        return tried[uavs].share

    too_few = 0
    enough = min(first, most)
    while share(enough) < target:
        has_stalled = too_few > 0 and share(enough) < share(too_few) + _NO_GAIN
        if enough == most or has_stalled:
            return None, sorted(tried.values())
        too_few = enough
        enough = min(2 * enough, most)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if share(middle) >= target:
            enough = middle
        else:
            too_few = middle
    for part in (0.5, 1.25, 0.25):  # So that the plot shows both sides of the answer.
        if len(tried) < _CURVE_POINTS:
            share(min(max(round(part * enough), 1), most))
    return min(fleet for fleet in tried.values() if fleet.share >= target), sorted(tried.values())
