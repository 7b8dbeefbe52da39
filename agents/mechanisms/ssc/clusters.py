"""Groups orders into chains, in which each drop-off leads on to the next pickup.

How it works
------------
Each order starts as a chain of its own. The *gap* from one chain to another is the time in which a
UAV that flew both would carry nothing: the flight from the last drop-off to the next pickup, and
any wait that remains even if the first chain is flown as late as it may be. So a gap is short only
if the two are close in space and in time, and it is not the same both ways.

The two chains with the shortest gap are joined, again and again, as in single-linkage clustering.
A join must leave a time to start at which every window of the longer chain is met.

Times are medians, in open and still air. A cluster is only a proposal: UAVs price it as things are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.ssc.settings import ClusterSettings
from protocol.briefings import Physics
from protocol.messages import Order


class _Chain(NamedTuple):
    """It takes `duration_s` if its first pickup starts from `first_start_s` to `last_start_s`."""

    members: tuple[int, ...]
    first_start_s: float
    last_start_s: float
    duration_s: float

    def wait_s(self, hop_s: float, following: "_Chain") -> float:
        return max(following.first_start_s - self.last_start_s - self.duration_s - hop_s, 0.0)

    def then(self, hop_s: float, following: "_Chain") -> "_Chain":
        lead_s = self.duration_s + hop_s + self.wait_s(hop_s, following)
        return _Chain(
            self.members + following.members,
            max(self.first_start_s, following.first_start_s - lead_s),
            min(self.last_start_s, following.last_start_s - lead_s),
            lead_s + following.duration_s,
        )


def clusters_of(
    orders: Sequence[Order], physics: Physics, settings: ClusterSettings, now_s: float
) -> list[tuple[str, ...]]:
    """The chains of two or more orders, each as its ids in the sequence of flight."""
    if len(orders) < 2:
        return []
    longest_gap_s = settings.cluster_gap_s
    hops_s, chains = _lone_chains(orders, physics, now_s)
    by_first = dict(enumerate(chains))
    by_last = dict(by_first)
    for last, first in _links(chains, hops_s, longest_gap_s):
        before = by_last.get(last)
        after = by_first.get(first)
        if before is None or after is None or before is after:
            continue
        hop_s = float(hops_s[last, first])
        joined = before.then(hop_s, after)
        is_close = hop_s + before.wait_s(hop_s, after) <= longest_gap_s
        is_in_time = joined.first_start_s <= joined.last_start_s
        if is_close and is_in_time and len(joined.members) <= settings.cluster_size:
            del by_last[last], by_first[first]
            by_first[joined.members[0]] = by_last[joined.members[-1]] = joined
    found = (chain.members for chain in by_first.values() if len(chain.members) > 1)
    return [tuple(orders[member].id for member in members) for members in found]


def _lone_chains(
    orders: Sequence[Order], physics: Physics, now_s: float
) -> tuple[NDArray[np.float64], list[_Chain]]:
    """The flight from each order (a row) to each other, and each as a chain."""
    zone_map = physics.zone_map()
    model = physics.leg_model(physics.fleet)
    slowness, pickup_s, dropoff_s = (
        physics.durations.of(kind).quantile(0.5) for kind in ("fly", "pickup", "dropoff")
    )
    pickups = np.array([zone_map.cell_of(order.pickup) for order in orders])
    dropoffs = np.array([zone_map.cell_of(order.dropoff) for order in orders])
    hops_s = model.time_s(model.legs(zone_map, dropoffs, pickups).air_m, slowness)
    chains = []
    for index, order in enumerate(orders):
        trip_s = float(hops_s[index, index])  # In still air, the way back is as long.
        duration_s = pickup_s + trip_s + dropoff_s
        first_start_s = max(order.earliest_s - duration_s, order.available_s, now_s)
        chains.append(_Chain((index,), first_start_s, order.latest_s - duration_s, duration_s))
    return hops_s, chains


def _links(
    chains: list[_Chain], hops_s: NDArray[np.float64], longest_gap_s: float
) -> list[list[int]]:
    """The pairs of orders of which the second could closely follow the first, closest first."""
    first_starts_s, last_starts_s, durations_s = np.array([chain[1:] for chain in chains]).T
    leads_s = durations_s[:, None] + hops_s
    gaps_s = hops_s + np.maximum(first_starts_s - last_starts_s[:, None] - leads_s, 0)
    is_link = (first_starts_s[:, None] + leads_s <= last_starts_s) & (gaps_s <= longest_gap_s)
    links: list[list[int]] = np.argwhere(is_link)[gaps_s[is_link].argsort(kind="stable")].tolist()
    return links
