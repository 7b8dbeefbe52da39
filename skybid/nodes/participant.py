"""One participant's process. It gets its ticket and nothing else."""

import time
from pathlib import Path

import structlog
import zmq
from pydantic import ValidationError

from protocol.bus.client import NoBusError, serve
from protocol.bus.keys import Ticket
from skybid.nodes.diary import build_with_diary
from skybid.runtime import END_NOTE
from skybid.support.errors import InputError, RunError

PATIENCE_WALL_S = 600.0


def take_part(
    ticket_path: Path, address: str | None = None, patience_wall_s: float = PATIENCE_WALL_S
) -> None:
    """Play the participant that the ticket names, until the bus dismisses it.

    `address` replaces the ticket's own. Raises InputError if the ticket is unreadable or refused,
    and RunError if the bus is silent for `patience_wall_s`.
    """
    ticket = _read_ticket(ticket_path)
    if address:
        ticket = ticket.model_copy(update={"address": address})
    is_file = ticket_path.is_file()  # The bus removes a run's tickets when it is over.
    try:
        goodbye = serve(
            ticket, build_with_diary, patience_wall_s, lambda: is_file and not ticket_path.exists()
        )
    except NoBusError as error:
        raise RunError(str(error)) from error
    except zmq.ZMQError as error:
        raise InputError(f"{ticket.address}: cannot be connected to ({error})") from error
    if goodbye.reason == "refused":
        raise InputError(f"{ticket_path}: the bus refused this ticket: it {goodbye.detail}")
    structlog.get_logger().info("leaving", reason=goodbye.reason)


def load_route_finder() -> None:
    """Do so now, or whoever opens the first zone would have to wait for it."""
    import airspace.shapes  # noqa: F401
    from airspace.grid import warm_up

    warm_up()


def await_ticket(path: Path) -> bool:
    """Wait for the bus to write the ticket. False if the run is known to be over."""
    deadline_wall_s = time.monotonic() + PATIENCE_WALL_S
    while not path.exists() and time.monotonic() < deadline_wall_s:
        if path.with_name(END_NOTE).exists():
            structlog.get_logger().info("leaving", reason="run_over")
            return False
        time.sleep(0.02)
    return True


def _read_ticket(path: Path) -> Ticket:
    try:
        with path.open("rb") as file:
            return Ticket.model_validate_json(file.read(10_000).removeprefix(b"\xef\xbb\xbf"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValidationError as error:  # Its text would show the secret key.
        raise InputError(f"{path}: is not a ticket; `skybid invite` writes one") from error
