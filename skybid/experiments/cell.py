"""One scenario of a sweep, packed so that it plays on a machine that shares no disk with us."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

from skybid.experiments.plugin_source import source_digest
from skybid.scenario.inlined import with_files_inlined
from skybid.scenario.instance import prepare
from skybid.scenario.plugin_check import with_plugins_checked
from skybid.scenario.scenario_file import copy_name, to_toml, with_changes, with_copies
from skybid.scenario.settings import Scenario
from skybid.support.version import VERSION

Files = Mapping[str, bytes]  # By the name that a cell's scenario gives them.


@dataclass(frozen=True)
class SweepCell:
    """One combination of a sweep's settings: a scenario in TOML, and its input files."""

    key: str  # The same for any two cells that play the same runs.
    toml: str
    files: Files
    code: str = ""  # The digest of its plug-ins' source, which a worker must have too.

    @property
    def scenario_name(self) -> str:
        """The name of the scenario's file among `contents`."""
        return f"{self.key}.toml"

    def contents(self) -> list[tuple[str, bytes]]:
        """The files which, side by side in any folder, make up the scenario."""
        return [(self.scenario_name, self.toml.encode()), *self.files.items()]


class Packer:
    """Reads and checks each input once, so that every cell of a sweep has the same copy."""

    def __init__(self) -> None:
        self._inputs: dict[object, tuple[dict[str, str], dict[str, object]]] = {}
        self._files: dict[str, bytes] = {}
        self._sources: dict[tuple[str, ...], str] = {}

    def pack(self, scenario: Scenario) -> SweepCell:
        """Check the scenario, and pack it with its files. Its seed is no part of the cell.

        Raises InputError if a file or plug-in that it names cannot be used.
        """
        code = self._code(scenario)  # First, as it loads any plug-in that was edited anew.
        scenario = with_files_inlined(scenario)  # A worker has none of our files.
        table = scenario.table.model_dump_json()
        area = scenario.area
        source: tuple[object, ...] = scenario.demand, table, area.centre, area.hubs, scenario.zones
        if scenario.weather.file:  # Its copy holds the run's own hours, at cruise height.
            source += scenario.weather, scenario.airspace.cruise_height_m, repr(scenario.changes)
            scenario = scenario.model_copy(update={"seed": 1})
        if source not in self._inputs:
            instance = prepare(scenario)
            read = instance.files
            names = {key: copy_name(key, f"-{_digest(data)}") for key, data in read.items()}
            dated: dict[str, object] = {"zones": instance.scenario.zones}
            if scenario.weather.file:
                dated["weather"] = instance.scenario.weather
            self._inputs[source] = names, dated
            self._files = {names[key]: data for key, data in read.items()} | self._files
        names, dated = self._inputs[source]
        scenario = scenario.model_copy(update=dated)  # With the date of the orders.
        toml = to_toml(with_changes(with_copies(scenario, names), {"seed": 1}))
        key = _digest("\0".join([release(), toml, code]).encode())
        return SweepCell(key, toml, {name: self._files[name] for name in names.values()}, code)

    def _code(self, scenario: Scenario) -> str:
        """Plug-ins' source, so that runs from before an edit are not taken for those after it."""
        named = *scenario.mechanisms, scenario.auction.rule
        if named not in self._sources:
            self._sources[named] = source_digest(scenario)
        with_plugins_checked(scenario)  # So that a bad option is refused before any run.
        return self._sources[named]


def release() -> str:
    """The version of skybid, which a sweep, its workers and its journal must share."""
    return VERSION


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
