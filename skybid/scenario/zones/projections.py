"""From a file's coordinates to latitude and longitude."""

import re
from collections.abc import Callable
from functools import lru_cache

from airspace.projection import Point
from skybid.scenario.zones.values import Json, first, number, shown, text

# WGS 84, and the systems that lie within two metres of it.
_DEGREES = re.compile(r"(?i)(.*\W)?(CRS:?84h?|WGS ?84|4326|4979|4258|4269)")

_Transform = Callable[[float, float], tuple[float, float]]


def system_of(source: Json) -> str | None:
    """The coordinate system that GeoJSON's `crs` or Esri's `spatialReference` names, if any."""
    if isinstance(esri := source.get("spatialReference"), dict):
        code = first(esri, "latestWkid", "wkid")
        if code is None:
            return str(esri.get("wkt") or "") or None
        return f"{'ESRI' if number(code, 'wkid') > 32767 else 'EPSG'}:{text(code)}"
    crs = source.get("crs")
    if isinstance(crs, dict) and isinstance(named := crs.get("properties"), dict):
        return text(named.get("name")) or (f"EPSG:{named['code']}" if "code" in named else None)
    return text(crs) or None


def point_of(position: object, system: str | None) -> Point:
    """The place of [x, y] in that system, or of [longitude, latitude] without one."""
    if not (isinstance(position, list) and len(position) >= 2):
        raise ValueError(f"a position should be [longitude, latitude] (got {shown(position)})")
    lon = number(position[0], "a longitude")
    lat = number(position[1], "a latitude")
    if system and (found := _transform(system)):
        transform, is_projected = found
        # Converters often leave the old system's name on coordinates that are degrees now.
        if not (is_projected and _are_degrees(lon, lat)):
            lon, lat = transform(lon, lat)
    if not _are_degrees(lon, lat):
        raise ValueError(f"{shown(position)} is no [longitude, latitude]; convert it to WGS 84")
    return lat, lon


def _are_degrees(lon: float, lat: float) -> bool:
    return abs(lon) <= 180 and abs(lat) <= 90


@lru_cache(maxsize=16)
def _transform(system: str) -> tuple[_Transform, bool] | None:
    """To WGS 84, and whether the system is a projected one. None if there is nothing to do."""
    if _DEGREES.fullmatch(system):
        return None
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        crs = CRS(system)
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform, crs.is_projected
    except ProjError:
        raise ValueError(
            f"the coordinate system {shown(system)} is unknown; convert it to WGS 84"
        ) from None
