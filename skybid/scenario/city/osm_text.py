"""Reads OpenStreetMap's XML and Overpass's JSON, with their elements in any order.

osmium cannot stand in: it refuses Overpass's `center`, and takes no notice of JOSM's deletions.
"""

import json
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from airspace.projection import Point
from skybid.scenario.city.osm_places import Places

_TYPES = ("node", "way", "relation")
_CHUNK_BYTES = 2**20


@dataclass(slots=True)
class _Element:
    type: str
    id: int
    tags: dict[str, str] = field(default_factory=dict)
    node_ids: list[int] = field(default_factory=list)
    corners: list[Point] = field(default_factory=list)  # Those that it holds itself.
    centre: Point | None = None
    version: int = 0  # 0 if the file does not say.
    is_deleted: bool = False
    # A relation's ways, by id. Overpass may give their corners too.
    members: dict[int, list[Point]] = field(default_factory=dict)


class _Map:
    """Holds features until the end of the file, since their nodes may come after them."""

    def __init__(self, places: Places) -> None:
        self._places = places
        self._node_ids = array("q")
        self._degrees = array("d")  # The latitude and longitude of each.
        self._node_versions = array("q")
        self._revisions = {kind: array("q") for kind in _TYPES}  # Ids and their versions past 1.
        self._features: dict[tuple[str, int], tuple[tuple[str, ...], _Element]] = {}
        self._ways: dict[int, array[int]] = {}  # Any may turn out to be a member.

    def add(self, element: _Element) -> None:
        if element.version > 1:
            self._revisions[element.type].extend((element.id, element.version))
        if element.is_deleted:
            return
        if element.type == "node" and element.corners:
            self._node_ids.append(element.id)
            self._node_versions.append(element.version)
            self._degrees.extend(element.corners[0])
        if element.type == "way" and self._places.joins_members:
            self._ways[element.id] = array("q", element.node_ids)
        if element.tags and (kinds := self._places.kinds_of(element.tags)):
            element.tags.clear()
            # By its id, as Overpass prints an element again for each query that finds it.
            key = element.type, element.id
            if key not in self._features or self._features[key][1].version <= element.version:
                self._features[key] = kinds, element

    def finish(self) -> None:
        self._drop_outdated()
        nodes = self._wanted_nodes()
        for kinds, element in self._features.values():
            if element.type == "relation" and self._places.joins_members:
                ways = [
                    corners or [nodes[i] for i in self._ways.get(way, ()) if i in nodes]
                    for way, corners in element.members.items()
                ]
                self._places.add_members(kinds, ways)
                continue
            corners = element.corners or [nodes[i] for i in element.node_ids if i in nodes]
            is_partial = len(corners) < max(len(element.node_ids), 1)
            if element.centre and is_partial:
                self._places.add(kinds, [element.centre])
            else:
                self._places.add(kinds, corners, is_partial)

    def _drop_outdated(self) -> None:
        """Merged extracts may hold a later version that is no restaurant or home, or is deleted."""
        for kind, numbers in self._revisions.items():
            revisions = np.array(numbers).reshape(-1, 2)
            wanted = np.array([i for own, i in self._features if own == kind], np.int64)
            for number, version in revisions[np.isin(revisions[:, 0], wanted)].tolist():
                feature = self._features.get((kind, number))
                if feature and 0 < feature[1].version < version:
                    del self._features[kind, number]

    def _wanted_nodes(self) -> dict[int, Point]:
        """Where the latest version of each feature's corners is."""
        elements = [element for _, element in self._features.values()]
        own = (i for element in elements for i in element.node_ids)
        ways = (self._ways.get(way, ()) for element in elements for way in element.members)
        wanted = np.fromiter(chain(own, chain.from_iterable(ways)), np.int64)
        ids = np.array(self._node_ids)
        rows = np.flatnonzero(np.isin(ids, wanted))
        rows = rows[np.argsort(np.array(self._node_versions)[rows], kind="stable")]
        degrees = np.array(self._degrees).reshape(-1, 2)[rows]
        return dict(zip(ids[rows].tolist(), map(tuple, degrees.tolist()), strict=True))


