"""A compose run's containers, found by their labels: v1 and v2 name them differently."""

import json
import os
import re
import subprocess
from functools import cached_property
from typing import Any

from protocol import names
from protocol.bus.keys import Keyring
from skybid.run_folder import RunFolder
from skybid.runtime.containers import BUS_ADDRESS, DNS_OPTIONS, USER_ID
from skybid.runtime.machine import ProcessState, issue_ticket
from skybid.support.errors import InputError, RunError

_PROJECT = "com.docker.compose.project"
_SERVICE = "com.docker.compose.service"
_GUEST_OF = "skybid.project"  # On UAVs that were added to the running fleet.
_GUEST = "skybid.name"


class Containers:
    """The `Machine` of a compose run. Its methods raise RunError if `docker` fails."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder

    def states(self) -> dict[str, ProcessState]:
        """The state of each participant that has a container, and of the bus, by name."""
        return {
            name: ProcessState(
                name, container["State"]["Pid"] or None, container["State"]["Running"]
            )
            for name, container in self._by_name().items()
        }

    def paused(self) -> set[str]:
        """Those whose container is paused."""
        return {name for name, each in self._by_name().items() if each["State"].get("Paused")}

    def kill(self, name: str) -> None:
        """Kill the container of this name, which must exist, and wait until it has ended."""
        container = self._by_name()[name]["Id"]
        _docker("kill", container)
        _docker("wait", container, may_fail=True)  # A guest's container removes itself.

    def start(self, name: str) -> None:
        """Start the service of this name or, if it has none, a new container that joins.

        Raises InputError if the fleet has no containers.
        """
        containers = self._by_name()
        if names.BUS not in containers:
            raise InputError(f"{self._folder.path}: has no containers; use `docker compose up`")
        if name in containers and _SERVICE in containers[name]["Config"]["Labels"]:
            _docker("start", containers[name]["Id"])
            return
        issue_ticket(self._folder, name)
        bus = containers[names.BUS]
        ticket = Keyring(self._folder.keys_path).path_of(name)
        _docker(
            *("run", "--detach", "--rm", "--cap-drop=ALL", f"--user={USER_ID}:{USER_ID}"),
            f"--label={_GUEST_OF}={self._project}",
            f"--label={_GUEST}={name}",
            f"--network={bus['HostConfig']['NetworkMode']}",
            *(f"--dns-option={option}" for option in DNS_OPTIONS),
            f"--volume={ticket.resolve()}:/ticket.json:ro",
            bus["Image"],
            *("skybid", "join", "/ticket.json", f"--bus={BUS_ADDRESS}", "--patience=120"),
        )

    @cached_property
    def _project(self) -> str | None:
        """From the container that set the run up. A run that was put aside has none any more."""
        if not self._folder.keys_path.exists() or self._folder.path.resolve().name != "compose":
            return None
        container = self._folder.container_path.read_text().strip()
        found = _inspect([container]) if re.fullmatch(r"[0-9a-f]{12,64}", container) else []
        return str(found[0]["Config"]["Labels"][_PROJECT]) if found else None

    def _by_name(self) -> dict[str, dict[str, Any]]:
        found = {}
        for project_label, name_label in ((_GUEST_OF, _GUEST), (_PROJECT, _SERVICE)):
            if self._project:
                wanted = f"--filter=label={project_label}={self._project}"
                for container in _inspect(_docker("ps", "--all", "--quiet", wanted).split()):
                    labels = container["Config"]["Labels"]
                    is_one_off = labels.get("com.docker.compose.oneoff") == "True"
                    is_mistaken = name_label == _SERVICE and _GUEST in labels
                    if names.role_of(labels.get(name_label, "")) and not (
                        is_one_off or is_mistaken
                    ):
                        found[labels[name_label]] = container
        return found


def _inspect(containers: list[str]) -> list[dict[str, Any]]:
    """Those that still exist."""
    if not containers:
        return []
    _docker("version")  # An engine that is out of reach must not pass for an empty one.
    return list(json.loads(_docker("container", "inspect", *containers, may_fail=True) or "[]"))


def _docker(*arguments: str, may_fail: bool = False) -> str:
    try:
        done = subprocess.run(["docker", *arguments], capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"this run is in containers, and docker cannot be run: {error}") from error
    if done.returncode != os.EX_OK and not may_fail:
        raise RunError(f"docker {arguments[0]}: {done.stderr.strip()}")
    return done.stdout
