"""`skybid sweep`, `skybid compare` and `skybid reproduce`."""

import io
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agents.mechanisms import MECHANISMS, available_mechanisms
from skybid.cli.scenario_options import ScenarioOptions, with_scenario_options
from skybid.experiments import require_extra
from skybid.support.errors import InputError, RunError
from skybid.support.signals import interrupt_on_stop_signals
from skybid.support.text import counted, printable

if TYPE_CHECKING:
    from skybid.experiments.results import Samples
    from skybid.experiments.runner import RunOptions
    from skybid.experiments.sweep_file import Sweep

_MAX_ROWS = 60  # Of a table in the terminal.
_RUNS = Path("runs")
_OUT_HELP = "Where the results go. A sweep resumes in its own folder."

Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Processes on this machine.", show_default="every core"),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]


def sweep(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The grid and its seeds.")],
    out: Annotated[Path | None, typer.Option(help=_OUT_HELP, show_default="runs/FILE")] = None,
    seeds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="This many, and not the file's.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Play a grid of settings with paired seeds, and write its tables and report."""
    begin()
    from skybid.experiments.runner import RunOptions
    from skybid.experiments.sweep_file import load_sweep

    planned = load_sweep(file, seeds)
    for line in planned.grid.notes:
        typer.echo(printable(line), err=True)
    _play(planned, RunOptions(out or _RUNS / file.stem, workers, scheduler))


@with_scenario_options(without=["mechanism"])
def compare(
    given: ScenarioOptions,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO.toml] [MECHANISM]...",
            help=f"Two or more of {', '.join(MECHANISMS)}, or of your own.",
            show_default="all of them",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="Runs of each mechanism.")] = 10,
    out: Annotated[Path | None, typer.Option(help=_OUT_HELP, show_default="runs/DATE-TIME")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Play a few mechanisms on one scenario, and test the differences."""
    begin()
    from skybid.experiments.grid import build_grid, setting
    from skybid.experiments.measures import headlines_of
    from skybid.experiments.runner import RunOptions
    from skybid.experiments.sweep_file import Sweep
    from skybid.run_folder import new_run_path
    from skybid.scenario.instance import prepare

    path, mechanisms = scenario_and_mechanisms(names)
    mechanisms = mechanisms or built_in_mechanisms()
    base = given.load(path)
    if all(each.mechanism for each in base.operator_settings.values()):
        raise InputError(
            "operators: each names its own mechanism, so none is left to vary; "
            "leave out the mechanism of those whose results you want to compare"
        )
    for line in prepare(base).describe_reading(mechanisms):
        typer.echo(line, err=True)
    grid = build_grid(base, [setting("auction.mechanism", mechanisms)], seeds)
    if len(grid.cells) == 1:
        raise InputError(f"name a second mechanism; there are {', '.join(MECHANISMS)}")
    run_options = RunOptions(out, workers, scheduler)
    run_options.check()
    title = f"{', '.join(mechanisms)} compared"
    comparison = Sweep(title, grid, headlines_of(grid))
    _play(comparison, run_options._replace(out=out or new_run_path(_RUNS)))


def reproduce(
    quick: Annotated[bool, typer.Option("--quick", help="A few runs a cell.")] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Every demand level in the sensitivity studies.")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="STUDY,...", help="Such as `tables`, for tables 2 to 4."),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs a cell.", show_default="40")
    ] = None,
    out: Annotated[Path | None, typer.Option(help=_OUT_HELP, show_default="runs/thesis")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Play the experiments of Rizzo's thesis, and set the results beside its own."""
    begin()
    from skybid.experiments.document import table_text
    from skybid.experiments.runner import RunOptions
    from skybid.experiments.thesis.hypotheses import verdicts_table
    from skybid.experiments.thesis.reproduce import plan, run_studies

    names = [name.strip() for given in only or [] for name in given.split(",")]
    planned = plan(names, quick, full, runs)
    # A lesser selection has a folder of its own, since it may not replace a greater one.
    marks = [*sorted(set(names)), *["quick"] * quick, *["full"] * full, *[f"{runs}"] * bool(runs)]
    folder = out or _RUNS / "-".join(["thesis", *marks])
    found = run_studies(planned, RunOptions(folder, workers, scheduler))
    if "tables" in planned.studies:
        typer.echo(table_text(verdicts_table(found)) + "\n")
    end(found.values(), folder)


def scenario_and_mechanisms(arguments: list[str] | None) -> tuple[Path | None, list[str]]:
    """Split a command's arguments into the scenario file that may lead them, and the rest."""
    names = list(arguments or [])
    has_file = bool(names) and names[0].lower().endswith(".toml")
    return (Path(names[0]), names[1:]) if has_file else (None, names)


def built_in_mechanisms() -> list[str]:
    """Those that can play here. It says why any other cannot."""
    for name, mechanism in MECHANISMS.items():
        if reason := mechanism.why_unavailable():
            typer.echo(f"Left out {name}, which {reason}", err=True)
    return available_mechanisms()


def begin() -> None:
    """Get ready to play many runs. Raises InputError if the extra for that is missing."""
    interrupt_on_stop_signals()
    require_extra()
    if isinstance(sys.stdout, io.TextIOWrapper):  # Its encoding may lack a letter of a label.
        sys.stdout.reconfigure(errors="backslashreplace")


def _play(planned: "Sweep", run_options: "RunOptions") -> None:
    from skybid.experiments.document import table_text
    from skybid.experiments.report import means_table, pairs_table
    from skybid.experiments.sweep import run_sweep

    samples = run_sweep(planned, run_options)
    means = means_table(samples, planned.measures, _MAX_ROWS)
    for table in (means, pairs_table(samples, planned.measures[0], _MAX_ROWS)):
        if table.rows:
            typer.echo(table_text(table) + "\n")
    assert run_options.out
    end([samples], run_options.out)


def end(studies: Iterable["Samples"], folder: Path) -> None:
    """Name the report. Raises RunError if any run failed."""
    from skybid.experiments.output import REPORT

    typer.echo(printable(f"Report: {folder / REPORT}"))
    errors = {
        (samples.grid.cells[levels].key, seed): error
        for samples in studies
        for levels, seed, error in samples.errors()
    }
    if errors:
        (cell, seed), error = next(iter(errors.items()))
        scenario = folder / "scenarios" / f"{cell}.toml"
        raise RunError(
            f"{counted(len(errors), 'run')} failed, and the rest are kept. The first: {error}\n"
            f"To see it alone: skybid run {scenario} --seed {seed} --transport local"
        )