class _XmlReader:
    def __init__(self, town: _Map) -> None:
        self._town = town
        self._element: _Element | None = None
        self._member: list[Point] = []  # The corners of the one that is being read.
        self._remark: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.EntityDeclHandler = self._refuse_entities

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = self._element
        if name in _TYPES:
            self._element = _Element(
                name,
                int(attributes["id"]),
                corners=_points(attributes),
                version=int(attributes.get("version") or 0),
                is_deleted=attributes.get("action") == "delete"
                or attributes.get("visible") == "false",
            )
        elif element is None:
            if name == "remark":
                self.parser.CharacterDataHandler = self._remark.append
        elif name == "tag":
            element.tags[attributes["k"]] = attributes.get("v", "")
        elif name == "nd":
            if "ref" in attributes:
                element.node_ids.append(int(attributes["ref"]))
            element.corners += _points(attributes)
            self._member += _points(attributes)
        elif name == "member" and attributes.get("type") == "way" and "ref" in attributes:
            self._member = element.members[int(attributes["ref"])] = []
        elif name == "center":
            element.centre = _point(attributes["lat"], attributes["lon"])
        elif name == "bounds":
            element.centre = element.centre or _middle(attributes)

    def _end(self, name: str) -> None:
        if name in _TYPES and self._element:
            self._town.add(self._element)
            self._element = None
            self._member = []
        elif name == "remark":
            self.parser.CharacterDataHandler = None
            _check_remark("".join(self._remark))

    def _refuse_entities(self, *_: object) -> None:
        raise ValueError("it declares XML entities")


def read_xml(file: IO[bytes], places: Places) -> None:
    """Add the file's restaurants and homes to `places`. A fault is a ValueError with its line."""
    town = _Map(places)
    parser = _XmlReader(town).parser
    try:
        while chunk := file.read(_CHUNK_BYTES):
            parser.Parse(chunk)
        parser.Parse(b"", True)
        town.finish()
    except expat.ExpatError as error:
        raise ValueError(str(error)) from error
    except (LookupError, ValueError, OverflowError) as error:
        raise ValueError(f"line {parser.CurrentLineNumber}: {_cause(error)}") from error


def read_json(file: IO[bytes], places: Places) -> None:
    """As `read_xml`, for Overpass's `[out:json]`."""
    town = _Map(places)
    try:
        document = json.load(file)
        _check_remark(document.get("remark", ""))
        for item in document["elements"]:
            if item["type"] in _TYPES:
                town.add(_json_element(item))
        town.finish()
    except (KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(_cause(error)) from error


def _json_element(item: Mapping[str, Any]) -> _Element:
    outlines = map(_geometry, (item, *item.get("members", [])))
    centres = _points(item.get("center", {}))
    if "bounds" in item:
        centres.append(_middle(item["bounds"]))
    return _Element(
        item["type"],
        int(item["id"]),
        dict(item.get("tags", {})),
        list(map(int, item.get("nodes", []))),
        [*_points(item), *chain.from_iterable(outlines)],
        next(iter(centres), None),
        int(item.get("version") or 0),
        members={
            int(member["ref"]): _geometry(member)
            for member in item.get("members", [])
            if member.get("type") == "way" and "ref" in member
        },
    )


def _geometry(part: Mapping[str, Any]) -> list[Point]:
    """Overpass gives null for a corner outside the box that was asked for."""
    return [point for position in part.get("geometry", []) for point in _points(position or {})]


def _points(position: Mapping[str, Any]) -> list[Point]:
    """Its point, if it has one."""
    return [_point(position["lat"], position["lon"])] if "lat" in position else []


def _point(lat: str | float, lon: str | float) -> Point:
    point = float(lat), float(lon)
    if not (abs(point[0]) <= 90 and abs(point[1]) <= 180):
        raise ValueError(f"{point[0]}, {point[1]} is no latitude and longitude")
    return point


def _middle(bounds: Mapping[str, Any]) -> Point:
    south, west = _point(bounds["minlat"], bounds["minlon"])
    north, east = _point(bounds["maxlat"], bounds["maxlon"])
    return (south + north) / 2, (west + east) / 2


def _check_remark(remark: str) -> None:
    if "error" in remark:
        raise ValueError(f"Overpass cut it short: {remark.strip()[:200]}")


def _cause(error: Exception) -> str:
    return f"{error} is missing" if isinstance(error, KeyError) else str(error)[:300]
