"""Reads the GraphML of Roberto Posenato's CSTNU Tool. An edge from u to v says v - u <= Value.

networkx cannot stand in: these files lack the GraphML namespace and the types of their keys.
"""

import re
from collections import defaultdict
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from stnu.formats.faults import (
    MAX_CONSTRAINTS,
    MAX_EVENTS,
    NETWORK_FORMATS,
    at,
    check_count,
    number,
    quoted,
)
from stnu.formats.waits import Wait, add_wait
from stnu.network import Network

ORIGIN = "Z"
# Our own keys, which the CSTNU Tool passes over.
SCALE_KEY = "TimesMultipliedBy"
NAME_KEY = "EventName"  # Percent-encoded, where a node's id cannot be its event's name.

_DERIVED = ("derived", "internal")
_TYPES = ("requirement", "contingent", "normal", "constraint", *_DERIVED)
_CASE = re.compile(r"(LC|UC)\s*\((.*)\)\s*:(.*)")
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_UNSUPPORTED = {
    "Obs": "conditional",
    "Label": "conditional",
    "LabeledValues": "conditional",
    "LowerCaseLabeledValues": "conditional",
    "UpperCaseLabeledValues": "conditional",
    "LogNormalDistribution": "probabilistic",
    "Parameter": "parameterised",
}
_BLANKS = ("", "{}", "false", "\N{SQUARED DOT OPERATOR}")


class _Half(NamedTuple):
    """One of the two contingent edges of a link. Its `case` is LC, UC or nothing."""

    source: str
    target: str
    case: str
    value: float


