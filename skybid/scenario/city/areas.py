"""Areas from the loose ways that bound them: a multipolygon's members, or a coastline.

Rings go one way round an area and the other way round its holes, so that a page can fill any
number of them as one path.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

from airspace.projection import Point

Line = list[Point]

_ASIDE_DEG = 1e-8  # Far less than the map's own precision.


def enclosed(ways: Sequence[Line]) -> list[Line]:
    """The rings of the area that some ways bound. There are none if one is empty or ends loose.

    With a ring missing, those inside it would be taken for areas and not for holes.
    """
    ends = Counter(end for way in ways for end in (*way[:1], *way[-1:]))
    if not ways or any(len(way) < 2 for way in ways) or any(n % 2 for n in ends.values()):
        return []
    bounds = shapely.union_all([shapely.MultiLineString(ways)])
    return _rings(shapely.get_parts(shapely.build_area(bounds)))


def sea(coast: Sequence[Line], others: Iterable[Line]) -> list[Line]:
    """The rings of the sea, which is on the right of each way of a coastline.

    It reaches as far as the map does, by the coast and its `others` outlines. A part that is on the
    left of one way and on the right of another is left out, as the coast must have a gap there.
    """
    if not coast:
        return []
    corners = np.array([point for line in (*coast, *others) for point in line])
    edge = shapely.box(*corners.min(axis=0), *corners.max(axis=0)).exterior
    joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(coast), directed=True))
    lines = [line if line.is_closed else _out_to(edge, line) for line in joined]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([*lines, edge])]))
    index = shapely.STRtree(faces)
    wet, dry = ({*index.query(_beside(coast, side), "within")[1]} for side in (1, -1))
    return _rings(faces[sorted(wet - dry)])


def turned_as_area(ring: Line) -> Line:
    """A way's ring, going the way round that the rings of areas go here."""
    return ring if len(ring) < 4 or shapely.LinearRing(ring).is_ccw else ring[::-1]


def _out_to(edge: shapely.LinearRing, line: shapely.LineString) -> shapely.LineString:
    """An extract cuts a coast off near the edge of the map, but seldom on it."""
    first, last = (
        shapely.shortest_line(shapely.Point(line.coords[end]), edge).coords[1] for end in (0, -1)
    )
    return shapely.LineString([first, *line.coords, last])


def _beside(ways: Sequence[Line], side: int) -> NDArray[np.object_]:
    """A point just to the right of the middle of each way, or to its left if `side` is -1."""
    steps = np.array([way[len(way) // 2 - 1 :][:2] for way in ways])
    along = steps[:, 1] - steps[:, 0]
    right = np.column_stack([-along[:, 1], along[:, 0]])  # North comes first in a point.
    lengths = np.maximum(np.hypot(*along.T), _ASIDE_DEG)[:, None]
    return np.asarray(shapely.points(steps.mean(axis=1) + side * _ASIDE_DEG * right / lengths))


def _rings(polygons: Iterable[shapely.Polygon]) -> list[Line]:
    oriented = (orient(polygon) for polygon in polygons if not polygon.is_empty)
    return [_line(ring) for each in oriented for ring in (each.exterior, *each.interiors)]


def _line(line: shapely.LineString) -> Line:
    return [(lat, lon) for lat, lon in line.coords]
