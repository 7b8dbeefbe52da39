"""Where the hubs go, and which one each UAV starts from."""

import heapq
import math
import warnings
from collections import Counter
from collections.abc import Sequence

from airspace.projection import Point, Projection
from skybid.scenario.orders.screening import MAX_RADIUS_KM
from skybid.scenario.places import median_place

_SAMPLE = 5000
_TRIES = 8


def place_hubs(count: int, pickups: Sequence[Point], dropoffs: Sequence[Point]) -> list[Point]:
    """One goes to the pickups' median. More go to k-means centres of both ends, central first."""
    middle = median_place(pickups)
    if count == 1:
        return [middle]
    import numpy as np
    from scipy.cluster.vq import kmeans2, vq

    map_ = Projection(middle)
    points = np.array([map_.to_metres(place) for place in _thinned([*pickups, *dropoffs])])
    points = points[np.hypot(*points.T) <= 1000 * MAX_RADIUS_KM]
    count = min(count, len(np.unique(points, axis=0)))
    if count <= 1:
        return [middle]
    with warnings.catch_warnings(action="ignore"):  # A try with an empty cluster just loses.
        tries = [kmeans2(points, count, 20, minit="++", seed=seed)[0] for seed in range(_TRIES)]
    centres = min(tries, key=lambda centres: float((vq(points, centres)[1] ** 2).sum()))
    rounded = sorted(centres.round().tolist(), key=lambda centre: math.hypot(*centre))
    return [map_.to_degrees(*centre) for centre in rounded]


def share_out(uavs: int, hubs: Sequence[Point], pickups: Sequence[Point]) -> tuple[int, ...]:
    """A hub for each UAV, in step with the pickups nearest to it (Sainte-Laguë's method).

    A larger fleet starts its first UAVs where a smaller one does.
    """
    if len(hubs) == 1:
        return (0,)
    to_metres = Projection(hubs[0]).to_metres
    hubs_m = list(map(to_metres, hubs))
    demand = Counter(
        min(range(len(hubs)), key=lambda hub: math.dist(hubs_m[hub], place_m))
        for place_m in map(to_metres, _thinned(pickups or hubs))
    )
    claims = sorted((-float(orders), hub, 1) for hub, orders in demand.items())
    starts = []
    for _ in range(uavs):
        _, hub, divisor = claims[0]
        heapq.heapreplace(claims, (-demand[hub] / (divisor + 2), hub, divisor + 2))
        starts.append(hub)
    return tuple(starts)


def _thinned(places: Sequence[Point]) -> list[Point]:
    """Sorted, so that the order of a file's rows moves no hub."""
    return sorted(places)[:: len(places) // _SAMPLE + 1]
