"""Between degrees and metres, on a plane that touches the WGS84 ellipsoid at one point."""

import math

Point = tuple[float, float]  # Latitude and longitude, in degrees.

_EQUATOR_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


class Projection:
    """Equirectangular round `origin`: lengths are within 0.5 % for 20 km, up to latitude 55."""

    def __init__(self, origin: Point) -> None:
        self.origin = origin
        latitude = math.radians(origin[0])
        squash = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        degree_m = math.radians(_EQUATOR_RADIUS_M)
        self._north_m_per_degree = degree_m * (1 - _ECCENTRICITY_SQUARED) / squash**1.5
        self._east_m_per_degree = degree_m * math.cos(latitude) / math.sqrt(squash)

    def to_metres(self, point: Point) -> tuple[float, float]:
        """Metres east and north of the origin."""
        east_m = _wrapped(point[1] - self.origin[1]) * self._east_m_per_degree
        return east_m, (point[0] - self.origin[0]) * self._north_m_per_degree

    def to_degrees(self, east_m: float, north_m: float) -> Point:
        """The point, rounded to about a centimetre."""
        latitude = self.origin[0] + north_m / self._north_m_per_degree
        longitude = _wrapped(self.origin[1] + east_m / self._east_m_per_degree)
        return round(min(max(latitude, -90.0), 90.0), 7), round(longitude, 7)


def _wrapped(longitude: float) -> float:
    return longitude if -180 <= longitude <= 180 else (longitude + 180) % 360 - 180
