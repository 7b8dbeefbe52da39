"""The outline of a zone, in degrees."""

import math

from airspace.projection import Point, Projection

Ring = tuple[Point, ...]
Outline = tuple[tuple[Ring, ...], ...]  # Polygons, each an outer ring and then its holes.

_CIRCLE_SIDES = 64


def circle(centre: Point, radius_m: float) -> Outline:
    """A polygon that encloses the circle."""
    step = 2 * math.pi / _CIRCLE_SIDES
    to_degrees = Projection(centre).to_degrees
    reach_m = radius_m / math.cos(step / 2)
    angles = (step * (side % _CIRCLE_SIDES) for side in range(_CIRCLE_SIDES + 1))
    return ((tuple(to_degrees(reach_m * math.cos(a), reach_m * math.sin(a)) for a in angles),),)
