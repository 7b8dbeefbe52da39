"""Faults that a watcher asks of a live run. They wait as files beside the run's keys."""

import os
import secrets
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

import structlog
from pydantic import ConfigDict, Field, ValidationError, field_validator

from protocol import names
from protocol.messages.base import MAX_TIME_S, Model
from protocol.messages.control import Fault
from protocol.settings import DAY_S
from skybid.errors import InputError
from skybid.runs.folder import RunFolder

_POLL_WALL_S = 0.1


class Request(Model):
    model_config = ConfigDict(defer_build=False)  # FastAPI warns otherwise.

    kind: Literal["kill", "restart", "partition"]
    uav: str
    for_s: float = Field(300, ge=1, le=DAY_S)  # How long a partition lasts.

    @field_validator("uav")
    @classmethod
    def _is_a_uav(cls, name: str) -> str:
        if names.role_of(name) != names.UAV:
            raise ValueError("should be uav-1, uav-2...")
        return name

    def fault(self, now_s: float) -> Fault:
        until_s = min(now_s + self.for_s, MAX_TIME_S) if self.kind == "partition" else None
        return Fault(kind=self.kind, target=self.uav, at_s=now_s, until_s=until_s)


def is_live(folder: RunFolder) -> bool:
    return folder.keys_path.exists() and not folder.summary_path.exists()


def submit(folder: RunFolder, request: Request) -> None:
    if not is_live(folder):
        raise InputError(f"{folder.path}: the run is not going on")
    with folder.log() as log:
        if not any(m.recipient == request.uav for m in log.messages(types=["joined"])):
            raise InputError(f"{folder.path}: the fleet has no {request.uav}")
    _publish(folder.keys_path / f"{time.time_ns()}.request", request.model_dump_json())


def token_of(folder: RunFolder) -> str | None:
    """The secret that a page needs to steer the run. It goes with the keys."""
    path = folder.keys_path / "token"
    with suppress(OSError, InputError):
        if folder.keys_path.exists():
            _publish(path, secrets.token_urlsafe(24))
            return path.read_text()
    return None


def _publish(path: Path, text: str) -> None:
    """In one step, and never over a file that is there."""
    draft = path.with_name(f".{secrets.token_hex(8)}")
    try:
        draft.touch()
        draft.chmod(path.parent.stat().st_mode & 0o660)
        draft.write_text(text)
        with suppress(FileExistsError):
            os.link(draft, path)
        draft.unlink()
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be written ({error.strerror})") from error


class Requests:
    """The bus's side."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder.keys_path
        self._polled_wall_s = 0.0

    def __call__(self, now_s: float) -> list[Fault]:
        if time.monotonic() < self._polled_wall_s + _POLL_WALL_S:
            return []
        self._polled_wall_s, faults = time.monotonic(), []
        for path in sorted(self._folder.glob("*.request")):
            try:
                content = path.read_bytes()
                path.unlink()
                faults.append(Request.model_validate_json(content).fault(now_s))
            except (OSError, ValidationError) as error:
                structlog.get_logger().warning("request passed over", error=str(error))
        return faults
