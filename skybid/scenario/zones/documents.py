"""From a file's bytes to its zones as JSON objects. The format is told by the content alone."""

import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from skybid.scenario.zones.clocks import CLOCK_KEYS
from skybid.scenario.zones.fields import Fields, Reading
from skybid.scenario.zones.kml import features_of
from skybid.scenario.zones.projections import system_of
from skybid.scenario.zones.values import Json, objects, shown, without
from skybid.support.archives import UnwantedArchiveError, is_archive, unpack
from skybid.support.errors import InputError
from skybid.support.file_kinds import HEAD_BYTES, kind_of
from skybid.support.files import decode

_FORMATS = "GeoJSON, ED-269, ED-318, Esri JSON, openAIP's JSON, KML and KMZ"
GEOMETRIES = ("Polygon", "MultiPolygon", "GeometryCollection", "Point")

_LISTS = ("UASZoneList", "features", "items")
_NOT_OF_ZONES = ("limit", "exceededTransferLimit", "fields", "fieldAliases")
_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']((?:iso|windows)-[\w-]+)""", re.I
)


class Document(NamedTuple):
    """The zones of one file, and what it says of them all."""

    entries: list[Json]
    system: str | None = None  # Of its coordinates.
    unread_keys: tuple[str, ...] = ()
    is_partial: bool = False  # A server's page of a longer answer.
    clock_keys: Json = MappingProxyType({})  # Those that name a time zone for all its zones.


def documents_of(data: bytes, path: Path, limit_bytes: int) -> Iterator[Document]:
    """A document for the file, or one for each file in it if it is an archive.

    Raises `InputError` if one cannot be read, or if they unpack to more than `limit_bytes`.
    """
    try:
        if not is_archive(data):
            yield _document(data, path, is_packed=False)
            return
        member = io.BytesIO()
        for name in unpack(io.BytesIO(data), (".kml", ".json", ".geojson"), limit_bytes, member):
            yield _document(member.getvalue(), path / name, is_packed=bool(name))
    except UnwantedArchiveError as error:
        raise InputError(f"{path}: is {error}; we read {_FORMATS}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _document(data: bytes, path: Path, is_packed: bool) -> Document:
    try:
        text = _text(data, path)
        if not text.strip():
            raise ValueError("is empty")
        kind = kind_of(text[:HEAD_BYTES].encode(errors="replace"))
        if text.lstrip().startswith(("{", "[")) or kind.endswith("JSON"):
            return _from_json(json.loads(text, strict=False))
        if kind != "KML":
            raise ValueError(f"is {kind}; we read {_FORMATS}")
        features = features_of(text, is_packed)
        if not features and "NetworkLink" not in text:
            raise ValueError("is KML without any placemark")
        return Document(features)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is not valid JSON ({error})") from error
    except RecursionError as error:
        raise InputError(f"{path}: is nested too deeply") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _text(data: bytes, path: Path) -> str:
    start = data[:200].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    kind = kind_of(data)
    if start and not start.startswith((b"{", b"[", b"<")) and not kind.endswith(("JSON", "KML")):
        raise ValueError(f"is {kind}; we read {_FORMATS}")
    declared = _DECLARED.match(data)
    try:
        return decode(data, path, declared[1].decode() if declared else None)
    except LookupError as error:
        raise ValueError(f"declares an {error}") from error


def _from_json(content: object) -> Document:
    if not isinstance(content, dict):
        return Document(objects(content, "its list"))
    if (key := next((key for key in _LISTS if key in content), None)) is None:
        if "geometry" in content or "rings" in content or content.get("type") in GEOMETRIES:
            return Document([content], system_of(content))
        raise ValueError(f"{_other_json(content)}; we read {_FORMATS}")
    reading = Reading()
    fields = Fields(without(content, key, *_NOT_OF_ZONES), reading)
    clock_keys = {field.key: field.take() for field in fields.where(CLOCK_KEYS.__contains__)}
    holders = [content, *(p for p in [content.get("properties")] if isinstance(p, dict))]
    is_partial = any(holder.get("exceededTransferLimit") for holder in holders)
    is_partial |= content.get("totalPages") not in (None, 0, 1)
    entries = objects(content[key], key)
    return Document(entries, system_of(content), reading.unread_keys(), is_partial, clock_keys)


def _other_json(content: Json) -> str:
    if content.get("type") == "Topology":
        return "is TopoJSON"
    if "elements" in content:
        return "is Overpass's JSON"
    if "error" in content:
        return f"is a server's error, {shown(content['error'])}"
    return "is JSON that has neither features nor a UASZoneList"
