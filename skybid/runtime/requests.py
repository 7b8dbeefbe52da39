"""What outsiders ask of a live run. Each request waits as a file beside the run's keys."""

import os
import secrets
import time
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Literal

import structlog
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, field_validator

from protocol import names
from protocol.directory import SOLE
from protocol.messages.base import MAX_TIME_S, Model
from protocol.messages.changes import ArrivalRequest, Change
from protocol.messages.control import Fault
from protocol.messages.promises import Quote, QuoteRequest
from protocol.participant import Draft
from protocol.settings import DAY_S
from skybid.run_folder import RunFolder
from skybid.runtime.intake import Intake
from skybid.support.errors import InputError

_POLL_WALL_S = 0.04


class Request(Model):
    """A fault that someone asks the bus to inflict on a UAV."""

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
        """The fault that was asked for, starting at `now_s`."""
        until_s = min(now_s + self.for_s, MAX_TIME_S) if self.kind == "partition" else None
        return Fault(kind=self.kind, target=self.uav, at_s=now_s, until_s=until_s)


class GroundRequest(Model):
    """The same for the bus, the clock, an auctioneer or the customers."""

    model_config = ConfigDict(defer_build=False)

    kind: Literal["kill", "restart"]
    name: str

    @field_validator("name")
    @classmethod
    def _is_of_the_ground(cls, name: str) -> str:
        if name != names.BUS and not names.is_ground(name):
            raise ValueError("should be bus, clock, auctioneer or customers")
        return name

    def fault(self, now_s: float) -> Fault:
        """The fault that was asked for, at `now_s`."""
        return Fault(kind=self.kind, target=self.name, at_s=now_s)


class Enquiry(Model):
    """Asks a UAV when it expects to deliver an order."""

    uav: str
    question: ArrivalRequest


class QuoteEnquiry(Model):
    """Asks the auctioneer what it would answer to the order of a submit, which is not made."""

    submit: Change
    operator: str = SOLE

    def draft(self, now_s: float) -> Draft:
        """The question as of now. If there can be no such order, a quote that only says why."""
        request = self.submit.request
        try:
            order = self.submit.model_copy(update={"at_s": now_s}).new_order()
        except ValueError as error:
            return Draft(names.LOG, Quote(request=request, reason=str(error)[:500]))
        auctioneer = names.of_operator(names.AUCTIONEER, self.operator)
        return Draft(auctioneer, QuoteRequest(request=request, order=order))


AnyRequest = Request | GroundRequest | Change | Enquiry | QuoteEnquiry


def is_live(folder: RunFolder) -> bool:
    """Whether the run takes requests: it has keys, and has written no results."""
    return folder.keys_path.exists() and not folder.summary_path.exists()


def submit(folder: RunFolder, request: Request) -> None:
    """Post a fault. Raises InputError if the run has no such UAV, or is not going on."""
    with folder.log() as log:
        if not any(m.recipient == request.uav for m in log.messages(types=["joined"])):
            raise InputError(f"{folder.path}: the fleet has no {request.uav}")
    post(folder, request)


def post(folder: RunFolder, request: AnyRequest) -> Path:
    """Leave a request for the bus, and return its file, which is gone once it is taken.

    Raises InputError if the run is not going on, or its folder cannot be written.
    """
    if not is_live(folder):
        raise InputError(f"{folder.path}: the run is not going on")
    path = folder.keys_path / f"{time.time_ns()}-{secrets.token_hex(4)}.request"
    _publish(path, request.model_dump_json())
    return path


def token_of(folder: RunFolder) -> str | None:
    """The secret that a page needs to steer the run, made at the first call.

    None if the run has no keys any more, or they cannot be read.
    """
    path = folder.keys_path / "token"
    with suppress(OSError, InputError):
        if not path.exists():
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
    """Takes the waiting requests for the bus.

    `own_orders` are the ids of the scenario's orders.
    """

    def __init__(self, folder: RunFolder, own_orders: Collection[str] = ()) -> None:
        self._folder = folder.keys_path
        self._intake = Intake(folder, own_orders)
        self._polled_wall_s = 0.0

    def are_waiting(self) -> bool:
        """Whether there is any request to take."""
        self._polled_wall_s = 0.0  # So that it is taken before time moves again.
        return any(self._folder.glob("*.request"))

    def take(self, now_s: float) -> list[Fault | Draft]:
        """Take the requests that wait, as faults and messages of that simulated time."""
        if time.monotonic() < self._polled_wall_s + _POLL_WALL_S:
            return []
        self._polled_wall_s = time.monotonic()
        asked: list[Fault | Draft] = []
        changed: set[str] = set()
        for path in sorted(self._folder.glob("*.request")):
            try:
                request = _requests().validate_json(path.read_bytes())
                if isinstance(request, Change) and request.order:
                    if request.order in changed:  # The first must be in the log before it.
                        continue
                    changed.add(request.order)
                path.unlink()
            except (OSError, ValidationError) as error:
                structlog.get_logger().warning("request passed over", error=str(error))
                with suppress(OSError):
                    path.unlink()
                continue
            asked.append(self._as_message(request, now_s))
        return asked

    def _as_message(self, request: AnyRequest, now_s: float) -> Fault | Draft:
        match request:
            case Request() | GroundRequest():
                return request.fault(now_s)
            case Enquiry():
                return Draft(request.uav, request.question)
            case QuoteEnquiry():
                return request.draft(now_s)
            case Change():
                return self._intake.draft(request.model_copy(update={"at_s": now_s}))


@cache
def _requests() -> TypeAdapter[AnyRequest]:
    return TypeAdapter(AnyRequest)
