"""Conflict-based search: several flights planned together, for the least sum of delays.

How it works
------------
Each flight first gets its own best plan. Where two plans claim one cell of one level at the same
moment, at most one of them can have it. So the search branches: in one child the first flight is
barred from that cell at that moment, and in the other the second is. The barred flight is planned
anew. A node's own best delays add up to a bound on every solution below it (Sharon et al., 2015).

With a `factor` above 1 it is the enhanced search of Barer et al. (2014). A flight may take a plan
that is that much worse if it meets no other, and of the nodes within the factor of the least bound
the one with the fewest conflicts goes first. With a factor of 1 the same rules only break ties.

It starts from the solution that planning in turn gives, so it has one whenever it is stopped.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, TypeVar

from airspace.cells import Cell
from airspace.cooperative import plan_flight
from airspace.grid import Grid
from airspace.reservations import Claim, FlightPlan, FlightRequest, Reservations
from airspace.soonest_flight import ROUNDING_S, SoonestFlight

_Item = TypeVar("_Item")


class Solution(NamedTuple):
    """A plan for each request, and the sum of their delays. No solution has less than `least_s`."""

    flights: tuple[FlightPlan, ...]
    delay_s: float
    least_s: float


class _Conflict(NamedTuple):
    at_s: float
    cell: Cell
    level: int
    flights: tuple[int, int]


class _Node(NamedTuple):
    bars: tuple[tuple[Claim, ...], ...]  # For each flight.
    bounds_s: tuple[float, ...]
    flights: tuple[FlightPlan, ...]
    delay_s: float
    conflicts: list[_Conflict]  # One for each two flights that have any.


def plan_in_turn(
    grid: Grid, taken: Reservations, requests: Sequence[FlightRequest]
) -> tuple[FlightPlan, ...]:
    """Cooperative A*: each flight is planned round those before it."""
    flights = []
    for request in requests:
        flights.append(plan_flight(grid, taken, request))
        taken = taken.plus(flights[-1].claims())
    return tuple(flights)


def plan_together(
    grid: Grid,
    taken: Reservations,
    requests: Sequence[FlightRequest],
    factor: float = 1.0,
    max_nodes: int = 10_000,
    known: Sequence[FlightPlan] | None = None,
) -> Solution:
    """Flights that meet neither `taken` nor each other, within `factor` of the least delay.

    After `max_nodes` it gives the best so far, and `least_s` then tells how far that may be off.
    It is never worse than a solution that is `known`, which by default is `plan_in_turn`'s.
    """
    search = _Search(grid, taken, requests, factor)
    best = tuple(known or plan_in_turn(grid, taken, requests))
    best_s = search.delay_s(best)
    nodes = [search.root()]
    for _ in range(max_nodes):
        least_s = min((sum(node.bounds_s) for node in nodes), default=best_s)
        if best_s <= factor * least_s + ROUNDING_S:
            break
        focal = (node for node in nodes if node.delay_s <= factor * least_s + ROUNDING_S)
        node = min(focal, key=lambda node: (len(node.conflicts), node.delay_s))
        nodes = [other for other in nodes if other is not node]
        for child in search.children(node, best_s) if node.conflicts else [node]:
            if not child.conflicts and child.delay_s < best_s:
                best = child.flights
                best_s = child.delay_s
            nodes.append(child)
    return Solution(best, best_s, min([best_s, *(sum(node.bounds_s) for node in nodes)]))


class _Search:
    def __init__(
        self, grid: Grid, taken: Reservations, requests: Sequence[FlightRequest], factor: float
    ) -> None:
        self._taken = taken
        self._factor = factor
        self._searches = [SoonestFlight(grid, request) for request in requests]

    def delay_s(self, flights: Sequence[FlightPlan]) -> float:
        pairs = zip(flights, self._searches, strict=True)
        return sum(flight.delay_s(search.wish) for flight, search in pairs)

    def root(self) -> _Node:
        flights: list[FlightPlan] = []
        bounds_s = []
        for search in self._searches:
            best = search.search(self._taken)
            assert best is not None
            bounds_s.append(best.delay_s(search.wish))
            flights.append(self._clear_of(flights, search, self._taken, best))
        return self._node(((),) * len(flights), tuple(bounds_s), tuple(flights))

    def children(self, node: _Node, best_s: float) -> list[_Node]:
        """Those that may still hold a solution with less delay than the best."""
        at_s, cell, level, pair = min(node.conflicts)
        children = []
        for index in pair:
            search = self._searches[index]
            bars = (*node.bars[index], (cell, level, at_s, at_s))
            taken = self._taken.plus(bars)
            bound_s = node.bounds_s[index]
            if best := search.search(taken, bound_s, bound_s + best_s - sum(node.bounds_s)):
                others = [flight for at, flight in enumerate(node.flights) if at != index]
                child = self._node(
                    _with(node.bars, index, bars),
                    _with(node.bounds_s, index, best.delay_s(search.wish)),
                    _with(node.flights, index, self._clear_of(others, search, taken, best)),
                )
                children.append(child)
        return children

    def _clear_of(
        self, others: list[FlightPlan], search: SoonestFlight, taken: Reservations, best: FlightPlan
    ) -> FlightPlan:
        """A plan within the factor of the best that meets none of the others, or else the best."""
        crowded = taken.plus(claim for other in others for claim in other.claims())
        bound_s = best.delay_s(search.wish)
        return search.search(crowded, bound_s, self._factor * bound_s) or best

    def _node(
        self,
        bars: tuple[tuple[Claim, ...], ...],
        bounds_s: tuple[float, ...],
        flights: tuple[FlightPlan, ...],
    ) -> _Node:
        return _Node(bars, bounds_s, flights, self.delay_s(flights), _conflicts(flights))


def _conflicts(flights: Sequence[FlightPlan]) -> list[_Conflict]:
    """Each is at the last moment that two claims share: a bar there moves one past the other.

    One at a take-off or a landing is preferred, as no other path gets round it.
    """
    claimants = defaultdict(list)
    for index, flight in enumerate(flights):
        for cell, level, from_s, until_s in flight.claims():
            claimants[cell, level].append((index, from_s, until_s))
    found: dict[tuple[int, int], tuple[tuple[int, float], _Conflict]] = {}
    for (cell, level), claims in claimants.items():
        for (one, *a), (other, *b) in combinations(claims, 2):
            if one != other and (shared_s := min(a[1], b[1]) - max(a[0], b[0])) >= 0:
                ends = sum(cell in (flights[i].path[0], flights[i].path[-1]) for i in (one, other))
                conflict = _Conflict(min(a[1], b[1]), cell, level, (one, other))
                ranked = (ends, shared_s), conflict
                found[one, other] = max(found.get((one, other), ranked), ranked)
    return [conflict for _, conflict in found.values()]


def _with(items: tuple[_Item, ...], index: int, item: _Item) -> tuple[_Item, ...]:
    return (*items[:index], item, *items[index + 1 :])
