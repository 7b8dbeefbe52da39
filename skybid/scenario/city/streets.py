"""The streets, water and parks of an OpenStreetMap extract, for the viewer to draw."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

from airspace.projection import Point, Projection
from skybid.scenario.city.areas import Line, enclosed, sea, turned_as_area
from skybid.scenario.city.osm import gather
from skybid.scenario.city.osm_places import Places
from skybid.support.errors import InputError

_MAX_POINTS = 600_000  # A browser draws so many in under a second.
_NEAR_M = 50_000  # A run's pickups are within 50 km of their middle.
_ROADS = {"motorway", "trunk", "primary", "secondary"}
_STREETS = {"tertiary", "residential", "unclassified", "living_street", "pedestrian"}
_GREENS = {"park", "forest", "wood", "grass", "cemetery", "meadow"}
_AREAS = ("water", "park")
_KINDS = ("road", "water", "waterway", "street", "park")  # The last are left out first.


@dataclass
class _Outlines(Places):
    """Takes the place of `Places` in the readers, and keeps whole outlines."""

    keys: ClassVar = ("highway", "natural", "waterway", "leisure", "landuse")
    joins_members: ClassVar = True
    lines: dict[str, list[Line]] = field(default_factory=lambda: {k: [] for k in _KINDS})
    coast: list[Line] = field(default_factory=list)

    def kinds_of(self, tags: Any) -> tuple[str, ...]:
        highway = str(tags.get("highway", "")).removesuffix("_link")
        natural = tags.get("natural")
        if highway in _ROADS | _STREETS:
            return ("road",) if highway in _ROADS else ("street",)
        if natural == "coastline":
            return ("coast",)
        if natural == "water" or tags.get("waterway") in ("riverbank", "dock"):
            return ("water",)
        if tags.get("waterway") in ("river", "canal"):
            return ("waterway",)
        return ("park",) if _GREENS & {natural, tags.get("leisure"), tags.get("landuse")} else ()

    def add(self, kinds: Iterable[str], corners: Iterable[Point], is_partial: bool = False) -> None:
        line = list(corners)
        for kind in kinds if line[1:] else ():
            if kind == "coast":
                self.coast.append(line)
                self.lines["waterway"].append(line)
            elif kind not in _AREAS:
                self.lines[kind].append(line)
            elif is_partial or line[0] == line[-1]:
                self.lines[kind].append(turned_as_area(line))

    def add_members(self, kinds: Iterable[str], ways: Sequence[Line]) -> None:
        """Of water that the extract cuts through, only the banks can be drawn."""
        for kind in {*kinds} & {*_AREAS}:
            rings = enclosed(ways)
            self.lines[kind] += rings
            if kind == "water" and not rings:
                self.lines["waterway"] += [way for way in ways if way[1:]]


def read_streets(path: Path, hubs: Sequence[Point] = ()) -> str:
    """JSON with a list of outlines for each of road, street, waterway, water and park.

    Of a large map, the parks and then the minor streets are left out. Raises InputError if the file
    cannot be read, has none of these near any of the `hubs`, or is too large even so.
    """
    outlines = _Outlines(())
    gather(path, outlines)
    outlines.lines["water"] += sea(outlines.coast, chain.from_iterable(outlines.lines.values()))
    kept = {}
    room = _MAX_POINTS
    for kind, lines in outlines.lines.items():
        if (room := room - sum(map(len, lines))) >= 0:
            kept[kind] = [[(round(a, 5), round(b, 5)) for a, b in line] for line in lines]
    if not kept:
        raise InputError(f"{path}: has too many roads; cut the city out, with `osmium extract`")
    if not any(kept.values()):
        raise InputError(f"{path}: has no street, water or park with its outline")
    starts = [line[0] for lines in kept.values() for line in lines]
    if hubs and not any(_has_near(starts, hub) for hub in hubs):
        raise InputError(f"{path}: is a map of somewhere else, with nothing near the run's hubs")
    return json.dumps(kept, separators=(",", ":"))


def _has_near(places: Iterable[Point], hub: Point) -> bool:
    offsets_m = map(Projection(hub).to_metres, places)
    return any(math.hypot(*offset_m) < _NEAR_M for offset_m in offsets_m)
