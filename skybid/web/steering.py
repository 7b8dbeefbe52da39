"""What the page can see of a run's processes, and do to them."""

import shutil
from contextlib import suppress
from functools import cached_property
from typing import Any

from protocol import names
from skybid.run_folder import RunFolder
from skybid.runtime import requests
from skybid.runtime.control import Control
from skybid.runtime.health import Health, health_of
from skybid.runtime.roster import refuse_stranger
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError, RunError


class Steering:
    """A kill is a real one where the process is within reach. Otherwise the bus acts it out."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder

    def health(self) -> dict[str, Any]:
        """As the page takes it."""
        health = self._health()
        return {
            "nowS": health.now_s,
            "stall": health.describe_stall(),
            "conditions": health.conditions,
            "hasProcesses": self._control is not None,
        }

    def inflict(self, request: requests.Request | requests.GroundRequest) -> None:
        """Raises InputError if it cannot be done."""
        name = request.uav if isinstance(request, requests.Request) else request.name
        if control := self._control:
            state = next((each for each in control.states() if each.name == name), None)
            is_here = state and (state.pid or self._folder.launch().transport == "compose")
            is_running = state and (state.alive or name in control.paused())
            if is_running and is_here and request.kind == "kill":
                return control.kill(name)
            if is_here and not is_running and request.kind == "restart":
                return control.start(name)
        if isinstance(request, requests.Request):
            return requests.submit(self._folder, request)
        refuse_stranger(load_scenario(self._folder.scenario_path), name, "")
        if name in (names.BUS, names.CLOCK) and request.kind == "kill":
            raise InputError(f"The {name} has no process of its own within the viewer's reach.")
        requests.post(self._folder, request)
        return None

    def _health(self) -> Health:
        if control := self._control:
            with suppress(RunError):  # Docker is out of reach.
                return control.health(control.states())
        return health_of(self._folder, [], set())

    @cached_property
    def _control(self) -> Control | None:
        transport = self._folder.launch().transport
        has_reach = transport == "zmq" or (transport == "compose" and shutil.which("docker"))
        return Control(self._folder.path) if has_reach else None
