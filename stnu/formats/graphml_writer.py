"""Writes the GraphML of the CSTNU Tool."""

import math
from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from stnu.formats.faults import quoted
from stnu.formats.graphml import ORIGIN
from stnu.network import Network

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns/graphml"
_KEYS = {
    "graph": {"NetworkType": "STNU", "nContingent": "0", "nEdges": "0", "nVertices": "0"},
    "node": {"x": "0", "y": "0"},
    "edge": {"Type": "requirement", "Value": "", "LabeledValue": ""},
}


def dump(network: Network) -> str:
    names = _names(network)
    edges = _edges(network, names)
    root = Element("graphml", xmlns=_NAMESPACE)
    for kind, defaults in _KEYS.items():
        for key, default in defaults.items():
            SubElement(SubElement(root, "key", {"id": key, "for": kind}), "default").text = default
    counts = {"nContingent": len(network.links), "nEdges": len(edges), "nVertices": len(names)}
    graph = _element(root, "graph", {"edgedefault": "directed"}, {"NetworkType": "STNU", **counts})
    for position, name in enumerate(names.values()):
        row, column = divmod(position, 10)
        _element(graph, "node", {"id": name}, {"x": 100 * column + 50, "y": 100 * row + 50})
    for position, (source, target, data) in enumerate(edges, 1):
        _element(graph, "edge", {"id": f"e{position}", "source": source, "target": target}, data)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _names(network: Network) -> dict[str, str]:
    for event in network.events[1:]:
        if event == ORIGIN:
            raise ValueError(f"GraphML keeps the name {ORIGIN!r} for the origin")
        if not event or not event.isprintable():
            raise ValueError(f"GraphML cannot hold the name {quoted(event)}")
    return {event: event for event in network.events} | {network.origin: ORIGIN}


def _edges(network: Network, names: dict[str, str]) -> list[tuple[str, str, dict[str, object]]]:
    # The CSTNU Tool has one edge for each ordered pair, so the tightest stands for all.
    tightest: dict[tuple[str, str], float] = defaultdict(lambda: math.inf)
    for constraint in network.constraints:
        start, end = names[constraint.start], names[constraint.end]
        tightest[start, end] = min(tightest[start, end], constraint.high)
        tightest[end, start] = min(tightest[end, start], -constraint.low)
    edges: list[tuple[str, str, dict[str, object]]] = [
        (*pair, {"Type": "requirement", "Value": _numeral(value)})
        for pair, value in tightest.items()
        if value < math.inf
    ]
    for link in network.links:
        if link.duration:
            raise ValueError(f"GraphML cannot hold the distribution that ends at {link.end!r}")
        start, end = names[link.start], names[link.end]
        lower, upper = f"LC({end}):{_numeral(link.low)}", f"UC({end}):{_numeral(-link.high)}"
        edges.append((start, end, {"Type": "contingent", "LabeledValue": lower}))
        edges.append((end, start, {"Type": "contingent", "LabeledValue": upper}))
    return edges


def _numeral(value: float) -> str:
    return str(int(value)) if value == int(value) else str(float(value))


def _element(
    parent: Element, tag: str, attributes: dict[str, str], data: dict[str, object]
) -> Element:
    element = SubElement(parent, tag, attributes)
    for key, value in data.items():
        SubElement(element, "data", key=key).text = str(value)
    return element
