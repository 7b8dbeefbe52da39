"""Reads the GraphML of Roberto Posenato's CSTNU Tool. An edge from u to v says v - u <= Value.

networkx cannot stand in: these files lack the GraphML namespace and the types of their keys.
"""

import re
from collections import defaultdict
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from stnu.formats.faults import MAX_CONSTRAINTS, MAX_EVENTS, at, check_count, number, quoted
from stnu.network import Network

ORIGIN = "Z"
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
    root = _root(text)
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise ValueError(f"expected GraphML with one graph, found {len(graphs)} graphs")
    if graphs[0].get("edgedefault") == "undirected":
        raise ValueError("the graph must be directed")
    nodes, edges = graphs[0].findall("{*}node"), graphs[0].findall("{*}edge")
    check_count(len(nodes), MAX_EVENTS, "nodes")
    check_count(len(edges), MAX_CONSTRAINTS, "edges")
    network, keys = Network(ORIGIN, alpha=alpha, tolerance=tolerance), _Keys(root)
    _add_nodes(network, nodes, keys)
    events = set(network.events)
    pairs: dict[frozenset[str], list[_Half]] = defaultdict(list)
    for position, edge in enumerate(edges, 1):
        with at(f"edge {quoted(edge.get('id', position))}"):
            source, target = (_end(edge, side, events) for side in ("source", "target"))
            if half := _add_edge(network, source, target, keys.data(edge, "edge")):
                pairs[frozenset((source, target))].append(half)
    for halves in pairs.values():
        with at(f"the link between {quoted(halves[0].source)} and {quoted(halves[0].target)}"):
            _add_link(network, halves)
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


def _add_nodes(network: Network, nodes: list[Element], keys: _Keys) -> None:
    seen = set()
    for position, node in enumerate(nodes, 1):
        name = node.get("id")
        with at(f"node {quoted(name or position)}"):
            if not name or name in seen:
                raise ValueError("its id is used twice" if name else "it has no id")
            keys.data(node, "node")
        seen.add(name)
        network.add_event(name)


def _end(edge: Element, side: str, events: set[str]) -> str:
    name = edge.get(side)
    if name is None:
        raise ValueError(f"it has no {side}")
    if name not in events:
        raise ValueError(f"its {side} {quoted(name)} is not among the nodes")
    return name


def _add_edge(network: Network, source: str, target: str, data: dict[str, str]) -> _Half | None:
    """Add a requirement, or return half a link."""
    kind = (data.get("Type") or "requirement").lower()
    value, labelled = data.get("Value"), data.get("LabeledValue")
    if kind not in _TYPES:
        raise ValueError(f"Type must be one of {', '.join(_TYPES)}, got {quoted(kind)}")
    if not value and not labelled:
        raise ValueError("it has no Value")
    if kind == "contingent":
        return _half(source, target, value, labelled)
    # A derived wait follows from the other edges, so it can go.
    if labelled and kind not in _DERIVED:
        raise ValueError("only a contingent or derived edge can have a LabeledValue")
    if value:
        network.add_constraint(source, target, high=number(value, "Value"))
    return None


def _half(source: str, target: str, value: str | None, labelled: str | None) -> _Half:
    if not labelled:
        return _Half(source, target, "", number(value, "Value"))
    match = _CASE.fullmatch(labelled)
    if not match or match[2].strip() != (target if match[1] == "LC" else source).strip():
        forms = f"{quoted(f'LC({target}):lower')} or {quoted(f'UC({source}):-upper')}"
        raise ValueError(f"LabeledValue must be like {forms}, got {quoted(labelled)}")
    return _Half(source, target, match[1], number(match[3], "LabeledValue"))


def _add_link(network: Network, halves: list[_Half]) -> None:
    if len(halves) != 2 or halves[0].source == halves[1].source:
        raise ValueError("it needs exactly two contingent edges, one in each direction")
    forward, back = sorted(halves, key=lambda half: (half.case, -half.value))
    if (forward.case, back.case) == ("LC", "UC"):
        low, high = forward.value, 0.0 - back.value
    elif forward.case or back.case:
        raise ValueError("it needs either two Values, or one LC and one UC LabeledValue")
    elif forward.value == back.value:
        raise ValueError("its two Values are equal, so its direction is unknown; use LabeledValue")
    else:
        low, high = 0.0 - back.value, forward.value
    network.add_link(forward.source, forward.target, (low, high))
