"""`skybid league`."""

from pathlib import Path
from typing import Annotated

import typer

from agents.mechanisms import MECHANISMS
from agents.plugins import PLUGIN_NAME
from skybid.cli.benchmark import note_passed_over
from skybid.cli.experiments import (
    Scheduler,
    Workers,
    begin,
    built_in_mechanisms,
    end,
    scenario_and_mechanisms,
)
from skybid.cli.scenario_options import ScenarioOptions, with_scenario_options
from skybid.support.errors import InputError
from skybid.support.text import printable


@with_scenario_options(without=["mechanism"])
def league(
    given: ScenarioOptions,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO.toml] [MECHANISM]...",
            help=f"Any of {', '.join(MECHANISMS)}, and your own as module:name. "
            "If you name only your own, they join all the built-in ones.",
            show_default="all built-in ones",
        ),
    ] = None,
    solomon: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH", help="A folder of Solomon's files, or one.", show_default="left out"
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="CONDITION,...", help="Of evening, wind, dead-auctioneer, solomon."),
    ] = None,
    seeds: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="Evenings in each condition.")
    ] = 10,
    out: Annotated[
        Path, typer.Option(help="Where the results go. Runs that it holds are not played again.")
    ] = Path("runs/league"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Rank mechanisms: on a still evening, in wind, with a dead auctioneer, and on Solomon's files.

    The wind is that of --weather, on days from all over the file. Without one it is steady.
    """
    begin()
    from skybid.experiments.document import table_text
    from skybid.experiments.league.conditions import plan_league
    from skybid.experiments.league.play import play_league
    from skybid.experiments.league.report import PICTURE, condition_table, overall_table
    from skybid.experiments.runner import RunOptions
    from skybid.scenario.instance import prepare

    run_options = RunOptions(out, workers, scheduler)
    run_options.check()
    path, mechanisms = scenario_and_mechanisms(names)
    if all(map(PLUGIN_NAME.fullmatch, mechanisms)):
        mechanisms = [*built_in_mechanisms(), *mechanisms]
    conditions = [name.strip() for each in only or [] for name in each.split(",")]
    planned = plan_league(given.load(path), mechanisms, seeds, _files(solomon or []), conditions)
    lines = prepare(planned.evening).describe_reading(mechanisms)
    for each in planned.conditions:
        lines += [f"{each.name}: {each.about}", *(f"  {note}" for note in each.notes)]
    typer.echo("\n".join(map(printable, lines)), err=True)
    standings = play_league(planned, run_options)
    for table in (*map(condition_table, standings.outcomes), overall_table(standings)):
        typer.echo(table_text(table) + "\n")
    for line in (*planned.omissions, f"Picture: {out / PICTURE}"):
        typer.echo(printable(line))
    end(standings.samples, out)


def _files(paths: list[Path]) -> list[Path]:
    from skybid.experiments.benchmarks.sources import find_sources

    grubhub, solomon, passed_over = find_sources(paths)
    if grubhub:
        raise InputError(f"--solomon: {grubhub[0]} is one of Grubhub's instances")
    note_passed_over(passed_over)
    return solomon
