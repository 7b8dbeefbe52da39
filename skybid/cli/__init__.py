"""The command line. Commands import their work when they run, so that start-up stays quick."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from skybid.cli import (
    aircraft,
    benchmark,
    checks,
    compose,
    control,
    experiments,
    inspection,
    league,
    live,
    log,
    planning,
    run,
    sizing,
    stnu,
    viewing,
    zones,
)
from skybid.cli.plain_flags import PlainFlagsGroup
from skybid.cli.scenario_options import spread_settings
from skybid.support.diagnostics import set_up_diagnostics
from skybid.support.errors import exit_on_error
from skybid.support.version import VERSION

app = typer.Typer(
    cls=PlainFlagsGroup,
    help="A fleet of delivery UAVs that shares out orders by auction.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"skybid {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the release.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


_TASKS: dict[str, tuple[Callable[..., None], ...]] = {
    "Play a run": (run.run, compose.compose),
    "Set up a scenario": (planning.init, planning.city, zones.zones),
    "Look into a run": (
        *(viewing.view, inspection.explain, log.log),
        *(viewing.report, inspection.export, inspection.diff),
    ),
    "Steer a live run": (
        *(control.status, control.kill, control.start),
        *(control.cut, control.invite, control.join),
    ),
    "Compare and size": (
        *(experiments.compare, experiments.sweep, sizing.size),
        *(league.league, benchmark.benchmark, experiments.reproduce),
    ),
    "Check": (checks.verify, inspection.replay, checks.chaos),
}
for task, commands in _TASKS.items():
    for command in commands:
        app.command(rich_help_panel=task)(command)
app.add_typer(live.order_app, name="order", rich_help_panel="Steer a live run")
app.add_typer(live.fleet_app, name="fleet", rich_help_panel="Steer a live run")
app.add_typer(live.zone_app, name="zone", rich_help_panel="Steer a live run")
app.add_typer(aircraft.app, name="aircraft", rich_help_panel="Set up a scenario")
app.add_typer(stnu.app, name="stnu", rich_help_panel="Check")


def main() -> None:
    """Run the command in `sys.argv`, and exit: with 2 for bad input, and 1 for a failure."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # An id may not fit the terminal's encoding.
    set_up_diagnostics()
    with exit_on_error():
        app(spread_settings(sys.argv[1:]), prog_name="skybid")
