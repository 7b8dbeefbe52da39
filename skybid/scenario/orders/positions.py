"""An order's two positions: from two cells or one, in degrees or parts of one, or at a depot."""

from collections.abc import Sequence
from contextlib import suppress

from airspace.projection import Point
from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.columns import words
from skybid.scenario.orders.numerals import Pair, parse_pair
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.scenario.places import median_place
from skybid.support.errors import InputError

ENDS = ("pickup", "dropoff")

_SCALES = {"e5": 1e5, "e6": 1e6, "e7": 1e7}
_SAMPLE_ROWS = 200


class Positions:
    """Reads rows' positions. The first rows settle the order of a pair and the scale."""

    def __init__(self, table: Table, settings: TableSettings, depot: Point | None) -> None:
        """`depot` stands in for missing columns of pickups. Raises `InputError` in doubt."""
        self.notes: list[str] = []
        self.depot = None if "pickup_lat" in table.columns else depot
        self._table = table
        self._settings = settings
        self._sample = [row for row in table.rows[:_SAMPLE_ROWS] if not row.fault]
        self._ends = [end for end in ENDS if f"{end}_lat" in table.columns]
        self._scales = {
            field: settings.position_scale or _SCALES.get(match.unit or "", 1)
            for field, match in table.columns.items()
        }
        self._leading_axes = {
            end: self._leading_axis(end)
            for end in self._ends
            if table.columns[f"{end}_lat"] == table.columns[f"{end}_lon"]
        }
        self._check_scale()
        self.middle = self._find_middle()  # Of the pickups. None if none can be read.

    def read(self, row: Row, end: str) -> Point:
        """The latitude and longitude of the row's "pickup" or "dropoff".

        They are not checked for range. Raises `ValueError` if they cannot be read.
        """
        if end == "pickup" and self.depot:
            return self.depot
        lat_field = f"{end}_lat"
        lon_field = f"{end}_lon"
        if end not in self._leading_axes:
            lat = self._table.number(row, lat_field)
            lon = self._table.number(row, lon_field)
        elif pair := parse_pair(row.cells[lat_field]):
            lat, lon, leading_axis = pair
            if (leading_axis or self._leading_axes[end]) == "lon":
                lat, lon = lon, lat
        else:
            raise self._table.fault(row, lat_field, "not a position such as 52.37, 4.89")
        return lat / self._scales[lat_field], lon / self._scales[lon_field]

    def _find_middle(self) -> Point | None:
        rows = self._table.rows
        places = self._places(rows[:: len(rows) // _SAMPLE_ROWS + 1], "pickup")
        places = [place for place in places if abs(place[0]) <= 90 and abs(place[1]) <= 180]
        return median_place(places) if places else None

    def _places(self, rows: Sequence[Row], end: str) -> list[Point]:
        places = []
        for row in rows:
            with suppress(ValueError):
                places.append(self.read(row, end))
        return [place for place in places if place != (0, 0)]

    def _leading_axis(self, end: str) -> str:
        """Which number of a pair comes first, where the cell does not say."""
        if self._settings.position_order:
            return self._settings.position_order[:3]
        heading = self._table.heading(f"{end}_lat")
        name = "".join(words(heading)).replace("lng", "lon")
        if "latlon" in name or "latitudelon" in name:
            return "lat"
        if "lonlat" in name or "longlat" in name or "longitudelat" in name:
            return "lon"
        cells = [row.cells[f"{end}_lat"] for row in self._sample]
        pairs = [pair for pair in map(parse_pair, cells) if pair and not pair.leading_axis]
        if not pairs:
            return "lat"
        if proven := _proven_leading_axis(pairs):
            self.notes.append(f"{heading} has the {proven} first, as the other number is past 90")
            return proven
        other = set_option("table.position_order", "lon,lat")
        if listed := next((cell for cell in cells if cell.startswith("[")), None):
            raise InputError(
                f"{self._table.path}: {heading} is {listed[:40]!r}, and a list may have either "
                f"number first; say which with {set_option('table.position_order', 'lat,lon')} "
                f"or {other}"
            )
        self.notes.append(f"{heading} is read as latitude, longitude ({other} turns it round)")
        return "lat"

    def _check_scale(self) -> None:
        places = [place for end in self._ends for place in self._places(self._sample, end)]
        large = [place for place in places if max(map(abs, place)) >= 1e4]
        if 2 * len(large) <= len(places):
            return
        lat, lon = large[0]
        cause = f"{self._table.path}: a position such as {lat:.10g}, {lon:.10g} is not in degrees"
        lines = [cause, "metres on a map's grid must be converted to WGS 84 first"]
        if not self._settings.position_scale:
            lines[1:1] = [
                f"if it stands for {lat / scale:g}, {lon / scale:g}, say so with "
                + set_option("table.position_scale", f"1{name}")
                for name, scale in _SCALES.items()
                if abs(lat) <= 90 * scale and abs(lon) <= 180 * scale
            ]
        raise InputError("\n".join(lines))


def _proven_leading_axis(pairs: list[Pair]) -> str | None:
    if 2 * sum(abs(pair.second) <= 90 < abs(pair.first) <= 180 for pair in pairs) > len(pairs):
        return "lon"
    if 2 * sum(abs(pair.first) <= 90 < abs(pair.second) <= 180 for pair in pairs) > len(pairs):
        return "lat"
    return None
