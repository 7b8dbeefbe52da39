"""The run folder: what is where, and how a new one is made."""

import time
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Literal, Self

from pydantic import ValidationError

from protocol.log import LogReader, LogWriter
from protocol.messages.base import Model, Position, omit_if_default
from skybid.scenario.instance import Instance, prepare
from skybid.scenario.scenario_file import (
    copy_name,
    load_scenario,
    to_toml,
    with_changes,
    with_copies,
)
from skybid.support.errors import InputError
from skybid.support.text import printable
from skybid.support.version import BEFORE_RUNS_SAID, VERSION

TransportName = Literal["zmq", "local", "compose"]


class Launch(Model):
    """How the run is played, none of which changes what happens in it."""

    format: Literal[1] = 1
    transport: TransportName
    speed: float | None = None
    listen: str | None = None  # HOST:PORT for the bus, which otherwise takes a loopback port.
    started_wall_s: float
    version: str = BEFORE_RUNS_SAID  # The release that made the folder.
    time_zero: datetime | None = omit_if_default(None)  # The copy of the orders has no dates.


class RunFolder:
    """The paths of one run's files, and the ways to read them.

    The constructor touches no file. Use `create` for a new run, and `open` for an existing one.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.scenario_path = path / "scenario.toml"
        self.launch_path = path / "launch.json"
        self.log_path = path / "messages.sqlite"
        self.summary_path = path / "summary.json"
        self.orders_path = path / "orders.csv"
        self.actions_path = path / "actions.csv"
        self.map_path = path / "map.json"
        self.keys_path = path / "keys"
        self.container_path = path / "container.txt"  # Leads to the rest of a compose fleet.

    @classmethod
    def open(cls, path: Path) -> Self:
        """The folder of a live, finished or crashed run. Raises InputError if it has no log."""
        folder = cls(path)
        if not folder.log_path.is_file():
            fault = f"has no {folder.log_path.name}" if path.exists() else "does not exist"
            raise InputError(f"{path}: is not a run folder, as it {fault}")
        return folder

    @classmethod
    def create(cls, path: Path, instance: Instance, launch: Launch) -> Self:
        """Make a run folder with a copy of the instance's inputs, and an empty log.

        Raises InputError unless the path is new or an empty folder, and can be written. It is also
        raised for a scenario that stays open if `launch` has no speed.
        """
        if instance.scenario.demand.stays_open and launch.speed is None:
            raise InputError("demand.stays_open: needs a speed, or its time would race for ever")
        folder = cls(path)
        try:
            path.mkdir(parents=True, exist_ok=True)
            if any(path.iterdir()):
                raise FileExistsError
            folder.launch_path.touch(exist_ok=False)  # Of two runs that race, one loses here.
            launch = launch.model_copy(update={"version": VERSION, "time_zero": instance.time_zero})
            folder.launch_path.write_text(launch.model_dump_json(indent=2) + "\n")
            folder._keep(instance)
        except FileExistsError:
            raise InputError(f"{path}: already exists; choose another --out") from None
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror})") from error
        folder.seal_log()
        return folder

    def instance(self) -> Instance:
        """Prepare the instance again from the folder's own scenario and inputs."""
        return prepare(load_scenario(self.scenario_path))

    def hubs(self) -> list[Position]:
        """Where the hubs are. Raises InputError if scenario.toml no longer lists them."""
        hubs = load_scenario(self.scenario_path).area.hubs
        if isinstance(hubs, int):
            raise InputError(f"{self.scenario_path}: has lost the positions of its hubs")
        return list(hubs)

    def time_zero(self) -> datetime | None:
        """The moment that 0 s stands for, or None if the run has no date."""
        scenario = load_scenario(self.scenario_path)
        return scenario.weather.start or scenario.zones.time_zero or self.launch().time_zero

    def launch(self) -> Launch:
        """Read launch.json. Raises InputError if it is missing or damaged."""
        try:
            return Launch.model_validate_json(self.launch_path.read_bytes())
        except (OSError, ValidationError) as error:
            raise InputError(f"{self.launch_path}: is missing or damaged") from error

    def log(self) -> LogReader:
        """Open the log for reading, in a `with` block. Raises LogError if it is unusable."""
        return LogReader(self.log_path)

    def is_over(self) -> bool:
        """Whether the run was played to its end. False if it is live, stopped or crashed."""
        with self.log() as log:
            return log.is_over()

    def seal_log(self) -> None:
        """Leave the log as one file. Nothing may be writing it."""
        LogWriter(self.log_path).close()

    def _keep(self, instance: Instance) -> None:
        """Copy the inputs, so that scenario.toml repeats the run wherever the folder goes."""
        paths = {key: f"inputs/{copy_name(key)}" for key in instance.files}
        for key, path in paths.items():
            (self.path / "inputs").mkdir(exist_ok=True)
            (self.path / path).write_bytes(instance.files[key])
        read = [*instance.notes, *(f"weather: {note}" for note in instance.weather_notes)]
        if read and paths:
            notes = "".join(f"{printable(note)}\n" for note in read)
            (self.path / "inputs" / "notes.txt").write_text(notes, encoding="utf-8")
        resolved = with_changes(with_copies(instance.scenario, paths), {"area.hubs": instance.hubs})
        self.scenario_path.write_text(to_toml(resolved), encoding="utf-8")


def new_run_path(parent: Path) -> Path:
    """Make an empty folder in `parent`, named after the time, and return its path.

    Two calls never get the same folder. Raises InputError if `parent` cannot be written.
    """
    stamp = time.strftime("%Y%m%d-%H%M%S")
    for attempt in count(1):
        path = parent / (stamp if attempt == 1 else f"{stamp}-{attempt}")
        try:
            path.mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"{parent}: cannot be written ({error.strerror})") from error
        return path
    raise AssertionError
