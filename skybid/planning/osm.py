"""Restaurants and homes from an OpenStreetMap extract."""

from collections.abc import Collection
from pathlib import Path
from statistics import fmean
from typing import Any

from airspace.projection import Point
from skybid.errors import InputError

MAX_EXTRACT_BYTES = 500 * 2**20

# Most mapped buildings are only building=yes, so those count unless another tag gives them a use.
_DWELLINGS = {
    *("apartments", "bungalow", "detached", "dormitory", "house", "houseboat", "residential"),
    *("semidetached_house", "terrace"),
}
_OTHER_USES = ("amenity", "shop", "office", "tourism", "leisure", "man_made", "power", "railway")
_FORMATS_BY_START = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2", b"\0\0": "pbf"}


def read_extract(path: Path, amenities: Collection[str]) -> tuple[list[Point], list[Point]]:
    """The restaurants and the homes. A building stands at the mean of its corners."""
    try:
        import osmium
    except ImportError:
        raise InputError("reading a map needs osmium: pip install 'skybid[city]'") from None
    restaurants, homes = [], []
    # As an absolute path, since osmium would fetch a name that looks like an address.
    source = osmium.io.File(str(path.resolve()), _format(path))
    try:
        features = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        for feature in features.with_filter(osmium.filter.KeyFilter("amenity", "building")):
            is_restaurant = feature.tags.get("amenity") in amenities
            if (is_restaurant or _is_home(feature.tags)) and (place := _place(feature)):
                if is_restaurant:
                    restaurants.append(place)
                if _is_home(feature.tags):
                    homes.append(place)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: is not a readable OpenStreetMap file ({error})") from error
    return restaurants, homes


def _format(path: Path) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(2)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if path.stat().st_size > MAX_EXTRACT_BYTES:
        raise InputError(
            f"{path}: is larger than the limit of {MAX_EXTRACT_BYTES // 2**20} MB; "
            "cut the city out first, with `osmium extract`"
        )
    return _FORMATS_BY_START.get(start, "osm")


def _is_home(tags: Any) -> bool:
    building = tags.get("building")
    return building in _DWELLINGS or (building == "yes" and not any(k in tags for k in _OTHER_USES))


def _place(feature: Any) -> Point | None:
    """An extract may lack the corners that lie beyond its edge."""
    nodes = [feature] if feature.is_node() else feature.nodes
    corners = {(node.lat, node.lon) for node in nodes if node.location.valid()}
    if not corners:
        return None
    lats, lons = zip(*corners, strict=True)
    return round(fmean(lats), 6), round(fmean(lons), 6)
