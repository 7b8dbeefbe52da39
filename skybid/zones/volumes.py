"""A zone's outlines and their height limits."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from airspace.chart import Outline, Ring, circle
from airspace.projection import Point
from skybid.zones.values import Json, first, number, objects, shown, text

_UNITS_M = {"M": 1.0, "FT": 0.3048, "FL": 30.48}
_GROUND = ("AGL", "SFC", "GND")
_SEA = ("AMSL", "MSL", "WGS84", "STD")
_NO_LIMIT = ("GND", "SFC", "UNL", "UNLIMITED")
_MAX_RADIUS_M = 1_000_000
_NO_AREA = ("Point", "MultiPoint", "LineString", "MultiLineString")


class Limit(NamedTuple):
    height_m: float
    is_above_sea: bool = False

    def above_ground_m(self, ground_m: float) -> float:
        return self.height_m - ground_m * self.is_above_sea


class Volume(NamedTuple):
    outline: Outline
    lower: Limit
    upper: Limit


def volumes_of(geometry: object, properties: Json) -> Iterator[Volume]:
    """Limits stand beside an ED-269 outline, in an ED-318 `layer`, or among the properties."""
    for shape in objects(geometry, "geometry"):
        layer = next(iter(objects(shape.get("layer"), "layer")), {})
        context = {**properties, **shape, **layer}
        if "horizontalProjection" in shape or shape.get("type") == "GeometryCollection":
            inner = context.pop("horizontalProjection", None) or context.pop("geometries", None)
            yield from volumes_of(inner, context)
        elif outline := _outline(shape, context):
            lower, upper = _limit(context, "lower", -math.inf), _limit(context, "upper", math.inf)
            if lower.is_above_sea == upper.is_above_sea and lower.height_m > upper.height_m:
                raise ValueError("the lower limit is above the upper one")
            yield Volume(outline, lower, upper)


def _outline(shape: Json, context: Json) -> Outline:
    kind, coordinates = shape.get("type"), shape.get("coordinates")
    if kind in ("Polygon", "MultiPolygon"):
        polygons = [coordinates] if kind == "Polygon" else _items(coordinates)
        return tuple(tuple(map(_ring, rings)) for rings in map(_items, polygons) if rings)
    extent = next(iter(objects(shape.get("extent"), "extent")), {})
    radius_m = first({**context, **extent}, "radius_m", "circleRadiusMetres")
    radius = first({**context, **extent}, "radius")
    if kind == "Circle" or (kind == "Point" and (radius_m, radius) != (None, None)):
        # ED-269 gives a radius in the volume's unit, and ED-318 in metres.
        unit_m = _unit_m(context) if kind == "Circle" and radius_m is None else 1.0
        radius_m = number(radius if radius_m is None else radius_m, "radius") * unit_m
        if not 0 < radius_m <= _MAX_RADIUS_M:
            raise ValueError(f"radius should be over 0 and at most 1,000 km (got {radius_m:g} m)")
        return circle(_point(first(shape, "center", "coordinates")), radius_m)
    if kind in _NO_AREA:
        return ()
    raise ValueError(f"a geometry has the unknown type {shown(kind)}")


def _items(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"coordinates should be lists in lists (got {shown(value)})")
    return value


def _ring(positions: object) -> Ring:
    ring = tuple(map(_point, _items(positions)))
    if len(ring) < 3:
        raise ValueError("a polygon has a ring of fewer than three points")
    return ring if ring[0] == ring[-1] and ring[3:] else (*ring, ring[0])


def _point(position: object) -> Point:
    if not (isinstance(position, list) and len(position) >= 2):
        raise ValueError(f"a position should be [longitude, latitude] (got {shown(position)})")
    lon, lat = number(position[0], "a longitude"), number(position[1], "a latitude")
    if abs(lon) > 180 or abs(lat) > 90:
        raise ValueError(f"{shown(position)} is no [longitude, latitude]; convert it to WGS 84")
    return lat, lon


def _unit_m(context: Json) -> float:
    unit = text(first(context, "uom", "uomDimensions")).upper() or "M"
    if unit not in _UNITS_M:
        raise ValueError(f"the unit should be M or FT (got {shown(unit)})")
    return _UNITS_M[unit]


def _limit(context: Json, side: str, unbounded_m: float) -> Limit:
    if (height_m := first(context, f"{side}_m")) is not None:
        return Limit(number(height_m, f"{side}_m"))
    height = first(context, side, f"{side}Limit")
    if height is None or text(height).upper() in _NO_LIMIT:
        return Limit(unbounded_m)
    reference = text(first(context, f"{side}Reference", f"{side}VerticalReference")).upper()
    if reference not in ("", *_GROUND, *_SEA):
        raise ValueError(f"the {side} reference should be AGL or AMSL (got {shown(reference)})")
    return Limit(number(height, f"the {side} limit") * _unit_m(context), reference in _SEA)
