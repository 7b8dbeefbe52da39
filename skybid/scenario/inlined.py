"""Puts the small files that a scenario names into the scenario itself."""

from typing import TypeVar

from protocol.settings import FleetSettings, UavKind
from skybid.scenario.aircraft.catalogue import SHIPPED, read_aircraft, with_aircraft_read
from skybid.scenario.history import with_history_read
from skybid.scenario.settings import Scenario

_Build = TypeVar("_Build", FleetSettings, UavKind)


def with_files_inlined(scenario: Scenario) -> Scenario:
    """The scenario that plays the same without its files of aircraft and of histories.

    Raises InputError if one of those cannot be used.
    """
    read, _ = with_history_read(with_aircraft_read(scenario)[0])
    fleet = _inlined(scenario.fleet)
    if fleet.kinds:
        fleet = fleet.model_copy(update={"kinds": tuple(map(_inlined, fleet.kinds))})
    return read.model_copy(update={"fleet": fleet})


def _inlined(build: _Build) -> _Build:
    if isinstance(build.aircraft, str) and build.aircraft not in SHIPPED:
        return build.model_copy(update={"aircraft": read_aircraft(build.aircraft)})
    return build
