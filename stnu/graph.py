"""A network's labelled distance graph, in Morris's normal form.

Each link gets an activation node of its own, fixed at the link's shortest time after its start.
From there the link lasts between zero and its width.
"""

import math
from typing import Literal

import numpy as np

from stnu.network import Constraint, Link, Network
from stnu.search import NONE, ORIGIN, Edges

Side = Literal["low", "high"]
# An event's name stands for the rule that it does not precede the origin.
_Cause = tuple[Constraint | Link | str, Side]


class Graph:
    """The edges for the compiled search, and the way back from them to the user's constraints."""

    def __init__(self, network: Network, tolerance: float) -> None:
        self.nodes = {event: node for node, event in enumerate(network.events)}
        self.links = {link.end: link for link in network.links}
        self.activations: dict[str, int] = {}  # By the end of their link.
        self.size = len(self.nodes)
        self._origin = network.origin
        self._rows: list[tuple[int, int, float]] = []
        self._causes: list[_Cause | None] = []
        self._link_rows: dict[str, tuple[int, int, int]] = {}
        for constraint in network.constraints:
            self._add_constraint(constraint)
        for link in network.links:
            self._add_link(link)
        for event, node in self.nodes.items():
            self._add(node, ORIGIN, 0.0, (event, "low"))
        for end, link in self.links.items():  # Lower-case edges sort after every true head.
            self._add(self.activations[end], self.size, 0.0, (link, "low"))
        self._pack(tolerance)

    def cause(self, edge: int) -> tuple[Constraint | Link, Side] | None:
        """The bound behind an edge, or None for one that only ties an activation to its start."""
        cause = self._causes[self._order[edge]]
        if cause is None:
            return None
        owner, side = cause
        if isinstance(owner, str):
            return Constraint(self._origin, owner, 0.0, math.inf), side
        if isinstance(owner, Link):
            return self.links[owner.end], side
        return owner, side

    def narrow(self, link: Link) -> None:
        """Give a link narrower bounds, which is far quicker than making a new graph."""
        self.links[link.end] = link
        weights = (link.low, -link.low, link.low - link.high)
        for row, weight in zip(self._link_rows[link.end], weights, strict=True):
            is_rounding = -self.edges.tolerance <= weight < 0
            self.edges.weights[self._edge_of_row[row]] = 0 if is_rounding else weight

    def _add(self, tail: int, head: int, weight: float, cause: _Cause | None = None) -> None:
        if weight < math.inf:
            self._rows.append((tail, head, weight))
            self._causes.append(cause)

    def _add_constraint(self, constraint: Constraint) -> None:
        start = self.nodes[constraint.start]
        end = self.nodes[constraint.end]
        self._add(start, end, constraint.high, (constraint, "high"))
        self._add(end, start, -constraint.low, (constraint, "low"))

    def _add_link(self, link: Link) -> None:
        tie = len(self._rows)
        activation = self._node_after(self.nodes[link.start], link.low)
        if link.low < 0:
            # The search needs the link's own edge to be the only negative one into an activation.
            activation = self._node_after(activation, 0.0)
        self.activations[link.end] = activation
        self._link_rows[link.end] = tie, tie + 1, len(self._rows)
        self._add(self.nodes[link.end], activation, link.low - link.high, (link, "high"))

    def _node_after(self, start: int, time: float) -> int:
        node = self.size
        self.size += 1
        self._add(start, node, time)
        self._add(node, start, -time)
        return node

    def _pack(self, tolerance: float) -> None:
        tails, heads, weights = map(np.array, zip(*self._rows, strict=True))
        weights = weights.astype(float)  # Whole bounds would make an array of integers.
        weights[(-tolerance <= weights) & (weights < 0)] = 0.0
        self._order = np.argsort(heads, kind="stable")
        self._edge_of_row = np.argsort(self._order)
        offsets = np.searchsorted(heads[self._order], np.arange(self.size + 1))
        lower_case = np.full(self.size, NONE)
        ends = [self.nodes[end] for end in self.links]
        lower_case[ends] = np.arange(offsets[-1], len(heads))
        self.edges = Edges(
            tails[self._order], weights[self._order], offsets, lower_case, float(tolerance)
        )
