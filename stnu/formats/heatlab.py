"""HEATlab's JSON: the STNUs of Prob-in-Ctrl and the probabilistic networks of DREAM."""

import json
import math
import re
from decimal import Decimal

from stnu.durations import Duration, Normal, Uniform, check_interval
from stnu.formats.faults import MAX_CONSTRAINTS, MAX_EVENTS, NETWORK_FORMATS, at, number, quoted
from stnu.formats.names import unused_name
from stnu.formats.records import JsonObject, parse_json
from stnu.network import Constraint, Link, Network

_ORIGIN = "0"
_NODE_KEYS = ("node_id", "min_domain", "max_domain", "event")
_EDGE_KEYS = ("first_node", "second_node", "min_duration", "max_duration", "type", "distribution")
_DISTRIBUTION = re.compile(r"([NU])_([^_]+)_([^_]+)")
_MILLI_DIGITS = 3  # Distributions are in seconds, and all else is in milliseconds.


def parse(text: str, alpha: float, tolerance: float) -> Network:
    """The network in `text`. Node 0 is its origin, unless the file has events come before it."""
    document = JsonObject(parse_json(text), ("nodes", "constraints", "origin"), others=True)
    if "nodes" not in document and "steps" in document:
        raise ValueError("it holds a chain of steps, not a network")
    if "constraints" not in document and ("links" in document or "edges" in document):
        raise ValueError(f"it is a graph in node-link JSON; we read {NETWORK_FORMATS}")
    nodes = document.items("nodes", MAX_EVENTS)
    edges = document.items("constraints", MAX_CONSTRAINTS)
    node_0 = str(document["origin"]) if "origin" in document else _ORIGIN
    events = {_ORIGIN: node_0}
    taken = {node_0}
    listed: set[str] = set()
    domains: dict[str, Constraint] = {}
    for position, node in enumerate(nodes, 1):
        with at(f"item {position} of nodes"):
            record = JsonObject(node, _NODE_KEYS, others=True)
            event = _name_node(record, events, taken, listed)
            if "min_domain" in record or "max_domain" in record:
                domains[event] = _domain(record, node_0, event)
    # Its origin is no node of the file, so that events may come before node 0.
    free = Network(unused_name("origin", taken), alpha=alpha, tolerance=tolerance)
    for event in events.values():
        free.add_event(event)
    for domain in domains.values():
        free.add_constraint(domain.start, domain.end, domain.low, domain.high)
    for position, edge in enumerate(edges, 1):
        with at(f"constraint {position}"):
            _add_edge(free, JsonObject(edge, _EDGE_KEYS, others=True), events)
    if "origin" in document:
        return _from_node_0(free, node_0)
    if _puts_events_before(free, node_0):
        return free
    if all(domain.low >= 0 for domain in domains.values()):
        return _from_node_0(free, node_0)
    for event in events.values():
        if event != node_0 and event not in domains:  # As HEATlab's own reader has it.
            free.add_constraint(node_0, event, low=0.0)
    return free


def _puts_events_before(network: Network, event: str) -> bool:
    """Whether a link ends at `event`, or one constraint alone has another event precede it."""
    return any(link.end == event for link in network.links) or any(
        (edge.end == event and edge.low > 0) or (edge.start == event and edge.high < 0)
        for edge in network.constraints
    )


def _from_node_0(free: Network, node_0: str) -> Network:
    """The same constraints and links, with no event before node 0."""
    network = Network(node_0, alpha=free.alpha, tolerance=free.tolerance)
    for event in free.events[1:]:
        network.add_event(event)
    for edge in free.constraints:
        network.add_constraint(edge.start, edge.end, edge.low, edge.high)
    for link in free.links:
        network.add_link(link.start, link.end, link.duration or (link.low, link.high))
    return network


def _identifier(record: JsonObject, key: str) -> str:
    value = record[key]
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | str) or not str(value).strip():
        raise ValueError(f"{key} must be a whole number or a name, got {quoted(value)}")
    return str(value).strip()


