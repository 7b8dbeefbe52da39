"""A zone's floor or ceiling, and how far it may reach where its file leaves doubt."""

import math
from enum import Enum, auto
from typing import NamedTuple

from skybid.scenario.settings import ZoneSettings

UNITS_M = {"m": 1.0, "ft": 0.3048, "fl": 30.48}

_GROUND_RANGE_M = -500.0, 9000.0
_GEOID_RANGE_M = -107.0, 86.0  # The sea's height above the WGS 84 ellipsoid, anywhere on earth.


class Datum(Enum):
    """What a height counts from."""

    GROUND = auto()
    SEA = auto()
    ELLIPSOID = auto()
    PRESSURE = auto()  # A flight level.
    UNSAID = auto()


class Limit(NamedTuple):
    """A height. If the file gave no unit, `bare` is its number and `height_m` the widest guess."""

    height_m: float
    datum: Datum = Datum.GROUND
    bare: float | None = None

    def in_unit(self, unit: str | None) -> "Limit":
        """With the unit that the user gives to bare numbers, if any."""
        if self.bare is None or unit is None:
            return self
        return Limit(self.bare * UNITS_M[unit], Datum.PRESSURE if unit == "fl" else self.datum)

    def above_ground_m(self, settings: ZoneSettings) -> tuple[float, float]:
        """The lowest and the highest that it may be, given what the settings say of the place."""
        height_m, datum, _ = self.in_unit(settings.height_unit)
        ground_m = settings.ground_m
        if datum is Datum.GROUND or math.isinf(height_m):
            return height_m, height_m
        if datum is Datum.UNSAID:
            from_sea_m = height_m - (ground_m or 0)
            return min(height_m, from_sea_m), max(height_m, from_sea_m)
        if datum is Datum.PRESSURE:  # Flight levels are used only well above the ground.
            ground_m = ground_m or 0
        low_m, high_m = _GROUND_RANGE_M if ground_m is None else (ground_m, ground_m)
        if datum is Datum.ELLIPSOID:
            geoid_m = settings.geoid_m
            least_m, most_m = _GEOID_RANGE_M if geoid_m is None else (geoid_m, geoid_m)
            low_m += least_m
            high_m += most_m
        return height_m - high_m, height_m - low_m


NO_FLOOR = Limit(-math.inf)
NO_CEILING = Limit(math.inf)
