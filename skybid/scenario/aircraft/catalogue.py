"""Looks up the aircraft that a scenario names, and fills the fleet's settings in from them."""

import difflib
import os
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from protocol.aircraft import THESIS, AircraftType
from protocol.settings import FleetSettings, UavKind
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError
from skybid.support.files import decode, read_bytes
from skybid.support.text import printable
from skybid.support.validation import describe

SHIPPED = (THESIS.name, "dandrea", "m100")
FROM_AIRCRAFT = frozenset({"speed_km_h", "battery_s", "payload_kg"})
"""The fleet's settings that follow its aircraft, unless they are given."""

_MAX_BYTES = 2**20
_MAX_BATTERY_S = 1e9  # As `fleet.battery_s` allows.


def read_aircraft(name: str) -> AircraftType:
    """A shipped type, or the one in a TOML file. Raises InputError if it is neither."""
    if name == THESIS.name:
        return THESIS
    path = Path(__file__).with_name(f"{name}.toml") if name in SHIPPED else Path(name)
    if not path.suffix and not os.path.isfile(path):  # noqa: PTH113 - Path's raises on a long name.
        known = f"{', '.join(SHIPPED)}, or a file of your own"
        raise InputError(f"fleet.aircraft: none is named {path.name[:100]!r}; there are {known}")
    try:
        table = tomllib.loads(decode(read_bytes(path, _MAX_BYTES), path))
    except (ValueError, RecursionError) as error:
        hint = "; `skybid aircraft fit` makes one from flights" if path.suffix == ".csv" else ""
        raise InputError(f"{path}: is not valid TOML ({error}){hint}") from error
    if (version := table.get("format", 1)) != 1:
        raise InputError(f"{path}: has format {repr(version)[:60]}; this release reads 1")
    try:
        named = {"name": printable(path.stem)[:100]} | table
        aircraft = AircraftType.model_validate(named, strict=True)
    except ValidationError as error:
        lines = (f"{path}: {_with_hint(line)}" for line in describe(error)[:10])
        raise InputError("\n".join(lines)) from error
    for part in ("climb", "descent"):
        if f"{part}_w" in table and f"{part}_m_s" not in table:
            raise InputError(f"{path}: {part}_w needs {part}_m_s, or the {part} takes no time")
    if not 1 <= aircraft.battery_s <= _MAX_BATTERY_S:
        raise InputError(
            f"{path}: battery_wh would last {aircraft.battery_s:.3g} s at cruise_w; check the units"
        )
    return aircraft


def _with_hint(line: str) -> str:
    key, _, fault = line.partition(": ")
    close = difflib.get_close_matches(key[:100], AircraftType.model_fields)
    return f"{line}; did you mean {close[0]}?" if close and fault == "no such setting" else line


def with_aircraft_read(scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario with each aircraft's type in place of its name, and a line on each type.

    Raises InputError as `read_aircraft` does, or if no UAV lifts the assumed parcel.
    """
    fleet = scenario.fleet
    kinds = tuple(kind.model_copy(update=_filled_in(kind)) for kind in fleet.kinds)
    fleet = fleet.model_copy(update=_filled_in(fleet) | {"kinds": kinds})
    if fleet.parcel_kg and not any(build.lifts(fleet.parcel_kg) for build in fleet.builds):
        most_kg = max(build.payload_kg or 0 for build in fleet.builds)
        raise InputError(f"fleet.parcel_kg: no UAV lifts {fleet.parcel_kg:g} kg, but {most_kg:g}")
    notes = (_describe(build) for build in fleet.builds if build.aircraft != THESIS.name)
    return scenario.model_copy(update={"fleet": fleet}), tuple(dict.fromkeys(notes))


def _filled_in(build: FleetSettings | UavKind) -> dict[str, Any]:
    named = build.aircraft
    if named is None:
        return {}
    aircraft = read_aircraft(named) if isinstance(named, str) else named
    given = {key for key in build.model_fields_set if getattr(build, key) is not None}
    own = {key: getattr(aircraft, key) for key in FROM_AIRCRAFT - given}
    if aircraft is THESIS:  # It stays a name, so that a released UAV can read its briefing.
        return {key: value and round(value, 6) for key, value in own.items()}
    return own | {"aircraft": aircraft}


def _describe(build: FleetSettings) -> str:
    aircraft = build.aircraft_type
    battery_wh = build.battery_s * aircraft.wh_per_battery_s
    handovers = "hovers" if aircraft.handover == "hover" else "lands"
    parcel_kg = build.counted_kg(None)
    return printable(
        f"Aircraft {aircraft.name}: {build.speed_km_h:.4g} km/h, {battery_wh:,.0f} Wh, "
        f"{handovers} at handovers; a parcel with no weight counts as {parcel_kg:g} kg. "
        f"{aircraft.note}".strip()
    )
