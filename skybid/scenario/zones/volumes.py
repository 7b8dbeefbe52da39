"""A zone's outlines and their height limits."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from airspace.outlines import Outline, Ring, circle
from skybid.scenario.zones.esri import as_geojson
from skybid.scenario.zones.fields import Fields
from skybid.scenario.zones.heights import has_heights, limits_of
from skybid.scenario.zones.limits import Limit
from skybid.scenario.zones.projections import point_of, system_of
from skybid.scenario.zones.values import Json, first, items, number, objects, shown, text

_LENGTHS_M = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("mi", "mile", "miles", "sm"), 1609.344),
    "km": 1000.0,
    "nm": 1852.0,
}
_RADIUS_KEY = re.compile(rf"(?:circle)?radius({'|'.join(_LENGTHS_M)})?")
_MAX_RADIUS_M = 1_000_000
_NO_AREA = ("Point", "MultiPoint", "LineString", "MultiLineString")


class Volume(NamedTuple):
    """An outline between two heights."""

    outline: Outline
    lower: Limit
    upper: Limit


def volumes_of(
    geometry: object, outer: Fields, system: str | None, is_standard: bool = False
) -> Iterator[Volume]:
    """Each outline in a geometry, with its floor and ceiling.

    Those stand beside an ED-269 outline, in an ED-318 `layer`, or among the `outer` keys. Lines and
    bare points give nothing. Raises `ValueError` for a bad shape.
    """
    for given in objects(geometry, "geometry"):
        shape = as_geojson(given)
        fields = outer.inner(shape)
        is_layered = is_standard or "horizontalProjection" in shape
        if (layer := fields.find("layer")) and isinstance(layer.value, dict | list):
            fields = fields.inner(objects(layer.take(), "layer")[0])
            is_layered = True
        own_system = system_of(given) or system
        if "horizontalProjection" in shape or shape.get("type") == "GeometryCollection":
            inner = fields.take("horizontalprojection") or shape.get("geometries")
            yield from volumes_of(inner, fields, own_system, is_layered)
        elif outline := _outline(shape, fields, own_system):
            for lower, upper in limits_of(fields, is_layered):
                yield Volume(outline, lower, upper)


def _outline(shape: Json, fields: Fields, system: str | None) -> Outline:
    kind = shape.get("type")
    coordinates = shape.get("coordinates")
    if kind in ("Polygon", "MultiPolygon"):
        polygons = map(items, [coordinates] if kind == "Polygon" else items(coordinates))
        return tuple(tuple(_ring(ring, system) for ring in rings) for rings in polygons if rings)
    if kind in ("Circle", "Point") and (radius_m := _radius_m(shape, fields)) is not None:
        if not 0 < radius_m <= _MAX_RADIUS_M:
            raise ValueError(f"radius should be over 0 and at most 1,000 km (got {radius_m:g} m)")
        return circle(point_of(first(shape, "center", "coordinates"), system), radius_m)
    if kind == "Circle":
        raise ValueError("a circle has no radius")
    if kind in _NO_AREA:
        return ()
    raise ValueError(f"a geometry has the unknown type {shown(kind)}")


def _ring(positions: object, system: str | None) -> Ring:
    ring = tuple(point_of(position, system) for position in items(positions))
    if len(ring) < 3:
        raise ValueError("a polygon has a ring of fewer than three points")
    return ring if ring[0] == ring[-1] and ring[3:] else (*ring, ring[0])


def _radius_m(shape: Json, fields: Fields) -> float | None:
    extents = objects(shape.get("extent"), "extent")
    if extents and (radius_m := first(extents[0], "radius")) is not None:  # ED-318's.
        return number(radius_m, "radius")
    found = fields.where(_RADIUS_KEY.fullmatch)
    if not found:
        return None
    field = max(found, key=lambda field: field.plain != "radius")
    amount = field.take()
    unit = field.plain.partition("radius")[2]
    if isinstance(amount, str) and (parts := re.fullmatch(r"([\d.]+) *([a-z]+)", amount.lower())):
        amount, unit = parts.groups()
    unit = unit or _radius_unit(shape, fields)
    if unit not in _LENGTHS_M:
        raise ValueError(f"the radius's unit should be M, KM, FT, MI or NM (got {shown(unit)})")
    return number(amount, "radius") * _LENGTHS_M[unit]


def _radius_unit(shape: Json, fields: Fields) -> str:
    if unit := fields.take("radiusunit", "radiusunits", "radiusuom", "uomradius"):
        return text(unit).lower()
    if shape.get("type") == "Circle" and (unit := fields.take("uom", "uomdimensions")):
        return text(unit).lower()  # ED-269 gives a radius in the volume's unit.
    shared = fields.find("unit", "units", "uom")
    stated = text(shared.value).lower() if shared else ""
    # No height is given in kilometres or miles. Feet and metres may be the heights' alone.
    is_for_radius = _LENGTHS_M.get(stated, 0) >= 1000 or not has_heights(fields)
    if shared and stated in _LENGTHS_M and is_for_radius:
        shared.take()
        return stated
    words = "nautical miles" if fields.is_notam else "metres"
    assumption = f"a radius with no unit is taken in {words}"
    if shared and _LENGTHS_M.get(stated, 1) < 1:
        assumption += f", as {shared.key} may be that of the heights alone"
    fields.reading.assume(f"{assumption}; radius_unit gives one")
    return "nm" if fields.is_notam else "m"
