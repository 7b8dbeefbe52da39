"""The geometries of Esri JSON, as ArcGIS servers give them."""

from typing import Any

import shapely

from skybid.scenario.zones.values import Json, items, number, shown

_MAX_COORDINATE = 1e12  # Past those of any system.


def as_geojson(shape: Json) -> Json:
    """The GeoJSON geometry for one of Esri's. Any other is returned as it is."""
    if shape.get("type") in ("Polygon", "MultiPolygon") or "coordinates" in shape:
        return shape
    if "curveRings" in shape:
        raise ValueError("has curves, which are not read; ask for it with returnTrueCurves=false")
    if "rings" in shape:
        return {"type": "MultiPolygon", "coordinates": _polygons(items(shape["rings"]))}
    if {"xmin", "ymin", "xmax", "ymax"} <= shape.keys():
        sides = ("xmin", "ymin"), ("xmax", "ymin"), ("xmax", "ymax"), ("xmin", "ymax")
        return {"type": "Polygon", "coordinates": [[[shape[x], shape[y]] for x, y in sides]]}
    if {"x", "y"} <= shape.keys():
        return {"type": "Point", "coordinates": [shape["x"], shape["y"]]}
    if shape.keys() & {"paths", "curvePaths", "points"}:
        return {"type": "MultiLineString"}
    return shape


def _polygons(rings: list[Any]) -> list[list[Any]]:
    """Esri lists all rings alike. A hole runs anticlockwise, inside one that runs clockwise."""
    if len(rings) == 1:
        return [rings]
    areas = list(map(_area, rings))
    shells = [index for index, area in enumerate(areas) if not area.exterior.is_ccw]
    shells.sort(key=lambda index: areas[index].area)
    polygons = {index: [rings[index]] for index in shells}
    tree = shapely.STRtree([areas[index] for index in shells])
    for index, area in enumerate(areas):
        if index not in polygons:
            near = (shells[position] for position in sorted(tree.query(area)))
            owner = next((i for i in near if shapely.make_valid(areas[i]).covers(area)), index)
            polygons.setdefault(owner, []).append(rings[index])
    return list(polygons.values())


def _area(ring: object) -> shapely.Polygon:
    positions = [[number(xy, "a coordinate") for xy in items(at)[:2]] for at in items(ring)]
    is_sound = all(at[1:] and max(map(abs, at)) < _MAX_COORDINATE for at in positions)
    if not (is_sound and positions[2:]):
        raise ValueError(f"a ring should hold three or more [x, y] (got {shown(ring)})")
    return shapely.Polygon(positions)
