"""The compiled core of the controllability check (Morris 2014; Bhargava, Vaquero, Williams 2017).

From each node that a negative edge enters, a search walks backwards until its paths stop being
negative, and those paths replace the node's edges. A search that meets such a node before that
node's own search is done gives way and starts again later. Searches that wait for each other in a
ring are a conflict. This needs no recursion, and at most two searches for each node.

No event precedes the origin, so other searches stop there and its own comes last. Of the conflicts
through the origin, it finds the worst.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stnu.histogram import Floats
from stnu.jit import compiled

Ints = NDArray[np.int64]

ORIGIN = 0
NONE = -1
_DONE, _TO_DO, _WAITING = range(3)


class Edges(NamedTuple):
    """A labelled distance graph in normal form. An edge says that head - tail <= weight."""

    tails: Ints
    weights: Floats
    offsets: Ints  # The edges into a node are those from its offset up to the next node's.
    lower_case: Ints  # For each node, its lower-case edge or NONE. These follow the last offset.
    tolerance: float


class _State(NamedTuple):
    tails: list[int]  # The graph's edges, then the derived ones.
    weights: list[float]
    begin: Ints  # The edges that now enter each node.
    end: Ints
    status: Ints
    finished: list[int]
    reached: list[int]  # From here on, the outcome of the latest search.
    distance: Floats
    via: Ints  # The first edge of each node's path to the source, and that edge's head.
    towards: Ints


@compiled
def conflict_uses(graph: Edges) -> Floats:
    """How often each edge occurs in one semi-reducible negative cycle: all 0 if there is none."""
    state = _begin(graph)
    ring = _propagate(graph, state)
    # Counts, as floats, because a cycle can be exponentially long.
    uses = np.zeros(len(state.tails))
    for position, source in enumerate(ring):
        _search(graph, state, source)
        _trace(state, ring[(position + 1) % len(ring)], source, 1.0, uses)
    # Repeating a search gives the paths behind its edges, so no path needs to be stored.
    for source in state.finished[::-1]:
        begin = state.begin[source]
        end = state.end[source]
        if uses[begin:end].any():
            _search(graph, state, source)
            for edge in range(begin, end):
                if uses[edge] > 0:
                    _trace(state, state.tails[edge], source, uses[edge], uses)
    return uses[: len(graph.tails)].copy()


@compiled
def negative_paths(graph: Edges) -> list[tuple[int, int, float]]:
    """For a controllable graph, each (node, source, time) by which a node must follow a source."""
    state = _begin(graph)
    _propagate(graph, state)
    state.finished.append(ORIGIN)
    paths = []
    for source in state.finished:
        _search(graph, state, source)
        for node in state.reached:
            if node != ORIGIN and state.distance[node] < -graph.tolerance:
                paths.append((node, source, -state.distance[node]))
    return paths


@compiled
def _begin(graph: Edges) -> _State:
    nodes = len(graph.lower_case)
    status = np.full(nodes, _DONE)
    for node in range(ORIGIN + 1, nodes):
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            if graph.weights[edge] < 0 and graph.tails[edge] != ORIGIN:
                status[node] = _TO_DO
    return _State(
        list(graph.tails),
        list(graph.weights),
        graph.offsets[:-1].copy(),
        graph.offsets[1:].copy(),
        status,
        _no_nodes(),
        _no_nodes(),
        np.full(nodes, np.inf),
        np.full(nodes, NONE),
        np.full(nodes, NONE),
    )


@compiled
def _no_nodes() -> list[int]:
    return [NONE for _ in range(0)]  # numba cannot tell the type of a bare [].


@compiled
def _propagate(graph: Edges, state: _State) -> list[int]:
    """Run every search. Return a ring of sources, each of which waits for the next, or none."""
    # Searches wait for those of later events, and events tend to be listed in order of time.
    for root in range(len(state.status) - 1, ORIGIN, -1):
        waiting = [root] if state.status[root] == _TO_DO else _no_nodes()
        while waiting:
            source = waiting[-1]
            state.status[source] = _WAITING
            blocker = _search(graph, state, source)
            if blocker == NONE:
                _replace_edges(graph, state, waiting.pop())
            elif state.status[blocker] == _WAITING:
                return waiting[waiting.index(blocker) :]
            else:
                waiting.append(blocker)
    _search(graph, state, ORIGIN)
    return [ORIGIN] if state.distance[ORIGIN] < -graph.tolerance else _no_nodes()


@compiled
def _search(graph: Edges, state: _State, source: int) -> int:
    """Dijkstra, backwards from `source`. Return the unfinished node that stopped it, or NONE."""
    while state.reached:
        state.distance[state.reached.pop()] = np.inf
    limit = np.inf if source == ORIGIN else -graph.tolerance
    heap = [(0.0, NONE) for _ in range(0)]
    _extend(state, heap, source, 0.0, graph.offsets[source], graph.offsets[source + 1], limit)
    while heap:
        distance, node = heapq.heappop(heap)
        if distance > state.distance[node]:
            continue
        if state.status[node] != _DONE:
            return node
        _extend(state, heap, node, distance, state.begin[node], state.end[node], limit)
        edge = graph.lower_case[node]
        # A path that ends in a link's longest case cannot also take its shortest.
        if edge != NONE and graph.tails[edge] != source:
            _extend(state, heap, node, distance, edge, edge + 1, limit)
    return NONE


@compiled
def _extend(
    state: _State,
    heap: list[tuple[float, int]],
    head: int,
    base: float,
    begin: int,
    end: int,
    limit: float,
) -> None:
    """Lengthen the path from `head` by each of these edges; paths below `limit` go on later."""
    tails = state.tails
    weights = state.weights
    distances = state.distance
    for edge in range(begin, end):
        tail = tails[edge]
        distance = base + weights[edge]
        if distance < distances[tail]:
            if distances[tail] == np.inf:
                state.reached.append(tail)
            distances[tail] = distance
            state.via[tail] = edge
            state.towards[tail] = head
            if distance < limit and tail != ORIGIN:
                heapq.heappush(heap, (distance, tail))


@compiled
def _replace_edges(graph: Edges, state: _State, source: int) -> None:
    state.begin[source] = len(state.tails)
    for node in state.reached:
        distance = state.distance[node]
        if node == ORIGIN or (node != source and distance >= -graph.tolerance):
            state.tails.append(node)
            state.weights.append(distance if node == ORIGIN else max(distance, 0.0))
    state.end[source] = len(state.tails)
    state.status[source] = _DONE
    state.finished.append(source)


@compiled
def _trace(state: _State, node: int, source: int, count: float, uses: Floats) -> None:
    """Add `count` uses to each edge on the latest search's path from `node`."""
    while True:
        uses[state.via[node]] += count
        node = state.towards[node]
        if node == source:
            return
