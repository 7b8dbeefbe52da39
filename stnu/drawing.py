"""Pictures of networks."""

import math
import os
from collections import Counter
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from stnu.conflicts import Conflict, find_conflict
from stnu.histogram import Floats
from stnu.network import Constraint, Link, Network

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

_WHOLE_UP_TO = 40  # Events. Of a larger network with a conflict, only the conflict is drawn.
_MAX_EVENTS = 300
_MAX_EDGES = 1000
_EDGE_INCHES = 2.0
_MAX_INCHES = 50
_LONGEST_NAME = 24
_PLAIN = "#55606b"
_CLASH = "#d1342f"

_Edge = Constraint | Link


def draw(network: Network, path: str | os.PathLike[str] | None = None) -> "Figure":
    """A matplotlib figure of the network with a conflict in red, saved if there is a `path`.

    Raises `ImportError` without matplotlib, and `ValueError` if there is too much to draw.
    """
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("drawing needs matplotlib: pip install 'skybid[plots]'") from None
    conflict = find_conflict(network)
    clashing = dict.fromkeys(bound.of for bound in conflict.bounds) if conflict else {}
    events, edges = _selection(network, list(clashing))
    windows = [edge for edge in network.constraints if _is_window(edge, network)]
    edges = [edge for edge in edges if edge in clashing or not _is_window(edge, network)]
    places = _layout(events, edges)
    names = {event: _name(event) for event in network.events}
    for event, (soonest, latest) in _merged(windows, network.origin).items():
        names[event] += f"\n{_interval(soonest, latest)}"
    low = np.min([*places.values()], axis=0)
    high = np.max([*places.values()], axis=0)
    size = np.maximum(high - low + (2.0, 2.4), (6.5, 3.0))
    figure = Figure(figsize=(size[0], size[1]))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    corner = (low + high - size) / 2
    axes.set(xlim=(corner[0], corner[0] + size[0]), ylim=(corner[1], corner[1] + size[1]))
    boxes = {
        event: _draw_event(axes, places[event], names[event], event == network.origin)
        for event in events
    }
    _draw_edges(axes, places, boxes, edges, set(clashing))
    title = _title(conflict, len(events), len(network.events))
    figure.text(0.5, 1 - 0.15 / size[1], title, ha="center", va="top", size=12)
    key = "Dashed: a contingent link.   Solid: a requirement.   Under a name: its window."
    figure.text(0.5, 0.15 / size[1], key, ha="center", size=8, color=_PLAIN)
    if path is not None:
        figure.savefig(path)
    return figure


def _selection(network: Network, clashing: list[_Edge]) -> tuple[list[str], list[_Edge]]:
    events = list(network.events)
    edges = list(dict.fromkeys([*clashing, *network.links, *network.constraints]))
    if clashing and (len(events) > _WHOLE_UP_TO or len(edges) > _MAX_EDGES):
        involved = {event for edge in clashing for event in (edge.start, edge.end)}
        events = [event for event in events if event in involved]
        edges = clashing
    if len(events) > _MAX_EVENTS or len(edges) > _MAX_EDGES:
        raise ValueError(
            f"the drawing would have {len(events):,} events and {len(edges):,} edges, "
            f"and the limits are {_MAX_EVENTS} and {_MAX_EDGES:,}"
        )
    return events, edges


def _is_window(edge: _Edge, network: Network) -> bool:
    """Such edges go under their event's name, since arrows to the origin would cross all else."""
    at_origin = (edge.start == network.origin) != (edge.end == network.origin)
    return at_origin and isinstance(edge, Constraint)


def _merged(windows: list[Constraint], origin: str) -> dict[str, tuple[float, float]]:
    merged: dict[str, tuple[float, float]] = {}
    for edge in windows:
        event = edge.end
        low = edge.low
        high = edge.high
        if event == origin:
            event = edge.start
            low = -edge.high
            high = -edge.low
        soonest, latest = merged.get(event, (0.0, math.inf))
        merged[event] = max(soonest, low), min(latest, high)
    return {event: window for event, window in merged.items() if window != (0, math.inf)}


