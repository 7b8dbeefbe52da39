"""Reads a file of zones, and picks among them."""

import difflib
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from airspace.projection import Point
from skybid.scenario.zones.documents import GEOMETRIES, Document, documents_of
from skybid.scenario.zones.fields import Fields, Reading
from skybid.scenario.zones.terms import validity_of
from skybid.scenario.zones.validity import Validity
from skybid.scenario.zones.values import Json, first, text, without
from skybid.scenario.zones.volumes import Volume, volumes_of
from skybid.support.errors import InputError

MAX_ZONES_BYTES = 64 * 2**20  # Both packed and unpacked.

_NAME_KEYS = ("name", "title", "nametxt", "txtname", "zonename")
_SHAPE_KEYS = ("type", "coordinates", "geometries", "rings", "layer", "extent")


class Geozone(NamedTuple):
    """A zone as its file has it, with what was assumed or passed over in reading it."""

    id: str
    name: str
    feature_id: str  # Where a zone's volumes are features of their own, each has another.
    is_restricted: bool
    volumes: tuple[Volume, ...]
    validity: Validity
    assumptions: tuple[str, ...] = ()
    unread_keys: tuple[str, ...] = ()  # That look like a height, a unit or a time.
    is_file_partial: bool = False


def read_zones(data: bytes, path: Path) -> list[Geozone]:
    """The zones in `data`, whatever `path` is named. A fault is an InputError.

    One bad zone refuses the file: left out, it would be flown through.
    """
    zones: list[Geozone] = []
    for document in documents_of(data, path, MAX_ZONES_BYTES):
        for entry in document.entries:
            zones.append(_zone(entry, document, path, len(zones) + 1))
    return zones


def chosen(zones: list[Geozone], wanted: Sequence[str], path: Path | None) -> list[Geozone]:
    """The zones that the `wanted` words pick, in the file's order, or all if there are none.

    Each word is an id, or else a name, or else a part of some names. Raises `InputError` for a word
    that picks nothing.
    """
    picked: set[int] = set()
    for word in wanted:
        plain = _plain(word)
        matches = (
            [i for i, zone in enumerate(zones) if word in (zone.id, zone.feature_id)],
            [i for i, z in enumerate(zones) if plain in (_plain(z.id), _plain(z.name))],
            [i for i, zone in enumerate(zones) if plain in _plain(zone.name)],
        )
        if not (plain and any(matches)):
            known = [label for zone in zones for label in (zone.id, zone.name)]
            close = difflib.get_close_matches(word, known, 1)
            hint = f"did you mean {close[0]}?" if close else "`skybid zones FILE` lists them"
            raise InputError(f"{path}: has no zone with the id or name {word!r}; {hint}")
        picked.update(next(filter(None, matches)))
    return [zones[index] for index in sorted(picked)] if wanted else zones


def _plain(label: str) -> str:
    """As it would be typed, whatever the file's accents and spaces are made of."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def _zone(entry: Json, document: Document, path: Path, position: int) -> Geozone:
    holder = next((k for k in ("properties", "attributes") if isinstance(entry.get(k), dict)), None)
    properties = entry[holder] if holder else entry
    reading = Reading()
    feature_id = text(first(entry, "id", "_id"))
    zone_id = text(first(properties, "identifier", "id", "ID", "zoneId")) or feature_id
    try:
        shape_keys = ("geometry",) if "geometry" in entry else _SHAPE_KEYS
        fields = Fields(without(entry, holder or "", *shape_keys), reading)
        fields = fields.inner(properties) if holder else fields
        name = text(next(filter(None, map(fields.take, _NAME_KEYS)), None))
        zone_id = zone_id or name or f"zone-{position}"
        volumes = tuple(volumes_of(_geometry(entry), fields, document.system))
        validity = validity_of(fields, fields.apart(document.clock_keys), _corners(volumes))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: zone {position} ({zone_id[:60]}): {error}") from error
    is_free = text(fields.take("restriction") or fields.take("type")).upper() == "NO_RESTRICTION"
    return Geozone(
        id=zone_id,
        name=name,
        feature_id=feature_id,
        is_restricted=not is_free,
        volumes=volumes,
        validity=validity,
        assumptions=tuple(reading.assumptions),
        unread_keys=(*reading.unread_keys(), *document.unread_keys),
        is_file_partial=document.is_partial,
    )


def _geometry(entry: Json) -> object:
    if "geometry" in entry:
        return entry["geometry"]
    if entry.get("type") not in GEOMETRIES and "rings" not in entry:
        raise ValueError("has no geometry")
    return {key: entry[key] for key in _SHAPE_KEYS if key in entry}


def _corners(volumes: tuple[Volume, ...]) -> tuple[Point, ...]:
    """Of the box round them all."""
    points = [point for volume in volumes for rings in volume.outline for point in rings[0]]
    if not points:
        return ()
    lats, lons = zip(*points, strict=True)
    return tuple((lat, lon) for lat in (min(lats), max(lats)) for lon in (min(lons), max(lons)))
