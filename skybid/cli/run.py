"""`skybid run`."""

import shlex
import shutil
import threading
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.cli import options
from skybid.cli.scenario_options import ScenarioOptions, with_scenario_options
from skybid.runtime.launch_options import checked_address, checked_speed
from skybid.support.errors import InputError
from skybid.support.signals import interrupt_on_stop_signals, interrupts_held
from skybid.support.text import counted, printable

if TYPE_CHECKING:
    from skybid.analysis.summary import Summary
    from skybid.run_folder import RunFolder
    from skybid.scenario.instance import Instance

_WATCHABLE_SPEED = 60


class _TransportChoice(StrEnum):
    """The transports that `skybid run` can start. Compose has its own command."""

    ZMQ = "zmq"
    LOCAL = "local"


@with_scenario_options()
def run(
    given: ScenarioOptions,
    scenario: options.ScenarioFile = None,
    out: Annotated[
        Path | None, typer.Option(help="A new run folder.", show_default="runs/DATE-TIME")
    ] = None,
    transport: Annotated[
        _TransportChoice, typer.Option(help="A process for each participant, or one for all.")
    ] = _TransportChoice.ZMQ,
    speed: options.Speed = None,
    view: Annotated[
        bool, typer.Option("--view", help="Watch it in the browser, at --speed 60 by default.")
    ] = False,
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Where the bus listens.", show_default="loopback"),
    ] = None,
    external: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Leave this participant to `skybid join`."),
    ] = None,
    uavs_per_process: Annotated[
        int, typer.Option(min=1, max=50, help="For large fleets. Killing one kills them all.")
    ] = 1,
    stay_up: Annotated[
        bool,
        typer.Option(
            "--stay-up", help="Wait for orders until told to end, at --speed 1 by default."
        ),
    ] = False,
    api: Annotated[bool, typer.Option("--api", help="Serve the HTTP API, as --view does.")] = False,
    port: options.Port = None,
    extract: options.Map = None,
) -> None:
    """Play an evening of orders with a fleet, and leave a run folder."""
    interrupt_on_stop_signals()
    started_wall_s = time.time()
    from skybid.analysis.summary import describe_run
    from skybid.run_folder import Launch, RunFolder, new_run_path
    from skybid.runtime.launcher import check_fleet_size, play_with_processes
    from skybid.runtime.open_files import make_room
    from skybid.runtime.progress import show_progress
    from skybid.runtime.roster import refuse_absent_ground
    from skybid.scenario.instance import prepare
    from skybid.web import require_extra

    if view or api:
        require_extra()
        from skybid.web.server import serving
    elif port is not None:
        raise InputError("--port needs --api or --view")
    if stay_up:
        no_orders = ["demand.orders=0"] if scenario is None else []
        changes = [*no_orders, *(given.changes or []), "demand.stays_open=true"]
        given = replace(given, changes=changes)
    instance = prepare(given.load(scenario))
    if transport is _TransportChoice.LOCAL and (listen or external):
        raise InputError("--listen and --external need --transport zmq")
    for name in external or []:
        refuse_absent_ground(instance.scenario, name, f"--external {name}: ")
        if name not in instance.scenario.participants:
            ground = ", ".join(instance.scenario.directory.ground)
            raise InputError(f"--external {name}: expected {ground} or a UAV")
    if transport is _TransportChoice.ZMQ:
        check_fleet_size(instance.scenario.all_uavs, uavs_per_process)
        make_room(instance.scenario.all_uavs, uavs_per_process)
    if speed is None:
        speed = 1 if instance.scenario.demand.stays_open else _WATCHABLE_SPEED if view else None
    launch = Launch(
        transport=transport.value,
        speed=checked_speed(speed),
        listen=checked_address(listen, "--listen"),
        started_wall_s=started_wall_s,
    )
    streets = _streets_in(extract, instance)
    with interrupts_held():
        folder = RunFolder.create(out or new_run_path(Path("runs")), instance, launch)
        if streets:
            folder.map_path.write_text(streets)
        folder.keys_path.mkdir(mode=0o700)
    with ExitStack() as viewer:
        try:
            _introduce(instance, folder.path)
            if view or api:
                viewer.enter_context(serving(folder, port, opens_browser=view))
            with show_progress(folder, len(instance.orders)) as tell:
                if transport is _TransportChoice.ZMQ:
                    is_steered = view or api or instance.scenario.demand.stays_open
                    play_with_processes(
                        folder, instance, external or [], uavs_per_process, is_steered, tell
                    )
                else:
                    from skybid.runtime.local import play_locally

                    play_locally(folder, instance)
        finally:
            summary = _wind_up(folder, instance)
        typer.echo(describe_run(summary, instance.scenario, folder.path))
        if view:
            typer.echo("The page stays up until Ctrl-C.", err=True)
            with suppress(KeyboardInterrupt):
                threading.Event().wait()


def _streets_in(extract: Path | None, instance: "Instance") -> str | None:
    if extract is None:
        return None
    from skybid.scenario.city.streets import read_streets

    return read_streets(extract, instance.hubs)


def _wind_up(folder: "RunFolder", instance: "Instance") -> "Summary":
    from skybid.analysis.results import write_results

    with interrupts_held():
        shutil.rmtree(folder.keys_path, ignore_errors=True)
        folder.seal_log()
        summary = write_results(folder, instance)
        if not summary.complete:
            typer.echo(printable(f"Stopped. The run so far is in {folder.path}"), err=True)
    return summary


def _introduce(instance: "Instance", path: Path) -> None:
    scenario = instance.scenario
    hubs = len(instance.hubs)
    fleet = f"{counted(scenario.fleet.uavs, 'UAV')} ({', '.join(scenario.mechanisms)})"
    fleet += f" of {len(scenario.operators)} operators" if scenario.operators[1:] else ""
    fleet += f" and {hubs} hubs" if hubs > 1 else ""
    playing = f"Playing {counted(len(instance.orders), 'order')} with {fleet} into {path}"
    typer.echo("\n".join([*instance.describe_reading(), printable(playing)]), err=True)
    if scenario.demand.stays_open:
        run = shlex.quote(str(path))
        hints = f"It stays up for `skybid order submit {run}`, until `skybid fleet end {run}`"
        typer.echo(printable(hints), err=True)
