"""`skybid status`, `kill`, `start`, `cut`, `invite` and `join`."""

import json
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from protocol import names
from skybid.cli import options
from skybid.support.errors import InputError
from skybid.support.text import printable

Name = Annotated[
    str, typer.Argument(metavar="NAME", help="bus, clock, auctioneer, customers, uav-1, uav-2...")
]


def status(
    run: options.Run,
    as_json: Annotated[bool, typer.Option("--json", help="A list of name, pid and alive.")] = False,
) -> None:
    """Show which of a run's processes are alive, and whom it waits for."""
    from skybid.runtime.control import Control

    control = Control(run)
    states = control.states()
    health = control.health(states)
    if as_json:
        notes = {name: {"paused": True} for name, c in health.conditions.items() if c == "paused"}
        listed = [each._asdict() | notes.get(each.name, {}) for each in states]
        typer.echo(json.dumps(listed))
        return
    width = max([12, *(len(state.name) for state in states)])
    for name, pid, _ in states:
        condition = health.conditions.get(name, "down")
        typer.echo(f"{name:<{width}} {condition:<6} {f'pid {pid}' if pid else ''}")
    typer.echo(f"{control.describe()} {health.describe_stall()}".rstrip())


def kill(run: options.Run, name: Name) -> None:
    """Kill one participant with SIGKILL."""
    from skybid.runtime.control import Control

    Control(run).kill(name)
    typer.echo(f"Killed {name}")


def start(run: options.Run, name: Name) -> None:
    """Start a participant again, or add a new UAV to the fleet."""
    from skybid.runtime.control import Control

    Control(run).start(name)
    typer.echo(f"Started {name}")


def cut(
    run: options.Run,
    uav: Annotated[str, typer.Argument(metavar="UAV", help="uav-1, uav-2...")],
    for_s: Annotated[
        int, typer.Option("--for", min=1, max=86_400, help="Simulated seconds.")
    ] = 300,
) -> None:
    """Cut a UAV's cellular link for a while. It flies on, and keeps its radio."""
    from skybid.run_folder import RunFolder
    from skybid.runtime.requests import Request, submit

    if names.role_of(uav) != names.UAV:
        raise InputError(f"{uav}: only a UAV can be cut off, such as uav-1")
    submit(RunFolder.open(run), Request(kind="partition", uav=uav, for_s=for_s))
    typer.echo(f"Cut {uav} off for {for_s} s")


def invite(
    run: options.Run,
    name: Name,
    out: Annotated[Path | None, typer.Option(show_default="NAME.ticket.json")] = None,
) -> None:
    """Write the ticket with which `skybid join` takes part from another host."""
    from skybid.runtime.control import Control

    ticket = Control(run).ticket(name)
    path = out or Path(f"{name}.ticket.json")
    if path.exists():
        raise InputError(f"{path}: already exists; choose another --out")
    try:
        ticket.save(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from error
    typer.echo(printable(f"Wrote {path}, which holds the secret key of {name}"))


def join(
    ticket: Annotated[Path, typer.Argument(metavar="TICKET", help="From `skybid invite`.")],
    bus: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="The bus's address.", show_default="the ticket's"),
    ] = None,
    patience: Annotated[
        float, typer.Option(min=1, help="Wall seconds to wait for a silent bus.")
    ] = 600,
) -> None:
    """Run one participant here, until its run is over."""
    from skybid.nodes.participant import take_part
    from skybid.support.diagnostics import set_up_diagnostics

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    set_up_diagnostics("participant")
    take_part(ticket, bus and f"tcp://{bus.removeprefix('tcp://')}", patience)
