"""Plays a run with a process for each participant, and leaves none behind."""

import subprocess
import time
from collections.abc import Collection
from contextlib import suppress

import psutil

from protocol import names
from skybid.errors import InputError, RunError
from skybid.inputs.evening import Evening
from skybid.runs.folder import RunFolder
from skybid.runs.processes import NURSERY, Processes
from skybid.signals import interrupts_held

MAX_UAV_PROCESSES = 200
MAX_CONNECTED_UAVS = 900  # The bus has a socket for each, and often only 1,024 in all.

_POLL_WALL_S = 0.05
_GRACE_WALL_S = 2.0


def check_fleet_size(uavs: int, per_process: int = 1) -> None:
    if uavs > min(MAX_UAV_PROCESSES * per_process, MAX_CONNECTED_UAVS):
        raise InputError(
            f"fleet.uavs: {uavs} is past the limit of {MAX_CONNECTED_UAVS} UAVs in "
            f"{MAX_UAV_PROCESSES} processes; raise --uavs-per-process, or use --transport local"
        )


def play_with_processes(
    folder: RunFolder, evening: Evening, external: Collection[str] = (), uavs_per_process: int = 1
) -> None:
    """A process that is killed stays dead until `skybid start`. One that crashes ends the run."""
    processes, scenario = Processes(folder.path), evening.scenario
    own = [name for name in names.participant_names(scenario.all_uavs) if name not in external]
    uavs = [name for name in own if name not in names.GROUND]
    starts = range(0, len(uavs), uavs_per_process)
    groups = [",".join(uavs[start : start + uavs_per_process]) for start in starts]
    children: dict[str, subprocess.Popen[bytes]] = {}
    if evening.zones or any(change.kind == "open_zone" for change in scenario.changes):
        from airspace.obstacles import warm_up

        warm_up()  # Or on a first run every process would compile it at once.
    try:
        with interrupts_held():
            children[NURSERY] = processes.start(
                NURSERY, scenario.auction.model_dump_json(), *groups
            )
            for name in (names.BUS, *(name for name in own if name in names.GROUND)):
                children[name] = processes.start(name)
        while processes.find(names.BUS) or not folder.is_over():
            time.sleep(_POLL_WALL_S)
            for name, child in children.items():
                if (status := child.poll() or 0) > 0:
                    raise (InputError if status == 2 else RunError)(processes.last_words(name))
    finally:
        with interrupts_held():
            _stop_all(processes, list(children.values()))


def _stop_all(processes: Processes, children: list["subprocess.Popen[bytes]"]) -> None:
    """By the records, which also hold those that `skybid start` began."""
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        deadline_wall_s = time.monotonic() + _GRACE_WALL_S
        for process in filter(None, map(processes.find, processes.names())):
            with suppress(psutil.Error):
                stop(process)
        while any(map(processes.find, processes.names())) and time.monotonic() < deadline_wall_s:
            time.sleep(0.01)
    for child in children:
        child.kill()
        child.wait()
