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
    name: str
    pid: int | None
    alive: bool


class Machine(Protocol):
    """Where the participants run."""

    def states(self) -> dict[str, ProcessState]: ...

    def kill(self, name: str) -> None: ...

    def start(self, name: str) -> None: ...


def issue_ticket(folder: RunFolder, name: str) -> Ticket:
    keyring = Keyring(folder.keys_path)
    try:
        wait_for(keyring.path_of(names.BUS).exists, "the bus has not started")
        return keyring.issue(name)
    except OSError as error:
        raise InputError(f"{folder.keys_path}: cannot be used ({error.strerror})") from error


def wait_for(condition: Callable[[], bool], complaint: str) -> None:
    deadline_wall_s = time.monotonic() + _START_UP_WALL_S
    while not condition():
        if time.monotonic() > deadline_wall_s:
            raise RunError(complaint)
        time.sleep(0.01)
