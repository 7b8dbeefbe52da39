"""The wind triangle: how much air an aircraft meets on its way over the ground."""

import math
from typing import Any, NamedTuple, Self


class Wind(NamedTuple):
    """The air's velocity at cruise height."""

    east_m_s: float = 0.0
    north_m_s: float = 0.0

    @classmethod
    def blowing(cls, speed_m_s: float, from_deg: float) -> Self:
        """A wind as it is reported: by where it comes from, clockwise from north."""
        angle = math.radians(from_deg)
        return cls(-speed_m_s * math.sin(angle), -speed_m_s * math.cos(angle))

    @property
    def speed_m_s(self) -> float:
        """How hard it blows."""
        return math.hypot(*self)

    def time_s(self, east_m: Any, north_m: Any, airspeed_m_s: float) -> Any:
        """How long a straight stretch takes, at an airspeed above the wind's. It takes arrays too.

        The ground speed is the wind along the stretch plus sqrt(airspeed² - crosswind²).
        """
        along = self.east_m_s * east_m + self.north_m_s * north_m
        surplus = airspeed_m_s**2 - self.speed_m_s**2
        return ((along**2 + surplus * (east_m**2 + north_m**2)) ** 0.5 - along) / surplus

    def longest_s(self, east_m: Any, north_m: Any, ground_m: Any, airspeed_m_s: float) -> Any:
        """The most that any path of length `ground_m` takes, if it ends so far east and north."""
        along = self.east_m_s * east_m + self.north_m_s * north_m
        return (airspeed_m_s * ground_m - along) / (airspeed_m_s**2 - self.speed_m_s**2)


STILL = Wind()
