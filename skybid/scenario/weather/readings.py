"""What every format of weather file is read into."""

from dataclasses import dataclass, field
from typing import NamedTuple

from airspace.projection import Point

ANEMOMETER_M = 10.0  # The standard height of a station's wind.


class Reading(NamedTuple):
    """One wind. It has no direction if that was variable, and no end unless the file gives one."""

    from_s: float
    wind_m_s: float
    from_deg: float | None
    until_s: float | None = None


@dataclass
class Station:
    """One place's readings, by their height above the ground. None stands for cruise height."""

    position: Point | None = None
    name: str = ""
    readings: dict[float | None, list[Reading]] = field(default_factory=dict)

    def add(self, height_m: float | None, reading: Reading) -> None:
        """Keep a reading, in any order of time."""
        self.readings.setdefault(height_m, []).append(reading)


@dataclass
class WeatherFile:
    """A file's stations by id. Times are Unix times if it `is_dated`, else on the run's axis."""

    format: str
    is_dated: bool = True
    stations: dict[str, Station] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def station(self, key: str) -> Station:
        """The station with this id, which is added if it is new."""
        if key not in self.stations:
            self.stations[key] = Station()
        return self.stations[key]
