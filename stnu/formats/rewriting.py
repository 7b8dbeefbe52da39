"""Equivalent networks that keep to the CSTNU Tool's rules.

It holds one edge for each ordered pair of nodes, one link from each node, no link with a negative
bound, and no edge from a node to itself. Its times are 32-bit integers, and so is its horizon:
the largest time multiplied by the number of nodes other than the origin.
"""

import math
import warnings
from decimal import Decimal

from stnu.formats.names import unused_name
from stnu.network import Constraint, Link, Network
from stnu.steps import ROUNDING

_MAX_HORIZON = 2**31 - 2
_MAX_DECIMALS = 15


def with_links_apart(network: Network) -> Network:
    """A copy in which each link that needs it starts at a new event, tied to its old start.

    Links lose their distributions. A strategy for either network is one for the other.
    """
    copy = _events_of(network)
    taken = set(network.events)

    def tied_to(event: str, name: str, delay: float) -> str:
        twin = unused_name(name, taken)
        taken.add(twin)
        copy.add_constraint(event, twin, delay, delay)
        return twin

    for edge in network.constraints:
        if edge.start != edge.end:
            copy.add_constraint(edge.start, edge.end, edge.low, edge.high)
        elif not edge.low <= 0 <= edge.high:  # The tool would drop it, and with it the clash.
            twin = tied_to(edge.end, f"{edge.end}_twin", 0.0)
            copy.add_constraint(edge.start, twin, edge.low, edge.high)
    constrained = {frozenset((edge.start, edge.end)) for edge in network.constraints}
    starts = set()
    for link in network.links:
        start = link.start
        head_start = min(link.low, 0.0)
        if head_start or start in starts or frozenset((start, link.end)) in constrained:
            start = tied_to(start, f"{link.end}_start", head_start)
        starts.add(start)
        copy.add_link(start, link.end, (link.low - head_start, link.high - head_start))
    return copy


def with_whole_times(network: Network) -> tuple[Network, Decimal]:
    """A copy with whole times, and the least power of ten by which they were multiplied for it.

    Where the tool's integers are too small for that, it warns. It then leaves out the bounds that
    are too far off to bind, and rounds the rest if it must. A changed verdict is a ValueError.
    """
    decimals, is_exact = _decimals(network)
    if is_exact:
        return _scaled(network, decimals), Decimal(10) ** decimals
    from stnu.conflicts import is_controllable  # Loads numba, which writing seldom needs.

    near = _without_far_bounds(network)
    decimals, is_exact = _decimals(near)
    whole = _scaled(near, decimals)
    changes = []
    if near.constraints != network.constraints:
        changes.append("bounds that are too far off to bind are left out")
    if not is_exact:
        changes.append(f"times are rounded to {10.0**-decimals:g}")
    change = f"the CSTNU Tool's integers hold this network only if {' and '.join(changes)}"
    if is_controllable(whole) != is_controllable(network):
        raise ValueError(f"{change}, which changes the verdict; write it as .json")
    warnings.warn(f"{change}; .json keeps it as it is", stacklevel=4)
    return whole, Decimal(10) ** decimals


def _decimals(network: Network) -> tuple[int, bool]:
    """The fewest decimals that keep every time, or else the most that fit; and if they keep it."""
    edges: list[Constraint | Link] = [*network.constraints, *network.links]
    times = {abs(time) for edge in edges for time in (edge.low, edge.high) if math.isfinite(time)}
    largest = max(times, default=0.0)
    finest = _MAX_DECIMALS
    while round(largest * 10.0**finest) * (len(network.events) - 1) > _MAX_HORIZON:
        finest -= 1
    noise = min(network.tolerance, 1e-12 * largest)  # Of floating point, as in 0.1 + 0.2.
    for decimals in range(min(finest, 0), finest + 1):
        if all(abs(round(time, decimals) - time) <= noise + ROUNDING * time for time in times):
            return decimals, True
    return finest, False


def _without_far_bounds(network: Network) -> Network:
    """Events that come as soon as they may are over when all delays have passed, one by one."""
    delays = [max(edge.low, -edge.high, 0.0) for edge in network.constraints]
    span = math.fsum([*delays, *(link.high for link in network.links)])
    copy = _events_of(network)
    for edge in network.constraints:
        low = edge.low if edge.low >= -span else -math.inf
        high = edge.high if edge.high <= span else math.inf
        copy.add_constraint(edge.start, edge.end, low, high)
    for link in network.links:
        copy.add_link(link.start, link.end, (link.low, link.high))
    return copy


def _scaled(network: Network, decimals: int) -> Network:
    def whole(time: float) -> float:
        return round(Decimal(float(time)).scaleb(decimals)) if math.isfinite(time) else time

    copy = _events_of(network)
    for edge in network.constraints:
        copy.add_constraint(edge.start, edge.end, whole(edge.low), whole(edge.high))
    for link in network.links:
        copy.add_link(link.start, link.end, (whole(link.low), whole(link.high)))
    return copy


def _events_of(network: Network) -> Network:
    copy = Network(network.origin, alpha=network.alpha, tolerance=network.tolerance)
    for event in network.events:
        copy.add_event(event)
    return copy
