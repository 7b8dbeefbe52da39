"""Restaurants and homes from an OpenStreetMap extract, whose format is told by its content."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any

from airspace.projection import Point
from skybid.scenario.city.osm_places import Places
from skybid.scenario.city.osm_text import read_json, read_xml
from skybid.support.archives import UnwantedArchiveError, is_archive, unpack
from skybid.support.errors import InputError
from skybid.support.file_kinds import HEAD_BYTES, kind_of

MAX_EXTRACT_BYTES = 500 * 2**20
_MAX_JSON_BYTES = 100 * 2**20  # It is read whole.

_FORMATS = "we read OpenStreetMap's PBF and XML, and Overpass's JSON"


def read_extract(path: Path, amenities: Collection[str]) -> Places:
    """The file's homes, and its features with one of these amenities. A fault is an InputError."""
    places = Places(amenities)
    gather(path, places)
    return places


def gather(path: Path, places: Places) -> None:
    """Add to `places` each of the file's features that it wants. A fault is an InputError."""
    try:
        with path.open("rb") as file:
            _check_size(file, MAX_EXTRACT_BYTES, "cut the city out first, with `osmium extract`")
            if is_archive(_head(file)):
                with NamedTemporaryFile() as copy:
                    for _ in unpack(file, (".osm", ".pbf", ".json"), MAX_EXTRACT_BYTES, copy):
                        _read(copy, places)
            else:
                _read(file, places)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except UnwantedArchiveError as error:
        raise InputError(f"{path}: is {error}; {_FORMATS}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _read(file: IO[bytes], places: Places) -> None:
    head = _head(file)
    letters = head.replace(b"\0", b"")  # Of UTF-16 too.
    if b"OSMHeader" in head[:32]:
        read = _read_pbf
    elif re.search(rb"<osm[\s>]", letters):
        read = read_xml
    elif re.search(rb'"elements"\s*:', letters):
        _check_size(file, _MAX_JSON_BYTES, "ask Overpass for [out:xml]")
        read = read_json
    else:
        raise ValueError(f"is {kind_of(head)}; {_FORMATS}" if head.strip() else "is empty")
    try:
        read(file, places)
    except ValueError as error:
        raise ValueError(f"is not a readable OpenStreetMap file ({error})") from error


def _head(file: IO[bytes]) -> bytes:
    head = file.read(HEAD_BYTES)
    file.seek(0)
    return head


def _check_size(file: IO[bytes], limit_bytes: int, remedy: str) -> None:
    if os.fstat(file.fileno()).st_size > limit_bytes:
        raise ValueError(f"is larger than the limit of {limit_bytes // 2**20} MB; {remedy}")


def _read_pbf(file: IO[bytes], places: Places) -> None:
    try:
        import osmium
    except ImportError:
        raise InputError("reading a PBF map needs osmium: pip install 'skybid[city]'") from None
    # As an absolute path, since osmium would fetch a name that looks like an address.
    source = osmium.io.File(str(Path(file.name).resolve()), "pbf")
    try:
        features = osmium.FileProcessor(source).with_locations()
        if features.header.has_multiple_object_versions:
            raise ValueError("it holds the map's history; run `osmium time-filter` on it first")
        relations = []
        for feature in features.with_filter(osmium.filter.KeyFilter(*places.keys)):
            if not (kinds := places.kinds_of(feature.tags)):
                continue
            nodes: Any = []  # A relation has none.
            if isinstance(feature, osmium.osm.Way):
                nodes = feature.nodes
            elif isinstance(feature, osmium.osm.Node):
                nodes = [feature]
            elif places.joins_members and isinstance(feature, osmium.osm.Relation):
                relations.append((kinds, [way.ref for way in feature.members if way.type == "w"]))
                continue
            corners = _corners(nodes)
            places.add(kinds, corners, len(corners) < len(nodes))
        ways = _ways_in_pbf(source, {way for _, members in relations for way in members})
        for kinds, members in relations:
            places.add_members(kinds, [ways.get(way, []) for way in members])
    except (RuntimeError, osmium.InvalidLocationError) as error:
        raise ValueError(str(error)) from error


def _ways_in_pbf(source: Any, wanted: set[int]) -> dict[int, list[Point]]:
    """It takes a second reading, as ways come before the relations that name them."""
    import osmium

    if not wanted:
        return {}
    features = osmium.FileProcessor(source).with_locations()
    ways: Any = features.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    return {way.id: _corners(way.nodes) for way in ways if way.id in wanted}


def _corners(nodes: Any) -> list[Point]:
    return [(node.lat, node.lon) for node in nodes if node.location.valid()]
