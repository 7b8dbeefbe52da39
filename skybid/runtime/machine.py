"""What `Control` needs of the place where a run's participants are."""

import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from protocol import names
from protocol.bus.keys import Keyring, Ticket
from skybid.run_folder import RunFolder
from skybid.support.errors import InputError, RunError

_START_UP_WALL_S = 60.0


class ProcessState(NamedTuple):
    """Whether a participant's process is alive. `pid` is None where none is known."""

    name: str
    pid: int | None
    alive: bool


class Machine(Protocol):
    """Where the participants run."""

    def states(self) -> dict[str, ProcessState]:
        """The state of each participant that was started here, and of the bus, by name."""

    def paused(self) -> set[str]:
        """Those of them that are alive but frozen, as by SIGSTOP or `docker pause`."""

    def kill(self, name: str) -> None:
        """Kill a participant that is alive, and return once it is dead."""

    def start(self, name: str) -> None:
        """Start a participant that is not alive, without waiting for it to join."""


def issue_ticket(folder: RunFolder, name: str) -> Ticket:
    """The participant's ticket, made if need be, once the bus has started.

    Raises RunError if the bus does not start, and InputError if the keys cannot be used.
    """
    keyring = Keyring(folder.keys_path)
    try:
        wait_for(keyring.path_of(names.BUS).exists, "the bus has not started")
        return keyring.issue(name)
    except OSError as error:
        raise InputError(f"{folder.keys_path}: cannot be used ({error.strerror})") from error


def wait_for(condition: Callable[[], bool], complaint: str) -> None:
    """Wait until the condition holds. After a minute, raises RunError with the complaint."""
    deadline_wall_s = time.monotonic() + _START_UP_WALL_S
    while not condition():
        if time.monotonic() > deadline_wall_s:
            raise RunError(complaint)
        time.sleep(0.01)
