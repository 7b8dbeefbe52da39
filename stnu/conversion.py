"""Networks as networkx graphs."""

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx

from stnu.network import Network


def to_networkx(network: Network) -> "nx.MultiDiGraph[str]":
    """A graph whose edges have `low`, `high` and `contingent`, and a link's `duration` if any."""
    graph = nx.MultiDiGraph(origin=network.origin, alpha=network.alpha, tolerance=network.tolerance)
    graph.add_nodes_from(network.events)
    for edge in network.constraints:
        graph.add_edge(edge.start, edge.end, low=edge.low, high=edge.high, contingent=False)
    for link in network.links:
        shape = {"duration": link.duration} if link.duration else {}
        graph.add_edge(link.start, link.end, low=link.low, high=link.high, contingent=True, **shape)
    return graph


def from_networkx(graph: "nx.DiGraph[Any]") -> Network:
    """The network of a directed graph laid out as by `to_networkx`. A missing bound is infinite."""
    if not graph.is_directed():
        raise ValueError("the graph must be directed: an edge runs from its start to its end")
    if len(set(map(str, graph))) < len(graph):
        raise ValueError("two nodes of the graph have the same name as text")
    options = {key: graph.graph[key] for key in ("alpha", "tolerance") if key in graph.graph}
    network = Network(str(graph.graph.get("origin", "origin")), **options)
    for node in graph:
        network.add_event(str(node))
    for start, end, attributes in graph.edges(data=True):
        try:
            _add_edge(network, str(start), str(end), attributes)
        except (TypeError, ValueError) as error:
            raise ValueError(f"the edge from {start!r} to {end!r}: {error}") from None
    return network


def _add_edge(network: Network, start: str, end: str, attributes: Mapping[str, Any]) -> None:
    low = float(attributes.get("low", -math.inf))
    high = float(attributes.get("high", math.inf))
    if attributes.get("duration") is not None:
        network.add_link(start, end, attributes["duration"])
    elif "low" not in attributes and "high" not in attributes:
        raise ValueError("it has none of the attributes low, high and duration")
    elif attributes.get("contingent"):
        network.add_link(start, end, (low, high))
    else:
        network.add_constraint(start, end, low, high)
