"""Plays a run with a process for each participant, and leaves none behind."""

import os
import subprocess
import time
from collections.abc import Callable, Collection
from contextlib import suppress

from protocol import names
from protocol.log import LogError
from skybid.run_folder import RunFolder
from skybid.runtime import GROUND_TOO, READY_FOR_ZONES
from skybid.runtime.processes import FORKSERVER, LAUNCHER, Processes, is_crash
from skybid.runtime.roster import outlives_auctioneer
from skybid.scenario.instance import Instance
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError, RunError
from skybid.support.signals import interrupts_held

MAX_UAV_PROCESSES = 200
_MAX_CONNECTED_UAVS = 900  # The bus has a socket for each, and often only 1,024 in all.

_POLL_WALL_S = 0.1
_EXIT_WALL_S = 5.0

_Children = dict[str, subprocess.Popen[bytes]]


def check_fleet_size(uavs: int, per_process: int = 1) -> None:
    """Raise InputError if the fleet needs too many processes or connections to the bus."""
    if uavs > min(MAX_UAV_PROCESSES * per_process, _MAX_CONNECTED_UAVS):
        raise InputError(
            f"fleet.uavs: {uavs} is past the limit of {_MAX_CONNECTED_UAVS} UAVs in "
            f"{MAX_UAV_PROCESSES} processes; raise --uavs-per-process, or use --transport local"
        )


def play_with_processes(
    folder: RunFolder,
    instance: Instance,
    external: Collection[str] = (),
    uavs_per_process: int = 1,
    is_steered: bool = False,
    tell: Callable[[str], None] = lambda line: None,
) -> None:
    """Play a run to its end. A process that is killed stays dead until `skybid start`.

    One that crashes ends the run with a RunError. In a run that `is_steered`, someone will be
    waiting for a zone to open, so the processes load the route finder before they start.
    `tell` gets a line of advice whenever the bus or a process of the ground has been killed.
    """
    processes = Processes(folder.path)
    scenario = instance.scenario
    own = [name for name in scenario.participants if name not in external]
    uavs = [name for name in own if not names.is_ground(name)]
    starts = range(0, len(uavs), uavs_per_process)
    groups = [",".join(uavs[start : start + uavs_per_process]) for start in starts]
    has_zones = bool(instance.zones) or any(c.kind == "open_zone" for c in scenario.changes)
    children: _Children = {}
    ground = [*filter(names.is_ground, own)]
    preparation = [GROUND_TOO] if has_zones or is_steered else []
    if preparation or folder.launch().speed:  # A zone may be opened in any paced run.
        preparation.append(READY_FOR_ZONES)
    try:
        with interrupts_held():
            processes.record(LAUNCHER, os.getpid())
            settings = "\n".join(each.model_dump_json() for each in scenario.auctions.values())
            arguments = settings, *ground, *groups, *preparation
            children[FORKSERVER] = processes.start(FORKSERVER, *arguments)
            children[names.BUS] = processes.start(names.BUS)
        down: set[str] = set()
        told: set[str] = set()
        while processes.find(names.BUS) or not folder.is_over():
            _await_end(children[names.BUS], _POLL_WALL_S)
            was_down = down
            down = {name for name in (names.BUS, *ground) if _is_judged(processes, children, name)}
            _raise_on_crash(processes, children)
            # A moment later, as one that is started again at once needs no advice.
            if (news := (down & was_down) - told) and not folder.is_over():
                for name in sorted(news):
                    tell(_advice(folder, scenario, name))
            told = down & was_down
            _start_wanted(processes, children)
        # A short run can end without an auctioneer in less time than it takes to tell of a crash.
        for name, child in children.items():
            if names.role_of(name) == names.AUCTIONEER or (
                name == FORKSERVER and _lost_one(folder)
            ):
                _await_end(child, _EXIT_WALL_S)
                _raise_on_crash(processes, {name: child})
    finally:
        with interrupts_held():
            processes.stop_all(but=[LAUNCHER])
            for child in children.values():
                child.kill()
                child.wait()


def _await_end(child: "subprocess.Popen[bytes]", wall_s: float) -> None:
    """Let so much time pass, unless the process ends meanwhile."""
    if child.poll() is not None:
        time.sleep(min(wall_s, _POLL_WALL_S))
    with suppress(subprocess.TimeoutExpired):
        child.wait(wall_s)


def _is_judged(processes: Processes, children: _Children, name: str) -> bool:
    """Whether a process has ended, and `_raise_on_crash` can no longer miss that it crashed."""
    if not processes.has_ended(name):
        return False
    parent_or_self = children.get(name, children[FORKSERVER])
    return processes.was_no_crash(name) or parent_or_self.poll() is not None


def _lost_one(folder: RunFolder) -> bool:
    with folder.log() as log:
        return log.count(["left"]) > 0


def _advice(folder: RunFolder, scenario: Scenario, name: str) -> str:
    start = f"skybid start {folder.path} {name}"
    if names.role_of(name) != names.AUCTIONEER or not outlives_auctioneer(scenario):
        return f"{name} is down, and the run needs it: {start}"
    with suppress(LogError), folder.log() as log:
        if log.last_seq():
            return f"{name} is down, so its UAVs trade by radio. To bring it back: {start}"
    return f"{name} is down, and the run may not begin without it: {start}"


def _raise_on_crash(processes: Processes, children: _Children) -> None:
    for name, child in children.items():
        if is_crash(exit_code := child.poll() or 0):
            error = InputError if exit_code == 2 else RunError
            raise error(processes.last_words(name, exit_code))


def _start_wanted(processes: Processes, children: _Children) -> None:
    """What `skybid start` asks for is started here, so that its crash is seen like any other."""
    for name, request in processes.wanted().items():
        with interrupts_held():
            if names.role_of(name) and not processes.find(name):
                children[name] = processes.start(name)
            request.unlink(missing_ok=True)
