"""A compiled binary heap of nodes, nearest first and then lowest, in which a node can move up.

Indices are unsigned, which spares a check, and comparisons have no branch to mispredict.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stnu.histogram import Floats
from stnu.jit import compiled, compiled_lean

_OUT = -1


class Heap(NamedTuple):
    """The caller keeps its size. `places` has each node's place among the `nodes`."""

    nodes: NDArray[np.int64]
    keys: Floats
    places: NDArray[np.int64]


@compiled
def new_heap(nodes: int) -> Heap:
    """An empty one, with room for so many."""
    return Heap(np.empty(nodes, np.int64), np.empty(nodes), np.full(nodes, _OUT))


@compiled_lean
def push(heap: Heap, size: int, node: int, key: float) -> int:
    """Put a node in, or lower its key, and give the new size."""
    at = heap.places[node]
    if at == _OUT:
        at = size
        size += 1
    while at > 0 and _precedes(key, node, heap, (at - 1) >> 1):
        at = _pull(heap, at, (at - 1) >> 1)
    _put(heap, at, node, key)
    return size


@compiled_lean
def pop(heap: Heap, size: int) -> int:
    """Take the first node out, and give it. The size is then one less."""
    first: int = heap.nodes[0]
    last = size - 1
    node = heap.nodes[last]
    key = heap.keys[last]
    at = 0
    while 2 * at + 1 < last:
        child = 2 * at + 1
        right = np.uint64(child + 1)
        child += _precedes(heap.keys[right], heap.nodes[right], heap, child) & (child + 1 < last)
        if _precedes(key, node, heap, child):
            break
        at = _pull(heap, at, child)
    _put(heap, at, node, key)
    heap.places[first] = _OUT
    return first


@compiled_lean
def empty(heap: Heap, size: int) -> None:
    """Take every node out."""
    for at in range(size):
        heap.places[heap.nodes[at]] = _OUT


@compiled_lean
def _precedes(key: float, node: int, heap: Heap, at: int) -> bool:
    other_key = heap.keys[np.uint64(at)]
    return bool((key < other_key) | ((key == other_key) & (node < heap.nodes[np.uint64(at)])))


@compiled_lean
def _pull(heap: Heap, at: int, other: int) -> int:
    """Move the node at `other` here, and give the place that it leaves."""
    _put(heap, at, heap.nodes[np.uint64(other)], heap.keys[np.uint64(other)])
    return other


@compiled_lean
def _put(heap: Heap, at: int, node: int, key: float) -> None:
    heap.nodes[np.uint64(at)] = node
    heap.keys[np.uint64(at)] = key
    heap.places[np.uint64(node)] = at