def _name_node(node: JsonObject, events: dict[str, str], taken: set[str], listed: set[str]) -> str:
    identifier = _identifier(node, "node_id")
    event = str(node["event"]) if "event" in node else identifier
    if identifier in listed:
        raise ValueError(f"two nodes have the node_id {quoted(identifier)}")
    if identifier == _ORIGIN:
        event = events[_ORIGIN]
    elif event in taken:
        raise ValueError(f"two nodes are the event {quoted(event)}")
    events[identifier] = event
    taken.add(event)
    listed.add(identifier)
    return event


def _domain(node: JsonObject, node_0: str, event: str) -> Constraint:
    high = node.number("max_domain", math.inf)
    low = node.number("min_domain", 0.0 if high >= 0 else -math.inf)
    check_interval(low, high)
    return Constraint(node_0, event, low, high)


def _add_edge(network: Network, edge: JsonObject, events: dict[str, str]) -> None:
    start, end = (_event(edge, key, events) for key in ("first_node", "second_node"))
    kind = edge.choice("type", ("stc", "stcu", "pstc"), "stc")
    if "distribution" in edge or kind == "pstc":
        network.add_link(start, end, _duration(edge["distribution"]))
    elif kind == "stcu":
        network.add_link(start, end, (edge.number("min_duration"), edge.number("max_duration")))
    else:
        network.add_constraint(start, end, edge.number("min_duration"), edge.number("max_duration"))


def _event(edge: JsonObject, key: str, events: dict[str, str]) -> str:
    identifier = _identifier(edge, key)
    if identifier not in events:
        raise ValueError(f"{key} {quoted(identifier)} is not among the nodes")
    return events[identifier]


def _duration(distribution: object) -> Duration:
    with at("distribution"):
        name = JsonObject(distribution, ("name",), others=True)["name"]
        match = _DISTRIBUTION.fullmatch(str(name).strip())
        if not match:
            raise ValueError(f"the name must be N_mean_sd or U_low_high, got {quoted(name)}")
        first, second = (
            float(_shifted(number(part, "a parameter"), _MILLI_DIGITS))
            for part in match.group(2, 3)
        )
        if match[1] == "U":
            return Uniform(first, second)
        return Normal(first, second) if second else Uniform(first, first)


def _shifted(value: float, digits: int) -> Decimal:
    """In decimal, so that 1.1 s is exactly 1100 ms."""
    return Decimal(str(value)).scaleb(digits)


def dump(network: Network) -> str:
    """The network as HEATlab's JSON, with the origin as node 0.

    If any name is not a number, the events are numbered in order, with their names under the key
    `event`. Raises `ValueError` for a duration that the format cannot hold.
    """
    others = network.events[1:]
    are_numbers = all(re.fullmatch(r"[1-9][0-9]{0,14}", event) for event in others)
    identifiers = {event: int(event) if are_numbers else n for n, event in enumerate(others, 1)}
    nodes = [
        {"node_id": identifier} | ({} if are_numbers else {"event": event})
        for event, identifier in identifiers.items()
    ]
    identifiers[network.origin] = 0
    edges: list[Constraint | Link] = [*network.constraints, *network.links]
    document = {"nodes": nodes, "constraints": [_edge(edge, identifiers) for edge in edges]}
    is_implied = network.origin == _ORIGIN and not _puts_events_before(network, _ORIGIN)
    origin = {} if is_implied else {"origin": network.origin}
    return json.dumps({**origin, **document}, indent=1) + "\n"


def _edge(edge: Constraint | Link, identifiers: dict[str, int]) -> dict[str, object]:
    record: dict[str, object] = {
        "first_node": identifiers[edge.start],
        "second_node": identifiers[edge.end],
        "min_duration": _bound(edge.low),
        "max_duration": _bound(edge.high),
    }
    if isinstance(edge, Constraint):
        return record | {"type": "stc"}
    if edge.duration is None:
        return record | {"type": "stcu"}
    if not isinstance(edge.duration, Normal):
        kind = type(edge.duration).__name__
        raise ValueError(f"HEATlab JSON cannot hold the {kind} duration that ends at {edge.end!r}")
    mean, sd = (_shifted(time, -_MILLI_DIGITS) for time in (edge.duration.mean, edge.duration.sd))
    name = f"N_{mean.normalize():f}_{sd.normalize():f}"
    return record | {"distribution": {"type": "Empirical", "name": name}}


def _bound(time: float) -> float | str:
    return float(time) if math.isfinite(time) else str(time)
