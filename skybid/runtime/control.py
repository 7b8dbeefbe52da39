"""Looks at a live run's processes, and kills or starts them."""

from contextlib import suppress
from itertools import filterfalse
from pathlib import Path

import psutil

from protocol import names
from protocol.bus.keys import Ticket
from protocol.messages.control import Left
from skybid.run_folder import RunFolder
from skybid.runtime.health import Health, health_of
from skybid.runtime.machine import Machine, ProcessState, issue_ticket, wait_for
from skybid.runtime.processes import LAUNCHER, Processes
from skybid.runtime.pulse import feel
from skybid.runtime.roster import refuse_stranger
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from skybid.support.text import clock_time


class Control:
    """Steers the participants of the run in a folder, be they processes or containers.

    `kill`, `start` and `ticket` raise InputError for an unknown name, for the auctioneer of a
    mechanism that has none, and for a run that is over, stopped or played in one process.
    """

    def __init__(self, run: Path) -> None:
        self._folder = folder = RunFolder.open(run)
        self._transport = folder.launch().transport
        self._scenario = load_scenario(folder.scenario_path)
        self._fleet = [names.BUS, *self._scenario.participants]
        self._machine: Machine = _ThisMachine(folder)
        if self._transport == "compose":
            from skybid.runtime.containers.engine import Containers

            self._machine = Containers(folder)

    def states(self) -> list[ProcessState]:
        """The bus, the scenario's participants, then any added UAVs. Empty for a local run.

        One that is paused is not alive.
        """
        if self._transport == "local":
            return []
        states = self._machine.states()
        states |= {name: states[name]._replace(alive=False) for name in self.paused() & {*states}}
        # An earlier compose file of the same project may have left its auctioneer's container.
        others = states.keys() - self._fleet
        added = sorted(filterfalse(names.is_ground, others), key=names.rank)
        elsewhere = self._on_the_bus() if {*self._fleet} - states.keys() else set()
        return [
            states.get(name, ProcessState(name, None, name in elsewhere))
            for name in (*self._fleet, *added)
        ]

    def paused(self) -> set[str]:
        """The processes that are frozen, as by SIGSTOP or `docker pause`."""
        return self._machine.paused()

    def health(self, states: list[ProcessState]) -> Health:
        """The condition of each of these `states`, and whom the run waits for."""
        paused = set() if all(state.alive for state in states) else self.paused()
        return health_of(self._folder, states, paused)

    def _on_the_bus(self) -> set[str]:
        """Who has joined and not left, which is all that is known of those that run elsewhere."""
        present: set[str] = set()
        if self._obstacle():
            return present
        with self._folder.log() as log:
            for message in log.messages(types=["joined", "left"]):
                if isinstance(message.body, Left):
                    present.discard(message.body.name)
                else:
                    present.add(message.recipient)
        return present

    def describe(self) -> str:
        """A sentence that says whether the run is going on, and its simulated time."""
        with self._folder.log() as log:
            now_s = log.last_time_s()
        vitals, _ = feel(self._folder)
        if vitals and now_s is not None:
            now_s = max(now_s, vitals.now_s)
        at = " at its start" if now_s is None else f" at {clock_time(now_s)}"
        return f"{self._obstacle() or 'The run is'}{at}."

    def kill(self, name: str) -> None:
        """Kill a participant or the bus, and wait for that. Raises InputError if it is down."""
        self._check(name)
        if name in self._fleet and self._transport == "zmq":
            wait_for(lambda: name in self._machine.states(), f"{name} has not been started")
        state = self._machine.states().get(name)
        if state is None:
            raise InputError(f"{self._folder.path}: has no process named {name} on this machine")
        if not state.alive:
            raise InputError(f"{name} is already down")
        self._machine.kill(name)

    def start(self, name: str) -> None:
        """Start a participant, the bus or a new UAV. Raises InputError if it is running."""
        self._check(name)
        if (state := self._machine.states().get(name)) and state.alive:
            is_paused = name in self.paused()
            fault = "is paused; resume it, or kill it first" if is_paused else "is already running"
            raise InputError(f"{name} {fault}")
        self._machine.start(name)

    def ticket(self, name: str) -> Ticket:
        """The ticket, secret key included, with which a participant can join from elsewhere."""
        self._check(name)
        if name == names.BUS:
            raise InputError("the bus stays with the run folder, so it has no ticket to give")
        return issue_ticket(self._folder, name)

    def _check(self, name: str) -> None:
        refuse_stranger(self._scenario, name, f"{self._folder.path}: ")
        if obstacle := self._obstacle():
            raise InputError(f"{self._folder.path}: {obstacle[0].lower()}{obstacle[1:]}")

    def _obstacle(self) -> str | None:
        folder = self._folder
        if folder.is_over():
            return "The run ended"
        if folder.summary_path.exists() and not folder.keys_path.exists():
            return "The run was stopped"
        return (
            "The run is in one process (--transport local)" if self._transport == "local" else None
        )


class _ThisMachine:
    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder
        self._processes = Processes(folder.path)

    def states(self) -> dict[str, ProcessState]:
        processes = self._processes
        return {
            name: ProcessState(name, processes.pid(name), processes.find(name) is not None)
            for name in processes.names()
            if names.role_of(name)
        }

    def paused(self) -> set[str]:
        paused = set()
        for name in self._processes.names():
            with suppress(psutil.Error):
                if (
                    found := self._processes.find(name)
                ) and found.status() == psutil.STATUS_STOPPED:
                    paused.add(name)
        return paused

    def kill(self, name: str) -> None:
        if process := self._processes.find(name):
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_for(lambda: not self._processes.find(name), f"{name} does not die")

    def start(self, name: str) -> None:
        if name != names.BUS:
            issue_ticket(self._folder, name)
        processes = self._processes
        if processes.find(LAUNCHER):
            request = processes.ask_launcher_to_start(name)
            wait_for(
                lambda: not (request.exists() and processes.find(LAUNCHER)),
                f"`skybid run` does not answer, and will start {name} when it does",
            )
            if not request.exists():
                return
            request.unlink()
            if not self._folder.keys_path.exists():
                raise InputError(f"{self._folder.path}: the run ended")
        processes.start(name, detach=True)
