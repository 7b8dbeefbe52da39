"""`skybid compose`."""

from pathlib import Path
from typing import Annotated

import typer

from skybid.cli import options
from skybid.cli.scenario_options import ScenarioOptions, with_scenario_options
from skybid.runtime.launch_options import checked_address, checked_speed
from skybid.support.errors import InputError
from skybid.support.text import printable


@with_scenario_options()
def compose(
    given: ScenarioOptions,
    scenario: options.ScenarioFile = None,
    speed: Annotated[float, typer.Option(help="Simulated seconds per wall second.")] = 30,
    publish: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Let other hosts reach the bus here.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("compose.yaml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a compose file for a scenario, with a service for each participant."""
    from skybid.runtime.containers.compose_file import build_context, compose_text
    from skybid.runtime.launcher import check_fleet_size
    from skybid.scenario.instance import prepare

    settings = given.load(scenario)
    for name in (*settings.mechanisms, settings.auction.rule):
        if ":" in name:
            raise InputError(f"{name}: the image holds only skybid's own mechanisms and rules")
    # A bad file is easier to mend now than from a container's log.
    for line in prepare(settings).describe_reading():
        typer.echo(line, err=True)
    check_fleet_size(settings.all_uavs)
    checked_speed(speed)
    publish = checked_address(publish, "--publish")
    if out.exists() and not force:
        raise InputError(f"{out}: already exists; choose another --out, or add --force")
    try:
        (out.parent / "runs").mkdir(parents=True, exist_ok=True)  # Docker would make it as root.
        text = compose_text(settings, out.parent, build_context(out.parent), speed, publish)
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror})") from error
    typer.echo(printable(f"Wrote {out}. Start it with: docker compose -f {out} up"))
