"""Zones' outlines as shapely geometry, and the cells that they touch."""

from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from airspace.outlines import Outline
from airspace.projection import Point, Projection

_AROUND = np.array([(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1)])
_MARGIN_CELLS = 0.01  # Positions are rounded, and a path must be clear even so.


def shape_of(outline: Outline, projection: Projection) -> BaseGeometry:
    """In metres. Published polygons often cross themselves, and are mended."""
    polygons = []
    for rings in outline:
        shell, *holes = ([projection.to_metres(point) for point in ring] for ring in rings)
        polygon = shapely.Polygon(shell, holes)
        if not polygon.is_valid:  # Whatever any part of the shell encloses stays closed.
            faces = shapely.polygonize([shapely.union_all([shapely.LinearRing(shell)])])
            gaps = [shapely.make_valid(shapely.Polygon(hole)) for hole in holes]
            filled = shapely.union_all([faces, shapely.LinearRing(shell).buffer(0.05, quad_segs=1)])
            polygons.append(filled.difference(shapely.union_all(gaps).buffer(0)))
        else:
            polygons.append(polygon)
    return shapely.union_all(polygons)


def outline_of(shape: BaseGeometry, projection: Projection) -> Outline:
    """Undo `shape_of`."""
    polygons = (part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon))
    return tuple(
        tuple(
            tuple(projection.to_degrees(x, y) for x, y in ring.coords)
            for ring in (polygon.exterior, *polygon.interiors)
        )
        for polygon in polygons
        if not polygon.is_empty
    )


@lru_cache(maxsize=512)
def footprint(outline: Outline, origin: Point, cell_m: float) -> NDArray[np.int64]:
    """Every cell that the zone touches at all, so that no path slips through a thin one."""
    shape = shapely.transform(shape_of(outline, Projection(origin)), lambda metres: metres / cell_m)
    if shape.is_empty:
        return np.empty((0, 2), np.int64)
    shapely.prepare(shape)
    left, bottom, right, top = (round(bound) for bound in shape.bounds)
    corner = np.array([left - 1, bottom - 1])
    xs, ys = np.ogrid[left - 1 : right + 2, bottom - 1 : top + 2]
    touched = shapely.contains_xy(shape, xs, ys)
    border = shapely.get_coordinates(shapely.segmentize(shape, 0.5)).round().astype(np.int64)
    near = np.unique((np.unique(border, axis=0)[:, None] + _AROUND).reshape(-1, 2), axis=0)
    half = 0.5 + _MARGIN_CELLS
    squares = shapely.box(*(near - half).T, *(near + half).T)
    touched[tuple((near[shapely.intersects(shape, squares)] - corner).T)] = True
    return np.asarray(np.argwhere(touched) + corner)
