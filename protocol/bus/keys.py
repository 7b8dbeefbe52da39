"""CURVE keys. The bus holds a run's keyring, and a participant only its own ticket."""

import fcntl
import os
from pathlib import Path
from typing import Annotated, Literal

import zmq
from pydantic import Field

from protocol import names
from protocol.messages.base import Model

_Key = Annotated[str, Field(pattern=r"^[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}$")]


class Ticket(Model):
    """All that a process needs to take part under one name."""

    format: Literal[1] = 1
    name: str
    address: str
    bus_key: _Key
    public_key: _Key
    secret_key: _Key

    def save(self, path: Path, mode: int = 0o600) -> None:
        """Write it in one step, since its process may be waiting for it."""
        draft = path.with_name(f".{path.name}.{os.getpid()}")
        draft.touch(mode=mode)
        draft.write_text(self.model_dump_json(indent=2) + "\n", encoding="utf-8")
        draft.replace(path)


class Keyring:
    """A folder of tickets, one for each name. The bus's own has its keys and its address."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._names: dict[str, str] = {}

    def path_of(self, name: str) -> Path:
        """Where the ticket of that name is kept, whether or not it exists."""
        return self._folder / f"{name}.json"

    def read(self, name: str) -> Ticket | None:
        """The ticket of that name, or None if there is none."""
        try:
            return Ticket.model_validate_json(self.path_of(name).read_bytes())
        except FileNotFoundError:
            return None

    def keep(self, ticket: Ticket) -> None:
        """Save a ticket in the folder, in place of any of that name."""
        self._folder.mkdir(mode=0o700, exist_ok=True)
        # The folder decides who may read it: its owner, and under compose its group.
        ticket.save(self.path_of(ticket.name), self._folder.stat().st_mode & 0o660)

    def issue(self, name: str) -> Ticket:
        """The ticket of `name`, which is made if there is none."""
        handle = os.open(self._folder, os.O_RDONLY)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX)  # The bus and `skybid invite` may ask at once.
            return self.read(name) or self._make(name)
        finally:
            os.close(handle)

    def _make(self, name: str) -> Ticket:
        bus = Ticket.model_validate_json(self.path_of(names.BUS).read_bytes())
        ticket = new_ticket(name, bus.address.replace("0.0.0.0", "127.0.0.1"), bus.public_key)
        self.keep(ticket)
        return ticket

    def name_of(self, public_key: str) -> str | None:
        """Whose key this is. The folder is read again, as a UAV may be invited during the run."""
        if public_key not in self._names:
            unread = {path.stem for path in self._folder.glob("*.json")} - {*self._names.values()}
            for name in filter(names.is_participant, unread):
                if ticket := self.read(name):
                    self._names[ticket.public_key] = name
        return self._names.get(public_key)


def new_ticket(name: str, address: str, bus_key: str | None = None) -> Ticket:
    """A ticket with new keys. Without a `bus_key`, it is the bus's own."""
    public_key, secret_key = (key.decode() for key in zmq.curve_keypair())
    return Ticket(
        name=name,
        address=address,
        bus_key=bus_key or public_key,
        public_key=public_key,
        secret_key=secret_key,
    )
