"""The early-first strategy of a controllable network, as a rule for each event.

The controllability check finds each negative path: an event must follow another by some time. A
path that ends in a link's longest case is a wait, which is lifted when the link ends. An event that
comes as soon as these allow meets every constraint (Morris 2014). No rule looks into the future.

A link that leaves its bounds voids that promise. An event then keeps its own constraints with the
events before it, and so leaves later luck a chance to make up the difference.
"""

import math
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stnu.conflicts import examine
from stnu.graph import Graph
from stnu.histogram import Floats
from stnu.jit import compiled
from stnu.network import Network
from stnu.search import NONE, ORIGIN, Ints, negative_paths


class _Rule(NamedTuple):
    """A node comes no sooner than `delay` after `source`, or than `lifted_by` if that is first.

    A deadline says "no later" instead. Of two rules that disagree, the last holds.
    """

    source: int
    delay: float
    lifted_by: int = NONE
    is_deadline: bool = False


class _Rules(NamedTuple):
    order: Ints  # Each node comes after those that its rules name.
    offsets: Ints  # The rules of the node at a position run from its offset up to the next.
    sources: Ints
    delays: Floats
    lifted_by: Ints
    is_deadline: NDArray[np.bool_]
    links: Ints  # For each node, the number of the link that ends there, or NONE.


class Strategy:
    """Gives the time of each event from what Nature does."""

    def __init__(self, network: Network) -> None:
        graph, conflict = examine(network)
        if conflict:
            raise ValueError(
                f"the network is not controllable; dispatch relax(network).network. {conflict}"
            )
        self.nodes = graph.nodes
        self.tolerance = graph.edges.tolerance
        rules = _rules(graph)
        order = _order(rules)
        _add_own_constraints(network, graph, order, rules)
        self._rules = _pack(graph, order, rules)

    def times(self, durations: Floats, known: dict[str, float]) -> Floats:
        """A row of event times for each row of link durations, given the times already `known`."""
        times = np.full((len(durations), len(self._rules.order)), np.nan)
        times[:, [self.nodes[event] for event in known]] = list(known.values())
        _follow(self._rules, durations, times)
        return times[:, : len(self.nodes)]


def _rules(graph: Graph) -> list[list[_Rule]]:
    rules = [[_Rule(ORIGIN, 0.0)] for _ in range(graph.size)]
    links = {graph.activations[end]: link for end, link in graph.links.items()}
    for node, source, delay in negative_paths(graph.edges):
        if link := links.get(source):
            # A wait for the whole link goes on if the link overruns its bound.
            is_whole = delay >= link.high - link.low - graph.edges.tolerance
            rules[node].append(
                _Rule(source, math.inf if is_whole else delay, graph.nodes[link.end])
            )
        else:
            rules[node].append(_Rule(source, delay))
    for activation, link in links.items():
        rules[graph.nodes[link.end]] = [_Rule(activation, -link.low)]
        # A link that may end before it starts is activated first, by the rules above.
        if link.low >= 0:
            rules[activation] = [_Rule(graph.nodes[link.start], link.low)]
    rules[ORIGIN] = []
    return rules


def _order(rules: list[list[_Rule]]) -> list[int]:
    needs = {
        node: ({rule.source for rule in own} | {rule.lifted_by for rule in own}) - {NONE}
        for node, own in enumerate(rules)
    }
    return list(TopologicalSorter(needs).static_order())


def _add_own_constraints(
    network: Network, graph: Graph, order: list[int], rules: list[list[_Rule]]
) -> None:
    positions = {node: position for position, node in enumerate(order)}
    ends = {graph.nodes[link.end] for link in network.links}
    floors = []
    for constraint in network.constraints:
        first = graph.nodes[constraint.start]
        second = graph.nodes[constraint.end]
        low = constraint.low
        high = constraint.high
        if positions[first] > positions[second]:
            first, second = second, first
            low = -constraint.high
            high = -constraint.low
        if first == second or second in ends:
            continue
        # A negative bound would ask the event to foresee the other.
        if 0 <= high < math.inf:
            rules[second].append(_Rule(first, high, is_deadline=True))
        if low >= 0:
            floors.append((second, _Rule(first, low)))
    for node, rule in floors:  # Last, because it is better to be late than out of order.
        rules[node].append(rule)


def _pack(graph: Graph, order: list[int], rules: list[list[_Rule]]) -> _Rules:
    flat = [rule for node in order for rule in rules[node]]
    links = np.full(graph.size, NONE)
    links[[graph.nodes[end] for end in graph.links]] = range(len(graph.links))
    return _Rules(
        np.array(order),
        np.cumsum([0, *(len(rules[node]) for node in order)]),
        np.array([rule.source for rule in flat], dtype=np.int64),
        np.array([rule.delay for rule in flat], dtype=float),
        np.array([rule.lifted_by for rule in flat], dtype=np.int64),
        np.array([rule.is_deadline for rule in flat], dtype=bool),
        links,
    )


@compiled
def _follow(rules: _Rules, durations: Floats, times: Floats) -> None:
    """Fill in the times that are NaN."""
    for run in range(len(times)):
        row = times[run]
        for position, node in enumerate(rules.order):
            if not np.isnan(row[node]):
                continue
            time = 0.0 if node == ORIGIN else -np.inf
            for rule in range(rules.offsets[position], rules.offsets[position + 1]):
                bound = row[rules.sources[rule]] + rules.delays[rule]
                if rules.lifted_by[rule] != NONE:
                    bound = min(bound, row[rules.lifted_by[rule]])
                time = min(time, bound) if rules.is_deadline[rule] else max(time, bound)
            link = rules.links[node]
            row[node] = time if link == NONE else time + durations[run, link]
