"""`skybid benchmark`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from agents.mechanisms import MECHANISMS
from skybid.support.errors import InputError
from skybid.support.signals import interrupt_on_stop_signals
from skybid.support.text import printable

if TYPE_CHECKING:
    from skybid.experiments.benchmarks import grubhub, solomon
    from skybid.scenario.instance import Instance

_Score = TypeVar("_Score", "grubhub.Score", "solomon.Score")


def benchmark(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...",
            help="One of Solomon's files, a Grubhub instance's folder, or a folder of either.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(help="A new run folder. With several instances, it gets one for each.")
    ],
    mechanism: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(MECHANISMS)}.", show_default="market"),
    ] = None,
    agents: Annotated[
        int | None,
        typer.Option(min=1, max=10_000, metavar="N", help="Solomon's agents.", show_default="10"),
    ] = None,
    batch: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Solomon's tasks become known so many at a time, before anyone moves.",
            show_default="all",
        ),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE...",
            help="A setting under auction, liveness, radio or costs, or else faults, seed or "
            "Grubhub's fleet.shift_notice_s. The benchmark's rules fix the rest.",
        ),
    ] = None,
) -> None:
    """Play a public benchmark under its authors' rules, and check the solution."""
    interrupt_on_stop_signals()
    from skybid.experiments.benchmarks import grubhub, solomon
    from skybid.experiments.benchmarks.solomon_rules import AGENTS, Terms
    from skybid.experiments.benchmarks.sources import find_sources
    from skybid.scenario.scenario_file import parse_change

    settings = dict(map(parse_change, changes or []))
    if "operators" in settings:
        raise InputError("operators: a benchmark's rules have one fleet")
    if mechanism is not None:
        settings["auction.mechanism"] = mechanism
    folders, files, passed_over = find_sources(paths)
    note_passed_over(passed_over)
    if files:
        terms = Terms(agents or AGENTS, batch)
        counts = _collect(solomon.play_problems(files, out, settings, terms, _note_unused), files)
        typer.echo(solomon.report(counts))
        is_broken = any(score.breaches for score in counts)
    elif agents or batch:
        raise InputError("--agents and --batch are for Solomon's instances; Grubhub's fix both")
    else:
        waits = _collect(grubhub.play_days(folders, out, settings, _note_unused), folders)
        typer.echo(grubhub.report(waits))
        is_broken = any(score.breaches for score in waits)
    typer.echo(printable(f"The solution files and the run are in {out}"))
    if is_broken:
        raise typer.Exit(1)


def note_passed_over(paths: list[Path]) -> None:
    """Say which of the files among Solomon's are not played."""
    for path in paths:
        typer.echo(printable(f"Passed over {path}, which is no instance"), err=True)


def _collect(played: Iterable[_Score], paths: list[Path]) -> list[_Score]:
    scores = []
    for score in played:
        scores.append(score)
        if len(paths) > 1:
            typer.echo(printable(f"Played {score.name}, {len(scores)} of {len(paths)}"), err=True)
    return scores


def _note_unused(instance: "Instance") -> None:
    from skybid.scenario.instance import describe_settings

    for line in describe_settings(instance.scenario):
        typer.echo(line, err=True)
