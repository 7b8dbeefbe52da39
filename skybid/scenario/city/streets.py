"""The streets, water and parks of an OpenStreetMap extract, for the viewer to draw."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from airspace.projection import Point
from skybid.scenario.city.osm import gather
from skybid.scenario.city.osm_places import Places
from skybid.support.errors import InputError

_MAX_POINTS = 600_000  # A browser draws so many in under a second.
_NEAR_DEG = 0.5  # A run's pickups are within 50 km of their middle.
_ROADS = {"motorway", "trunk", "primary", "secondary"}
_STREETS = {"tertiary", "residential", "unclassified", "living_street", "pedestrian"}
_GREENS = {"park", "forest", "wood", "grass", "cemetery", "meadow"}
_AREAS = ("water", "park")
_KINDS = ("road", "water", "waterway", "street", "park")  # The last are left out first.


@dataclass
class _Outlines(Places):
    """Takes the place of `Places` in the readers, and keeps whole outlines."""

    keys: ClassVar = ("highway", "natural", "waterway", "leisure", "landuse")
    lines: dict[str, list[list[Point]]] = field(default_factory=lambda: {k: [] for k in _KINDS})

    def kinds_of(self, tags: Any) -> tuple[str, ...]:
        highway = str(tags.get("highway", "")).removesuffix("_link")
        natural = tags.get("natural")
        if highway in _ROADS | _STREETS:
            return ("road",) if highway in _ROADS else ("street",)
        if natural == "water" or tags.get("waterway") in ("riverbank", "dock"):
            return ("water",)
        if natural == "coastline" or tags.get("waterway") in ("river", "canal"):
            return ("waterway",)
        return ("park",) if _GREENS & {natural, tags.get("leisure"), tags.get("landuse")} else ()

    def add(self, kinds: Iterable[str], corners: Iterable[Point], is_partial: bool = False) -> None:
        line = [(round(lat, 5), round(lon, 5)) for lat, lon in corners]
        for kind in kinds:
            if line[1:] and (kind not in _AREAS or is_partial or line[0] == line[-1]):
                self.lines[kind].append(line)


def read_streets(path: Path, hubs: Sequence[Point] = ()) -> str:
    """JSON with a list of outlines for each of road, street, waterway, water and park.

    Of a large map, the parks and then the minor streets are left out. Raises InputError if the file
    cannot be read, has none of these near any of the `hubs`, or is too large even so.
    """
    outlines = _Outlines(())
    gather(path, outlines)
    kept = {}
    room = _MAX_POINTS
    for kind, lines in outlines.lines.items():
        if (room := room - sum(map(len, lines))) >= 0:
            kept[kind] = lines
    if not kept:
        raise InputError(f"{path}: has too many roads; cut the city out, with `osmium extract`")
    if not any(kept.values()):
        raise InputError(f"{path}: has no street, water or park with its outline")
    starts = [line[0] for lines in kept.values() for line in lines]
    if hubs and not any(_is_near(start, hub) for hub in hubs for start in starts):
        raise InputError(f"{path}: is a map of somewhere else, with nothing near the run's hubs")
    return json.dumps(kept, separators=(",", ":"))


def _is_near(place: Point, hub: Point) -> bool:
    east_deg = ((place[1] - hub[1] + 180) % 360 - 180) * math.cos(math.radians(hub[0]))
    return math.hypot(place[0] - hub[0], east_deg) < _NEAR_DEG
