"""Where restaurants and homes are: from a user's file, or in the built-in city."""

import random
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from airspace.projection import Point, Projection
from skybid.scenario.orders.columns import PLACE_FIELDS
from skybid.scenario.orders.header import Layout
from skybid.scenario.orders.table import read_table
from skybid.support.errors import InputError

PlaceKind = Literal["restaurants", "homes"]

_CITY_SIZE_M = 6000

# Amsterdam, as mixtures of normals fitted to OpenStreetMap restaurants and Inside Airbnb
# addresses: weight, metres east and north of the centre, and their standard deviations.
_CITY: dict[PlaceKind, list[tuple[float, int, int, int, int]]] = {
    "restaurants": [
        (0.251, 1038, -1121, 989, 906),
        (0.220, 251, 48, 262, 587),
        (0.195, -1605, -591, 682, 1105),
        (0.121, -411, -79, 120, 773),
        (0.096, 574, 626, 215, 129),
        (0.073, 42, -1688, 135, 220),
        (0.044, 673, 1895, 1027, 567),
    ],
    "homes": [
        (0.249, 602, -1736, 842, 588),
        (0.212, -2339, -522, 394, 1202),
        (0.195, -1114, -165, 656, 567),
        (0.155, -575, 1283, 524, 626),
        (0.085, 806, 47, 543, 556),
        (0.064, 2511, -892, 294, 685),
        (0.041, 1650, 2249, 592, 495),
    ],
}


def draw_in_city(rng: random.Random, kind: PlaceKind, map_: Projection, size_m: float) -> Point:
    """A place in the built-in city, which is stretched to a square of `size_m`."""
    districts = _CITY[kind]
    weights = [district[0] for district in districts]
    while True:
        _, east_m, north_m, east_sd_m, north_sd_m = rng.choices(districts, weights)[0]
        east_m, north_m = (
            round(rng.gauss(*n)) for n in ((east_m, east_sd_m), (north_m, north_sd_m))
        )
        if max(abs(east_m), abs(north_m)) <= _CITY_SIZE_M / 2:
            stretch = size_m / _CITY_SIZE_M
            return map_.to_degrees(east_m * stretch, north_m * stretch)


def read_places(data: bytes, path: Path) -> list[Point]:
    """The positions in a table's bytes. Raises InputError, naming `path`, for a bad row."""
    table = read_table(data, path, Layout(PLACE_FIELDS))
    places = []
    for row in table.rows:
        try:
            if row.fault:
                raise ValueError(row.fault)
            lat = table.number(row, "lat")
            lon = table.number(row, "lon")
            if abs(lat) > 90 or abs(lon) > 180 or lat == lon == 0:
                raise ValueError(f"{lat:g}, {lon:g} is not a latitude and longitude of a place")
        except ValueError as error:
            raise InputError(f"{path}: row {row.line}: {error}") from error
        places.append((lat, lon))
    if not places:
        raise InputError(f"{path}: has a header but no places")
    return places


def median_place(places: Sequence[Point]) -> Point:
    """Taken on a flat map round one of the places, so that it holds across the date line."""
    map_ = Projection(sorted(places)[len(places) // 2])
    east_m, north_m = zip(*map(map_.to_metres, places), strict=True)
    return map_.to_degrees(statistics.median(east_m), statistics.median(north_m))
