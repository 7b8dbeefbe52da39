"""GeoJSON geometry as RFC 7946 wants it: outer rings anticlockwise, and nothing across 180°."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import shapely
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from airspace.outlines import Outline
from airspace.projection import Point

Geometry = dict[str, Any]

_WORLD = shapely.box(-180, -90, 180, 90)


def point(place: Point) -> Geometry:
    """The GeoJSON Point at a latitude and longitude."""
    return {"type": "Point", "coordinates": [place[1], place[0]]}


def line(places: Sequence[Point]) -> Geometry:
    """A LineString, or a MultiLineString if it is cut at the antimeridian."""
    parts = [[[places[0][1], places[0][0]]]]
    for (lat, lon), (next_lat, next_lon) in pairwise(places):
        if abs(next_lon - lon) > 180:
            edge = 180.0 if lon > 0 else -180.0
            across = next_lon + 2 * edge - lon
            share = (edge - lon) / across if across else 0.0
            edge_lat = round(lat + share * (next_lat - lat), 7)
            parts[-1].append([edge, edge_lat])
            parts.append([[-edge, edge_lat]])
        parts[-1].append([next_lon, next_lat])
    if parts[1:]:
        return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "LineString", "coordinates": parts[0]}


def area(outline: Outline) -> Geometry:
    """The outline as a MultiPolygon, cut in two wherever it crosses the antimeridian."""
    polygons = [orient(part) for rings in outline for part in _parts(rings)]
    coordinates = [
        [
            [[round(lon, 7), round(lat, 7)] for lon, lat in ring.coords]
            for ring in (polygon.exterior, *polygon.interiors)
        ]
        for polygon in polygons
    ]
    return {"type": "MultiPolygon", "coordinates": coordinates}


def _parts(rings: Sequence[Sequence[Point]]) -> Iterator[shapely.Polygon]:
    near = rings[0][0][1]
    shell, *holes = (
        [(lon + 360 * round((near - lon) / 360), lat) for lat, lon in ring] for ring in rings
    )
    polygon = shapely.Polygon(shell, holes)
    if _WORLD.covers(polygon.envelope):
        yield polygon
        return
    for shift in (-360, 0, 360):
        cut = _WORLD.intersection(translate(shapely.make_valid(polygon), shift))
        parts = shapely.get_parts(cut)
        yield from (part for part in parts if isinstance(part, shapely.Polygon) and part.area)
