"""Scenarios in TOML, with changes by dotted name."""

import difflib
import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from protocol.aircraft import THESIS, AircraftType
from skybid.scenario.aircraft.catalogue import FROM_AIRCRAFT, SHIPPED
from skybid.scenario.scale import SCALED_SETTINGS, given_settings
from skybid.scenario.settings import SCENARIO_FORMAT, Scenario
from skybid.support.errors import InputError
from skybid.support.files import decode, read_bytes
from skybid.support.validation import describe

FILE_KEYS = ("orders", "restaurants", "homes")
FILE_SETTINGS = {key: f"demand.{key}" for key in FILE_KEYS} | {
    "zones": "zones.file",
    "weather": "weather.file",
}

_PATH_SETTINGS = (*FILE_SETTINGS.values(), "durations.history", "world.durations.history")
_MAX_SCENARIO_BYTES = 2**20
# 2024 is a name there, and no number.
_TEXT_KEYS = ("table.dates", "table.sheet", "table.member", "table.columns.", "weather.station")


def load_scenario(path: Path | None = None, changes: Mapping[str, Any] | None = None) -> Scenario:
    """The file's scenario, or the built-in one, with `changes` such as {"fleet.uavs": 4}."""
    settings = {} if path is None else _read(path)
    return _validate(settings, changes or {}, path)