class _Keys:
    """The names and defaults of the data that elements carry."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = defaultdict(dict)
        keys = root.findall("{*}key")
        check_count(len(keys), 200, "keys")
        for key in keys:
            name = self._names[key.get("id", "")] = key.get("attr.name", key.get("id", ""))
            self._defaults[key.get("for", "all")][name] = key.findtext("{*}default", "").strip()

    def data(self, element: Element, kind: str) -> dict[str, str]:
        data = self._defaults["all"] | self._defaults[kind]
        for item in element.findall("{*}data"):
            key = item.get("key", "")
            data[self._names.get(key, key)] = (item.text or "").strip()
        for name, sort in _UNSUPPORTED.items():
            if data.get(name, "") not in _BLANKS:
                raise ValueError(f"{name} belongs to a {sort} network; only STNUs can be read")
        return data


def parse(text: str, alpha: float, tolerance: float) -> Network:
    """The network in a text of the CSTNU Tool's GraphML.

    Raises `ValueError` for other XML, a conditional network, a faulty edge or a size past the
    limits.
    """
    root = _root(text)
    graphs = root.findall(".//{*}graph")
    if (tag := root.tag.rpartition("}")[2]) != "graphml":
        raise ValueError(f"it is XML of the kind {quoted(tag)}; we read {NETWORK_FORMATS}")
    if len(graphs) != 1:
        raise ValueError(f"expected GraphML with one graph, found {len(graphs)} graphs")
    if graphs[0].get("edgedefault") == "undirected":
        raise ValueError("the graph must be directed")
    nodes = graphs[0].findall("{*}node")
    edges = graphs[0].findall("{*}edge")
    check_count(len(nodes), MAX_EVENTS, "nodes")
    check_count(len(edges), MAX_CONSTRAINTS, "edges")
    keys = _Keys(root)
    network = Network(ORIGIN, alpha=alpha, tolerance=tolerance)
    reader = _EdgeReader(network, _add_nodes(network, nodes, keys), _scale(graphs[0], keys))
    for position, edge in enumerate(edges, 1):
        with at(place := f"edge {quoted(edge.get('id', position))}"):
            reader.add(edge, keys.data(edge, "edge"), place)
    reader.finish()
    return network


def _root(text: str) -> Element:
    try:
        # The text is decoded already, so the declaration has done its work.
        root: Element = fromstring(_DECLARATION.sub(r"\1", text))
    except ParseError as error:
        raise ValueError(f"not valid XML ({error})") from None
    except DefusedXmlException:
        raise ValueError("XML that declares entities is not read") from None
    return root


def _scale(graph: Element, keys: _Keys) -> Decimal:
    scale = number(keys.data(graph, "graph").get(SCALE_KEY) or 1, SCALE_KEY)
    if not 1e-30 < scale < 1e30:
        raise ValueError(f"{SCALE_KEY} must be a finite number above 0, got {scale}")
    return Decimal(str(scale))


def _add_nodes(network: Network, nodes: list[Element], keys: _Keys) -> dict[str, str]:
    """Add the events, and return them by the ids of their nodes."""
    events: dict[str, str] = {}
    taken = set()
    for position, node in enumerate(nodes, 1):
        identifier = node.get("id")
        with at(f"node {quoted(identifier or position)}"):
            if not identifier:
                raise ValueError("it has no id")
            event = unquote(keys.data(node, "node").get(NAME_KEY, "")) or identifier
            if identifier in events or event in taken:
                raise ValueError("its id is used twice")
        events[identifier] = event
        taken.add(event)
        network.add_event(event)
    return {ORIGIN: ORIGIN} | events


class _EdgeReader:
    """Adds requirements at once, and links and waits when all their parts have been seen."""

    def __init__(self, network: Network, events: dict[str, str], scale: Decimal) -> None:
        self._network = network
        self._events = events
        self._scale = scale
        self._pairs: dict[frozenset[str], list[_Half]] = defaultdict(list)
        self._waits: list[tuple[str, Wait, bool]] = []  # With its place, and if it is derived.

    def add(self, edge: Element, data: dict[str, str], place: str) -> None:
        source, target = (self._end(edge, side) for side in ("source", "target"))
        kind = (data.get("Type") or "requirement").lower()
        value = data.get("Value")
        labelled = data.get("LabeledValue")
        if kind not in _TYPES:
            raise ValueError(f"Type must be one of {', '.join(_TYPES)}, got {quoted(kind)}")
        if not value and not labelled:
            raise ValueError("it has no Value")
        if kind == "contingent":
            half = self._half(source, target, value, labelled)
            self._pairs[frozenset((source, target))].append(half)
            return
        event = self._events[source]
        other = self._events[target]
        if value:
            self._network.add_constraint(event, other, high=self._time(value, "Value"))
        match = _CASE.fullmatch(labelled or "")
        if match and match[1] == "UC":
            end = self._events.get(match[2].strip(), match[2])
            wait = Wait(event, other, end, -self._time(match[3], "LabeledValue"))
            self._waits.append((place, wait, kind in _DERIVED))
        elif labelled and kind not in _DERIVED:
            raise ValueError(
                "only a contingent edge can have a LabeledValue that is no wait like 'UC(C):-5'"
            )

    def finish(self) -> None:
        for halves in self._pairs.values():
            ends = f"{quoted(halves[0].source)} and {quoted(halves[0].target)}"
            with at(f"the link between {ends}"):
                _add_link(self._network, halves)
        links = {link.end: link for link in self._network.links}
        # Derived waits count too: a minimal network has lost the edges that they came from.
        # One that fits no link is a step of the tool's own search, and says nothing new.
        for place, wait, is_derived in self._waits:
            with suppress(ValueError) if is_derived else at(place):
                add_wait(self._network, links, wait)

    def _end(self, edge: Element, side: str) -> str:
        identifier = edge.get(side)
        if identifier is None:
            raise ValueError(f"it has no {side}")
        if identifier not in self._events:
            raise ValueError(f"its {side} {quoted(identifier)} is not among the nodes")
        return identifier

    def _time(self, value: object, key: str) -> float:
        time = number(value, key)
        return time if self._scale == 1 else float(Decimal(str(time)) / self._scale)

    def _half(self, source: str, target: str, value: str | None, labelled: str | None) -> _Half:
        ends = self._events[source], self._events[target]
        if not labelled:
            return _Half(*ends, "", self._time(value, "Value"))
        match = _CASE.fullmatch(labelled)
        if not match or match[2].strip() != (target if match[1] == "LC" else source).strip():
            forms = f"{quoted(f'LC({target}):lower')} or {quoted(f'UC({source}):-upper')}"
            raise ValueError(f"LabeledValue must be like {forms}, got {quoted(labelled)}")
        return _Half(*ends, match[1], self._time(match[3], "LabeledValue"))


def _add_link(network: Network, halves: list[_Half]) -> None:
    if len(halves) != 2 or halves[0].source == halves[1].source:
        raise ValueError("it needs exactly two contingent edges, one in each direction")
    forward, back = sorted(halves, key=lambda half: (half.case, -half.value))
    if (forward.case, back.case) == ("LC", "UC"):
        low = forward.value
        high = 0.0 - back.value
    elif forward.case or back.case:
        raise ValueError("it needs either two Values, or one LC and one UC LabeledValue")
    elif forward.value == back.value:
        raise ValueError("its two Values are equal, so its direction is unknown; use LabeledValue")
    else:
        low = 0.0 - back.value
        high = forward.value
    network.add_link(forward.source, forward.target, (low, high))
