"""KML's placemarks as GeoJSON features."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from skybid.scenario.zones.dates import may_be_year
from skybid.scenario.zones.values import Json, shown

_CONTAINERS = ("kml", "Document", "Folder")
_ROW = re.compile(r"(?i)<t[dh]\b[^<>]*>([^<]{1,60})</t[dh]>\s*<td\b[^<>]*>([^<]*)</td>")
_BREAK = re.compile(r"(?i)<(?:br|/?p|/?div|/?li|/?tr|/?td)\b[^<>]*>")
_LABELLED = re.compile(r"(?m)^[ \t]*([^\W\d][\w ]{0,40}?)[ \t]*[:=][ \t]*(\S.*)$")


def features_of(text: str, is_packed_whole: bool = False) -> list[Json]:
    """A feature for each placemark. A fault is a ValueError.

    A link to another file is one too, unless `is_packed_whole` and the link stays in its archive.
    """
    try:
        # The text is decoded already, so the declaration has done its work.
        root: Element = fromstring(re.sub(r"\A\s*<\?xml\s[^>]*>", "", text))
    except ParseError as error:
        raise ValueError(f"is not valid KML ({error})") from None
    except DefusedXmlException:
        raise ValueError("declares XML entities, which are not read") from None
    for link in root.iterfind(".//{*}NetworkLink//{*}href"):
        address = (link.text or "").strip()
        if not is_packed_whole or ":" in address or not address.lower().endswith(".kml"):
            raise ValueError(f"has its zones in another file, {address[:200]}; give that one")
    return list(_features(root, {}))


def _features(parent: Element, inherited: Json) -> Iterator[Json]:
    for element in parent:
        if _tag(element) in _CONTAINERS:
            yield from _features(element, _times(element) or inherited)
        elif _tag(element) == "Placemark":
            yield _feature(element, _times(element) or inherited)


def _feature(placemark: Element, times: Json) -> Json:
    properties = _described(placemark.findtext("{*}description", ""))
    for data in placemark.iterfind("{*}ExtendedData//{*}Data"):
        properties[data.get("name", "")] = data.findtext("{*}value")
    for data in placemark.iterfind("{*}ExtendedData//{*}SimpleData"):
        properties[data.get("name", "")] = data.text
    if name := placemark.findtext("{*}name", "").strip():
        properties["name"] = name
    # Altitudes say how a shape is drawn, which need not be where the zone ends.
    for mode in placemark.iterfind(".//{*}altitudeMode"):
        if not (mode.text or "clamp").strip().startswith("clamp"):
            properties["altitudeMode"] = mode.text
    try:
        geometries = list(_geometries(placemark))
    except ValueError as error:
        raise ValueError(f"placemark {shown(name)}: {error}") from None
    geometry = {"type": "GeometryCollection", "geometries": geometries}
    return {"id": placemark.get("id"), "properties": {**properties, **times}, "geometry": geometry}


def _times(element: Element) -> Json:
    if (span := element.find("{*}TimeSpan")) is not None:
        ends = {end: span.findtext(f"{{*}}{end}") for end in ("begin", "end")}
        # KML has no times of day here, so its 2026 is a year. The key has to say so.
        return {"TimeSpan": {f"{k} date" if may_be_year(v) else k: v for k, v in ends.items()}}
    when = element.findtext("{*}TimeStamp/{*}when")
    return {"TimeStamp.when": when} if when else {}


def _described(description: str) -> dict[str, Any]:
    """GIS programs put a placemark's attributes into its description, as rows or lines."""
    description = re.sub(r"(?i)</?(b|i|em|strong|span|font)\b[^<>]*>", "", description)
    lines = re.sub(r"<[^<>]*>", "", _BREAK.sub("\n", description))
    pairs = [*_LABELLED.findall(lines), *_ROW.findall(description)]
    described: dict[str, Any] = {}
    for label, value in pairs:
        key = html.unescape(label).strip(" :")
        value = html.unescape(value).strip()
        # Two values for one key, as for a zone in steps, are left for the readers to doubt.
        described[key] = value if described.get(key, value) == value else f"{value} or another"
    return described


def _geometries(parent: Element) -> Iterator[Json]:
    for element in parent:
        match _tag(element):
            case "MultiGeometry":
                yield from _geometries(element)
            case "Polygon":
                holes = element.iterfind("{*}innerBoundaryIs/{*}LinearRing")
                shell = element.find("{*}outerBoundaryIs/{*}LinearRing")
                if shell is None:
                    raise ValueError("a Polygon has no outerBoundaryIs")
                yield {"type": "Polygon", "coordinates": list(map(_positions, (shell, *holes)))}
            case "LinearRing" | "LineString":
                line = _positions(element)
                if line[3:] and (_tag(element) == "LinearRing" or line[0][:2] == line[-1][:2]):
                    yield {"type": "Polygon", "coordinates": [line]}
            case "Point":
                yield from ({"type": "Point", "coordinates": at} for at in _positions(element))


def _positions(element: Element) -> list[list[str]]:
    tuples = re.sub(r",\s+", ",", " ".join(element.findtext("{*}coordinates", "").split()))
    return [position.split(",") for position in tuples.replace(" ,", ",").split()]


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]