def _layout(events: list[str], edges: list[_Edge]) -> dict[str, Floats]:
    """Places in inches, spread along the page with the first event on the left."""
    if len(events) == 1:
        return {events[0]: np.zeros(2)}
    graph = nx.Graph()
    graph.add_nodes_from(events)
    graph.add_edges_from((edge.start, edge.end) for edge in edges if edge.start != edge.end)
    for part in list(nx.connected_components(graph))[1:]:  # Loose parts would fly apart.
        graph.add_edge(events[0], next(event for event in events if event in part))
    spread = nx.kamada_kawai_layout(graph)
    points = np.array([spread[event] for event in events])
    points = (points - points.mean(axis=0)) @ np.linalg.svd(np.cov(points.T))[0]
    points *= np.where(points[0] > 0, -1, 1)
    length = np.median([math.dist(spread[start], spread[end]) for start, end in graph.edges])
    crowding = max(1.0, math.sqrt(len(edges) / len(events)))
    points *= min(_EDGE_INCHES * crowding / length, _MAX_INCHES / np.ptp(points))
    return dict(zip(events, points, strict=True))


def _draw_event(axes: "Axes", place: Floats, name: str, is_origin: bool) -> "Patch | None":
    fill = "#ffe9a8" if is_origin else "#e8eef4"
    box = {"boxstyle": "round,pad=0.4", "facecolor": fill, "edgecolor": _PLAIN}
    text = axes.text(place[0], place[1], name, ha="center", va="center", size=9, bbox=box)
    text.set_parse_math(False)
    text.set_zorder(0)  # A box gets its size when drawn, and the arrows must find it.
    return text.get_bbox_patch()


def _draw_edges(
    axes: "Axes",
    places: dict[str, Floats],
    boxes: dict[str, "Patch | None"],
    edges: list[_Edge],
    clashing: set[_Edge],
) -> None:
    from matplotlib.patches import FancyArrowPatch

    drawn: Counter[frozenset[str]] = Counter()
    for edge in edges:
        start = places[edge.start]
        end = places[edge.end]
        colour = _CLASH if edge in clashing else _PLAIN
        pair = frozenset((edge.start, edge.end))
        # Edges between one pair bend further and further, to either side in turn.
        side = (-1) ** (drawn[pair] + (edge.start > edge.end))
        bend = side * 0.45 * ((drawn[pair] + 1) // 2)
        middle = (start + end) / 2 + bend / 2 * (end - start)[::-1] * (1, -1)
        drawn[pair] += 1
        if edge.start == edge.end:
            middle = start + np.array([0, 0.15 + 0.2 * drawn[pair]])
        else:
            arrow = FancyArrowPatch(
                tuple(start),
                tuple(end),
                patchA=boxes[edge.start],
                patchB=boxes[edge.end],
                arrowstyle="-|>",
                mutation_scale=14,
                connectionstyle=f"arc3,rad={bend}",
                color=colour,
                linewidth=2 if edge in clashing else 1,
                linestyle="--" if isinstance(edge, Link) else "-",
            )
            axes.add_patch(arrow)
        label = _interval(edge.low, edge.high)
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
        x, y = middle
        axes.text(x, y, label, ha="center", va="center", size=8, color=colour, bbox=box)


def _interval(low: float, high: float) -> str:
    digits = 6 if all(abs(time) < 1e5 or math.isinf(time) for time in (low, high)) else 12
    return f"[{low + 0.0:.{digits}g}, {high + 0.0:.{digits}g}]".replace("inf", "\N{INFINITY}")


def _name(event: str) -> str:
    name = event if event.isprintable() else repr(event)[1:-1]
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def _title(conflict: Conflict | None, shown: int, events: int) -> str:
    if conflict is None:
        return "Dynamically controllable"
    part = f"\nOnly the conflict is shown: {shown} of {events:,} events" if shown < events else ""
    return f"Not controllable: the red bounds clash by {conflict.amount:.6g}{part}"
