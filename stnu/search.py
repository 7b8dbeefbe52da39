"""The compiled core of the controllability check (Morris 2014; Bhargava, Vaquero, Williams 2017).

From each node that a negative edge enters, a search walks backwards until its paths stop being
negative, and those paths replace the node's edges. A search that meets such a node before that
node's own search is done gives way and starts again later. Searches that wait for each other in a
ring are a conflict. This needs no recursion, and at most two searches for each node.

No event precedes the origin, so other searches stop there and its own comes last. Of the conflicts
through the origin, it finds the worst.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stnu.heap import Heap, empty, new_heap, pop, push
from stnu.histogram import Floats
from stnu.jit import compiled, compiled_lean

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


class _Store(NamedTuple):
    """The graph's edges, then the derived ones, then room for more."""

    tails: Ints
    weights: Floats


class _State(NamedTuple):
    begin: Ints  # The edges that now enter each node.
    end: Ints
    status: Ints
    heap: Heap
    reached: Ints  # From here on, the outcome of the latest search.
    reach: Ints  # Its one item is the count of those reached.
    distance: Floats
    via: Ints  # The first edge of each node's path to the source, and that edge's head.
    towards: Ints


@compiled
def conflict_uses(graph: Edges) -> Floats:
    """How often each edge occurs in one semi-reducible negative cycle: all 0 if there is none."""
    state = _begin(graph)
    store, finished, ring = _propagate(graph, state)
    if not ring:
        return np.zeros(len(graph.tails))
    # Counts, as floats, because a cycle can be exponentially long.
    uses = np.zeros(len(store.tails))
    for position, source in enumerate(ring):
        _search(graph, store, state, source)
        _trace(state, ring[(position + 1) % len(ring)], source, 1.0, uses)
    # Repeating a search gives the paths behind its edges, so no path needs to be stored.
    for source in finished[::-1]:
        begin = state.begin[source]
        end = state.end[source]
        if uses[begin:end].any():
            _search(graph, store, state, source)
            for edge in range(begin, end):
                if uses[edge] > 0:
                    _trace(state, store.tails[edge], source, uses[edge], uses)
    return uses[: len(graph.tails)].copy()


@compiled
def negative_paths(graph: Edges) -> list[tuple[int, int, float]]:
    """For a controllable graph, each (node, source, time) by which a node must follow a source."""
    state = _begin(graph)
    store, finished, _ = _propagate(graph, state)
    finished.append(ORIGIN)
    paths = []
    for source in finished:
        _search(graph, store, state, source)
        for node in state.reached[: state.reach[0]]:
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
        graph.offsets[:-1].copy(),
        graph.offsets[1:].copy(),
        status,
        new_heap(nodes),
        np.full(nodes + 1, NONE),
        np.full(1, 0),
        np.full(nodes, np.inf),
        np.full(nodes, NONE),
        np.full(nodes, NONE),
    )


@compiled
def _no_nodes() -> list[int]:
    return [NONE for _ in range(0)]  # numba cannot tell the type of a bare [].


@compiled
def _propagate(graph: Edges, state: _State) -> tuple[_Store, list[int], list[int]]:
    """Run every search. Gives the edges, and the sources in the order in which they finished.

    Last comes a ring of sources, each of which waits for the next, or none.
    """
    store = _Store(graph.tails, graph.weights)
    stored = len(graph.tails)
    finished = _no_nodes()
    # Searches wait for those of later events, and events tend to be listed in order of time.
    for root in range(len(state.status) - 1, ORIGIN, -1):
        waiting = [root] if state.status[root] == _TO_DO else _no_nodes()
        while waiting:
            source = waiting[-1]
            state.status[source] = _WAITING
            blocker = _search(graph, store, state, source)
            if blocker == NONE:
                if stored + state.reach[0] > len(store.tails):
                    store = _enlarged(store, stored, 2 * (stored + state.reach[0]))
                stored = _replace_edges(graph, store, stored, state, source)
                finished.append(waiting.pop())
            elif state.status[blocker] == _WAITING:
                return store, finished, waiting[waiting.index(blocker) :]
            else:
                waiting.append(blocker)
    _search(graph, store, state, ORIGIN)
    return store, finished, [ORIGIN] if state.distance[ORIGIN] < -graph.tolerance else _no_nodes()


@compiled
def _enlarged(store: _Store, stored: int, room: int) -> _Store:
    larger = _Store(np.empty(room, np.int64), np.empty(room))
    for edge in range(stored):
        larger.tails[edge] = store.tails[edge]
        larger.weights[edge] = store.weights[edge]
    return larger


@compiled
def _search(graph: Edges, store: _Store, state: _State, source: int) -> int:
    """Dijkstra, backwards from `source`. Return the unfinished node that stopped it, or NONE."""
    for at in range(state.reach[0]):
        state.distance[state.reached[at]] = np.inf
    state.reach[0] = 0
    limit = np.inf if source == ORIGIN else -graph.tolerance
    own = graph.offsets[source], graph.offsets[source + 1]
    size = _extend(store, state, 0, source, 0.0, own, limit)
    while size:
        node = pop(state.heap, size)
        size -= 1
        if state.status[node] != _DONE:
            empty(state.heap, size)
            return node
        base = state.distance[node]
        size = _extend(store, state, size, node, base, (state.begin[node], state.end[node]), limit)
        edge = graph.lower_case[node]
        # A path that ends in a link's longest case cannot also take its shortest.
        if edge != NONE and graph.tails[edge] != source:
            size = _extend(store, state, size, node, base, (edge, edge + 1), limit)
    return NONE


@compiled_lean
def _extend(
    store: _Store,
    state: _State,
    size: int,
    head: int,
    base: float,
    edges: tuple[int, int],
    limit: float,
) -> int:
    """Lengthen the path from `head` by each of a range of edges, and give the heap's new size.

    Paths below `limit` go on later.
    """
    distances = state.distance
    reach = state.reach[0]
    for edge in range(np.uint64(edges[0]), np.uint64(edges[1])):  # Unsigned, to spare a check.
        tail = np.uint64(store.tails[edge])
        distance = base + store.weights[edge]
        if distance < distances[tail]:
            # Written at each step and counted only if new, as a branch here is hard to predict.
            state.reached[np.uint64(reach)] = tail
            reach += distances[tail] == np.inf
            distances[tail] = distance
            state.via[tail] = edge
            state.towards[tail] = head
            if distance < limit and tail != ORIGIN:
                size = push(state.heap, size, store.tails[edge], distance)
    state.reach[0] = reach
    return size


@compiled
def _replace_edges(graph: Edges, store: _Store, stored: int, state: _State, source: int) -> int:
    """Give the new count of edges in the store."""
    state.begin[source] = stored
    for node in state.reached[: state.reach[0]]:
        distance = state.distance[node]
        if node == ORIGIN or (node != source and distance >= -graph.tolerance):
            store.tails[stored] = node
            store.weights[stored] = distance if node == ORIGIN else max(distance, 0.0)
            stored += 1
    state.end[source] = stored
    state.status[source] = _DONE
    return stored


@compiled
def _trace(state: _State, node: int, source: int, count: float, uses: Floats) -> None:
    """Add `count` uses to each edge on the latest search's path from `node`."""
    while True:
        uses[state.via[node]] += count
        node = state.towards[node]
        if node == source:
            return