def with_changes(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """The scenario with some settings changed by dotted name. Raises InputError if unfit."""
    return _validate(_plain(scenario), changes, None)


def with_copies(scenario: Scenario, paths: Mapping[str, str]) -> Scenario:
    """The scenario, reading an instance's `files` from these paths."""
    changes: dict[str, Any] = {"table": {}, "demand.restaurants": None, "demand.homes": None}
    if "weather" in paths:  # The copy is of one station, in m/s, at cruise height.
        changes["weather"] = {"start": scenario.weather.start}
    return with_changes(
        scenario, changes | {FILE_SETTINGS[key]: path for key, path in paths.items()}
    )


def copy_name(key: str, mark: str = "") -> str:
    """The file name for the copy of one of an instance's `files`."""
    return f"{key}{mark}.{'json' if key == 'zones' else 'csv'}"


def anchored(name: str, value: Any, folder: Path) -> Any:
    """The value of a setting or a section, with each file that it names counted from a folder."""
    if name.count(".") > 2:  # No file is named so deep.
        return value
    if isinstance(value, dict):
        return {key: anchored(f"{name}.{key}", inner, folder) for key, inner in value.items()}
    if isinstance(value, list) and name == "fleet.kinds":
        return [anchored("fleet", kind, folder) for kind in value]
    is_file = name in _PATH_SETTINGS or (name == "fleet.aircraft" and value not in SHIPPED)
    return str(folder / value) if is_file and isinstance(value, str) and value else value


def parse_change(text: str) -> tuple[str, Any]:
    """KEY=VALUE. A value that is not TOML is taken as text, so words need no quotes."""
    key, is_pair, value = (part.strip() for part in text.partition("="))
    if not (is_pair and key):
        raise InputError(f"--set {text}: expected KEY=VALUE, such as fleet.uavs=4")
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value
    if key.startswith(_TEXT_KEYS) and not isinstance(parsed, str):
        return key, value
    return key, parsed


def to_toml(scenario: Scenario) -> str:
    """The text of a scenario file with every setting, but for those that will be derived."""
    return tomli_w.dumps(_plain(scenario))


def setting_names(model: type[BaseModel] = Scenario) -> Iterator[str]:
    """The dotted name of every setting."""
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from (f"{name}.{inner}" for inner in setting_names(type(field.default)))
        else:
            yield name


def setting_of(scenario: Scenario, name: str) -> Any:
    """The value of the setting with that dotted name."""
    return attrgetter(name)(scenario)


def plain_settings(scenario: Scenario) -> dict[str, Any]:
    """Every setting by its dotted name, as JSON would have it."""
    return {name: to_jsonable_python(setting_of(scenario, name)) for name in setting_names()}


def _plain(scenario: Scenario) -> dict[str, Any]:
    settings = scenario.model_dump(mode="json", exclude_none=True, exclude={"faults", "changes"})
    fixed = {key: value for key, value in settings["auction"].items() if key not in SCALED_SETTINGS}
    settings["auction"] = fixed | given_settings(scenario.auction)
    for key in FROM_AIRCRAFT - scenario.fleet.model_fields_set:
        settings["fleet"].pop(key, None)
    for key, entries in (("faults", scenario.faults), ("changes", scenario.changes)):
        if entries:
            settings[key] = [entry.model_dump(exclude_defaults=True) for entry in entries]
    return settings


def _read(path: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(decode(read_bytes(path, _MAX_SCENARIO_BYTES), path))
    except (ValueError, RecursionError) as error:
        hint = "; a table of orders goes after --orders" if path.suffix == ".csv" else ""
        raise InputError(f"{path}: is not valid TOML ({error}){hint}") from error
    if (version := settings.get("format", SCENARIO_FORMAT)) != SCENARIO_FORMAT:
        raise InputError(f"{path}: has format {version!r}; this release reads {SCENARIO_FORMAT}")
    return {key: anchored(key, value, path.parent) for key, value in settings.items()}


def _validate(settings: dict[str, Any], changes: Mapping[str, Any], path: Path | None) -> Scenario:
    if "fleet.aircraft" in changes:
        _forget_aircraft(settings.get("fleet"))
    for key, value in changes.items():
        *sections, name = key.split(".")
        table = settings
        for section in sections:
            table = table.setdefault(section, {})
            if not isinstance(table, dict):
                raise InputError(f"{key}: {section} is not a section of settings")
        table[name] = value
    _count_uavs(settings, is_stale="operators" in changes and "fleet.uavs" not in changes)
    try:
        # As strict JSON, where `true` is no number but a list is a pair.
        return Scenario.model_validate_json(json.dumps(settings, default=_jsonable), strict=True)
    except ValidationError as error:
        lines = [_locate(line, changes, path) for line in describe(error)]
        raise InputError("\n".join(lines[:10])) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path or 'settings'}: {error}") from error


def _count_uavs(settings: dict[str, Any], is_stale: bool) -> None:
    """Where every operator gives its UAVs, the fleet's are their sum unless it has its own."""
    operators = settings.get("operators")
    fleet = settings.setdefault("fleet", {}) if operators else None
    if isinstance(operators, list | tuple) and isinstance(fleet, dict):
        sizes: list[Any] = [each.get("uavs") if isinstance(each, dict) else 0 for each in operators]
        if all(type(size) is int and size > 0 for size in sizes) and (
            is_stale or "uavs" not in fleet
        ):
            fleet["uavs"] = sum(sizes)


def _forget_aircraft(fleet: object) -> None:
    """Drop what a run folder spells out from its aircraft, so that another brings its own."""
    if not isinstance(fleet, dict):
        return
    with suppress(ValidationError):  # Then it is a name or a file, and nothing was spelled out.
        given = fleet.get("aircraft", THESIS.name)
        aircraft = THESIS if given == THESIS.name else AircraftType.model_validate(given)
        if fleet.get("battery_s") == aircraft.battery_s:  # The sign that they were filled in.
            for key in FROM_AIRCRAFT & fleet.keys():
                if fleet[key] == getattr(aircraft, key):
                    del fleet[key]


def _jsonable(value: object) -> object:
    if hasattr(value, "tolist"):  # A numpy value, from a notebook.
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _locate(line: str, changes: Mapping[str, Any], path: Path | None) -> str:
    """Name the file if the fault is in it, and the setting that was probably meant."""
    key = line.partition(":")[0]
    related = [k for k in changes if f"{k}.".startswith(f"{key}.") or key.startswith(f"{k}.")]
    if line.endswith("no such setting"):
        key = [*related, key][0]
        known = list(setting_names())
        same_end = [name for name in known if name.endswith(f".{key.rpartition('.')[2]}")]
        close = same_end or difflib.get_close_matches(key, known)
        line = f"{key}: no such setting" + (f"; did you mean {close[0]}?" if close else "")
    return line if related or path is None else f"{path}: {line}"
