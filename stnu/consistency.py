"""Consistency of a network as a plain STN, by Floyd-Warshall."""

import numpy as np

from stnu.histogram import Floats
from stnu.jit import compiled
from stnu.network import Constraint, Link, Network
from stnu.steps import ROUNDING


def is_consistent(network: Network) -> bool:
    """Whether some schedule meets every constraint, if the links' times too could be chosen."""
    nodes = {event: node for node, event in enumerate(network.events)}
    distances = np.full((len(nodes), len(nodes)), np.inf)
    np.fill_diagonal(distances, 0.0)
    distances[:, nodes[network.origin]] = 0.0
    edges: list[Constraint | Link] = [*network.constraints, *network.links]
    for edge in edges:
        start = nodes[edge.start]
        end = nodes[edge.end]
        distances[start, end] = min(distances[start, end], edge.high)
        distances[end, start] = min(distances[end, start], -edge.low)
    return _close(distances, float(network.tolerance))


@compiled
def _close(distances: Floats, tolerance: float) -> bool:
    """Shorten every distance, and return False as soon as a cycle is negative."""
    for via in range(len(distances)):
        if distances[via, via] < -tolerance:
            return False
        onward = distances[via].copy()
        for tail in range(len(distances)):
            row = distances[tail]
            first = distances[tail, via]
            if first == np.inf:
                continue
            for head in range(len(row)):
                through = first + onward[head]
                # Gains within rounding are left, or a cycle of length zero would breed them.
                doubt = tolerance + ROUNDING * max(abs(first), abs(onward[head]))
                row[head] = through if through + doubt < row[head] else row[head]
            if row[tail] < -tolerance:
                return False
    return True
