"""Writes the GraphML of the CSTNU Tool."""

import math
import re
from collections import defaultdict
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from stnu.formats.faults import quoted
from stnu.formats.graphml import NAME_KEY, ORIGIN, SCALE_KEY
from stnu.formats.names import unused_name
from stnu.formats.rewriting import with_links_apart, with_whole_times
from stnu.network import Network

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns/graphml"
_KEYS = {
    "graph": {
        "NetworkType": "STNU",
        "nContingent": "0",
        "nEdges": "0",
        "nVertices": "0",
        SCALE_KEY: "1",
    },
    "node": {"x": "0", "y": "0", NAME_KEY: ""},
    "edge": {"Type": "requirement", "Value": "", "LabeledValue": ""},
}


def dump(network: Network) -> str:
    """GraphML that the CSTNU Tool loads, of this network or an equivalent one."""
    for link in network.links:
        if link.duration:
            raise ValueError(f"GraphML cannot hold the distribution that ends at {link.end!r}")
    network, scale = with_whole_times(with_links_apart(network))
    identifiers = _identifiers(network)
    edges = _edges(network, identifiers)
    root = Element("graphml", xmlns=_NAMESPACE)
    for kind, defaults in _KEYS.items():
        for key, default in defaults.items():
            SubElement(SubElement(root, "key", {"id": key, "for": kind}), "default").text = default
    facts: dict[str, object] = {
        "NetworkType": "STNU",
        "nContingent": len(network.links),
        "nEdges": len(edges),
        "nVertices": len(identifiers),
        SCALE_KEY: f"{scale:f}",
    }
    graph = _element(root, "graph", {"edgedefault": "directed"}, facts)
    for position, (event, identifier) in enumerate(identifiers.items()):
        row, column = divmod(position, 10)
        data: dict[str, object] = {"x": 100 * column + 50, "y": 100 * row + 50}
        if identifier not in (event, ORIGIN):
            data[NAME_KEY] = quote(event)
        _element(graph, "node", {"id": identifier}, data)
    for position, (source, target, data) in enumerate(edges, 1):
        _element(graph, "edge", {"id": f"e{position}", "source": source, "target": target}, data)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _identifiers(network: Network) -> dict[str, str]:
    """Each event's node. A link's end is also a label, which takes only letters, digits and _."""
    for event in network.events[1:]:
        if event == ORIGIN:
            raise ValueError(f"GraphML keeps the name {ORIGIN!r} for the origin")
        if not event or not event.isprintable():
            raise ValueError(f"GraphML cannot hold the name {quoted(event)}")
    identifiers = {event: event for event in network.events} | {network.origin: ORIGIN}
    taken = set(identifiers.values())
    for link in network.links:
        if (label := re.sub(r"[^A-Za-z0-9_]", "_", link.end)) != link.end:
            identifiers[link.end] = unused_name(label, taken)
            taken.add(identifiers[link.end])
    return identifiers


def _edges(network: Network, names: dict[str, str]) -> list[tuple[str, str, dict[str, object]]]:
    # The CSTNU Tool has one edge for each ordered pair, so the tightest stands for all.
    tightest: dict[tuple[str, str], float] = defaultdict(lambda: math.inf)
    for constraint in network.constraints:
        start = names[constraint.start]
        end = names[constraint.end]
        tightest[start, end] = min(tightest[start, end], constraint.high)
        tightest[end, start] = min(tightest[end, start], -constraint.low)
    edges: list[tuple[str, str, dict[str, object]]] = [
        (*pair, {"Type": "requirement", "Value": int(value)})
        for pair, value in tightest.items()
        if value < math.inf
    ]
    for link in network.links:
        start = names[link.start]
        end = names[link.end]
        lower = f"LC({end}):{int(link.low)}"
        upper = f"UC({end}):{int(-link.high)}"
        edges.append((start, end, {"Type": "contingent", "LabeledValue": lower}))
        edges.append((end, start, {"Type": "contingent", "LabeledValue": upper}))
    return edges


def _element(
    parent: Element, tag: str, attributes: dict[str, str], data: dict[str, object]
) -> Element:
    element = SubElement(parent, tag, attributes)
    for key, value in data.items():
        SubElement(element, "data", key=key).text = str(value)
    return element
