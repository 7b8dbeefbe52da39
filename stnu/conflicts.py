"""Dynamic controllability, and the reason when a network lacks it."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from stnu.graph import Graph, Side
from stnu.network import Constraint, Link, Network
from stnu.search import conflict_uses
from stnu.steps import ROUNDING


@dataclass(frozen=True)
class Bound:
    """One side of a constraint or link, and how many `times` a conflict counts it."""

    of: Constraint | Link
    side: Side
    times: int = 1

    @property
    def value(self) -> float:
        """The time at this side: the `low` or the `high` of its constraint or link."""
        return self.of.low if self.side == "low" else self.of.high

    def __str__(self) -> str:
        start = self.of.start
        end = self.of.end
        time = self.value
        if isinstance(self.of, Link):
            extreme = "soon" if self.side == "low" else "late"
            words = f"{end} may come as {extreme} as {time:.12g} after {start}"
        else:
            extreme = "least" if (self.side == "low") == (time >= 0) else "most"
            relation = "after" if time >= 0 else "before"
            words = f"{end} must be at {extreme} {abs(time):.12g} {relation} {start}"
        return words if self.times == 1 else f"{words} (counts {self.times} times)"


@dataclass(frozen=True)
class Conflict:
    """Bounds that no strategy can keep together, and the `amount` by which they clash."""

    bounds: tuple[Bound, ...]
    amount: float

    def __str__(self) -> str:
        lines = [f"  {bound}" for bound in self.bounds]
        return "\n".join([f"These clash by {self.amount:.6g}:", *lines])


def is_controllable(network: Network) -> bool:
    """Whether a strategy that sees only the past can meet every constraint, whatever links do."""
    return find_conflict(network) is None


def find_conflict(network: Network) -> Conflict | None:
    """One reason why the network is not dynamically controllable, or None if it is."""
    return examine(network)[1]


def examine(network: Network, graph: Graph | None = None) -> tuple[Graph, Conflict | None]:
    """The graph, at a tolerance that hides its rounding errors, and a conflict if it has one."""
    graph = graph or Graph(network, network.tolerance)
    while (conflict := _conflict_in(graph)) and conflict.amount <= allowance(network, conflict):
        graph = Graph(network, max(2 * graph.edges.tolerance, allowance(network, conflict)))
    return graph, conflict


def allowance(network: Network, conflict: Conflict) -> float:
    """The largest clash of these bounds that counts as none. Large times have fewer decimals."""
    span = sum(bound.times * abs(bound.value) for bound in conflict.bounds) / 2
    return network.tolerance + ROUNDING * span


def _conflict_in(graph: Graph) -> Conflict | None:
    uses = conflict_uses(graph.edges)
    bounds = [
        Bound(*cause, int(uses[edge]))
        for edge in np.flatnonzero(uses).tolist()
        if (cause := graph.cause(edge))
    ]
    if not bounds:
        return None
    return Conflict(_in_walking_order(bounds, graph.nodes), math.fsum(map(_pressure, bounds)))


def _in_walking_order(bounds: list[Bound], nodes: dict[str, int]) -> tuple[Bound, ...]:
    """Round the cycle from its first event, so that each bound takes up where the last left off."""
    exits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for position, bound in enumerate(bounds):
        start = nodes[bound.of.start]
        end = nodes[bound.of.end]
        exits[start].append((end, position))
        exits[end].append((start, position))
    for ways in exits.values():
        ways.sort(reverse=True)
    walked: dict[int, Bound] = {}
    trail = sorted(exits, reverse=True)
    while trail:
        if not exits[trail[-1]]:
            trail.pop()
            continue
        node, position = exits[trail[-1]].pop()
        if position not in walked:
            walked[position] = bounds[position]
            trail.append(node)
    return tuple(walked.values())


def _pressure(bound: Bound) -> float:
    """A requirement is harder to meet as it narrows, and a link as it widens."""
    grows = isinstance(bound.of, Link) == (bound.side == "high")
    return bound.times * (bound.value if grows else -bound.value)
