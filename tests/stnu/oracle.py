"""A slow controllability check that shares no code or method with the library's.

It applies the five reduction rules of Morris and Muscettola (2005) until nothing changes. The
network is controllable if the projection in which each link takes its longest stays consistent.
Bounds must be whole numbers, so that the arithmetic is exact.
"""

import itertools
import math


def is_controllable_by_rules(network):
    ordinary = distance_graph(network)
    upper = {(link.end, link): -link.high for link in network.links}
    while True:
        projection = dict(ordinary)
        for (tail, link), weight in upper.items():
            tighten(projection, (tail, link.start), weight)
        if has_negative_cycle(network.events, projection):
            return False
        before = dict(ordinary), dict(upper)
        apply_rules(network, ordinary, upper)
        if (ordinary, upper) == before:
            return True


def apply_rules(network, ordinary, upper):
    for (a, b), first in list(ordinary.items()):
        for c in network.events:  # No case
            tighten(ordinary, (a, c), first + ordinary.get((b, c), math.inf))
        for link in network.links:  # Upper case
            tighten(upper, (a, link), first + upper.get((b, link), math.inf))
    for link in network.links:
        for (tail, head), weight in list(ordinary.items()):  # Lower case
            if tail == link.end and weight < 0:
                tighten(ordinary, (link.start, head), link.low + weight)
        for (tail, other), weight in list(upper.items()):  # Cross case
            if tail == link.end and other != link and weight < 0:
                tighten(upper, (link.start, other), link.low + weight)
    for (tail, link), weight in upper.items():  # Label removal
        if weight >= -link.low:
            tighten(ordinary, (tail, link.start), weight)


def distance_graph(network):
    edges = {(event, network.origin): 0 for event in network.events}
    for edge in network.constraints + network.links:
        tighten(edges, (edge.start, edge.end), edge.high)
        tighten(edges, (edge.end, edge.start), -edge.low)
    return edges


def has_negative_cycle(events, edges):
    """Bellman-Ford."""
    potential = dict.fromkeys(events, 0)
    for _, ((tail, head), weight) in itertools.product(events, edges.items()):
        potential[head] = min(potential[head], potential[tail] + weight)
    return any(potential[tail] + weight < potential[head] for (tail, head), weight in edges.items())


def tighten(edges, key, weight):
    if weight < edges.get(key, math.inf):
        edges[key] = weight
