"""`skybid run`."""

import re
import time
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.cli import options
from skybid.errors import InputError
from skybid.signals import interrupt_on_stop_signals, interrupts_held
from skybid.text import counted, printable

if TYPE_CHECKING:
    from skybid.inputs.evening import Evening
    from skybid.runs.results import Summary


class Transport(StrEnum):
    ZMQ = "zmq"
    LOCAL = "local"


def run(
    scenario: options.ScenarioFile = None,
    orders: options.Orders = None,
    uavs: options.Uavs = None,
    seed: options.Seed = None,
    out: Annotated[
        Path | None, typer.Option(help="A new run folder.", show_default="runs/DATE-TIME")
    ] = None,
    mechanism: options.Mechanism = None,
    rule: options.Rule = None,
    risk: options.Risk = None,
    transport: Annotated[
        Transport, typer.Option(help="A process for each participant, or one for all.")
    ] = Transport.ZMQ,
    speed: options.Speed = None,
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Where the bus listens.", show_default="loopback"),
    ] = None,
    changes: options.Changes = None,
) -> None:
    """Play an evening of orders with a fleet, and leave a run folder."""
    interrupt_on_stop_signals()
    started_wall_s = time.time()
    from skybid.inputs.evening import prepare
    from skybid.runs.folder import Launch, RunFolder, new_run_path
    from skybid.runs.launcher import check_fleet_size, play_with_processes
    from skybid.runs.progress import show_progress
    from skybid.runs.results import write_results

    evening = prepare(
        options.scenario(scenario, changes, orders, uavs, seed, mechanism, rule, risk)
    )
    _check_listen(listen, transport)
    if transport is Transport.ZMQ:
        check_fleet_size(evening.scenario.fleet.uavs)
    launch = Launch(
        transport=transport.value,
        speed=options.checked_speed(speed),
        listen=listen,
        started_wall_s=started_wall_s,
    )
    with interrupts_held():
        folder = RunFolder.create(out or new_run_path(Path("runs")), evening, launch)
    try:
        _introduce(evening, folder.path)
        with show_progress(folder, len(evening.orders)):
            if transport is Transport.ZMQ:
                play_with_processes(folder, evening)
            else:
                from skybid.runs.local import play_locally

                play_locally(folder, evening)
    finally:
        with interrupts_held():
            folder.seal_log()
            summary = write_results(folder, evening)
            if not summary.complete:
                typer.echo(printable(f"Stopped. The run so far is in {folder.path}"), err=True)
    typer.echo(describe_summary(summary, folder.path))


def describe_summary(summary: "Summary", path: Path) -> str:
    share = f" ({summary.on_time / summary.orders:.0%})" if summary.orders else ""
    statuses = ("late", "early", "unserved", "rejected", "cancelled", "lost")
    others = "".join(f", {n} {status}" for status in statuses if (n := getattr(summary, status)))
    return (
        f"{summary.on_time} of {counted(summary.orders, 'order')} on time{share}{others}\n"
        f"{summary.km:,.0f} km flown, {summary.messages:,} messages, "
        f"{summary.auction_wall_s * 1000:,.0f} ms an auction, {summary.wall_s:.1f} s in all\n"
        f"Run folder: {printable(str(path))}"
    )


def _check_listen(listen: str | None, transport: Transport) -> None:
    if listen is None:
        return
    if transport is Transport.LOCAL:
        raise InputError("--listen needs --transport zmq")
    match = re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,3}){3}:([0-9]{1,5})", listen)
    if not (match and 0 < int(match[2]) < 2**16):
        raise InputError(
            f"--listen {listen}: expected an IPv4 address and port, as in 0.0.0.0:5555"
        )


def _introduce(evening: "Evening", path: Path) -> None:
    from skybid.inputs.orders import Rejected

    scenario = evening.scenario
    reasons = [row.reason for row in evening.rows if isinstance(row, Rejected)]
    lines = [f"Rejected: {scenario.demand.orders}: {reason}" for reason in reasons[:5]]
    if reasons[5:]:
        lines.append(f"Rejected: {len(reasons) - 5} more, which orders.csv lists")
    fleet = f"{counted(scenario.fleet.uavs, 'UAV')} ({scenario.auction.mechanism})"
    lines.append(f"Playing {counted(len(evening.orders), 'order')} with {fleet} into {path}")
    typer.echo("\n".join(map(printable, lines)), err=True)
