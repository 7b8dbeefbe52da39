"""Reads zones from GeoJSON, ED-269 or ED-318."""

import difflib
import json
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from skybid.errors import InputError
from skybid.inputs.files import decode
from skybid.zones.validity import Validity, validity_of
from skybid.zones.values import Json, first, objects, text
from skybid.zones.volumes import Volume, volumes_of

MAX_ZONES_BYTES = 64 * 2**20

_GEOMETRIES = ("Polygon", "MultiPolygon", "GeometryCollection", "Point")


class Geozone(NamedTuple):
    id: str
    name: str
    feature_id: str  # Where a zone's volumes are features of their own, each has another.
    is_restricted: bool
    volumes: tuple[Volume, ...]
    validity: Validity


def read_zones(data: bytes, path: Path) -> list[Geozone]:
    """One bad zone refuses the file: left out, it would be flown through."""
    if not data.strip():
        raise InputError(f"{path}: is empty")
    try:
        entries = _entries(json.loads(decode(data, path), strict=False))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is not valid JSON ({error})") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not GeoJSON, ED-269 or ED-318: {error}") from error
    zones = []
    for position, entry in enumerate(entries, 1):
        own = entry.get("properties")
        properties = own if isinstance(own, dict) else entry
        name = text(first(properties, "name", "Name", "NAME", "title"))
        feature_id = text(entry.get("id"))
        zone_id = text(first(properties, "identifier", "id", "ID", "zoneId"))
        zone_id = zone_id or feature_id or name or f"zone-{position}"
        try:
            volumes = tuple(volumes_of(_geometry(entry), properties))
            validity = validity_of(properties)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: zone {position} ({zone_id[:60]}): {error}") from error
        is_free = text(first(properties, "restriction", "type")).upper() == "NO_RESTRICTION"
        zones.append(Geozone(zone_id, name, feature_id, not is_free, volumes, validity))
    return zones


def chosen(zones: list[Geozone], wanted: Sequence[str], path: Path | None) -> list[Geozone]:
    """Each word is an id, or else a name, or else a part of some names."""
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


def _entries(content: object) -> list[Json]:
    if isinstance(content, list):
        return objects(content, "its list")
    if isinstance(content, dict):
        for key in ("UASZoneList", "features"):
            if key in content:
                return objects(content[key], key)
        if "geometry" in content or content.get("type") in _GEOMETRIES:
            return [content]
    raise ValueError("it has neither features nor a UASZoneList")


def _geometry(entry: Json) -> object:
    if "geometry" in entry:
        return entry["geometry"]
    if entry.get("type") not in _GEOMETRIES:
        raise ValueError("has no geometry")
    return entry
