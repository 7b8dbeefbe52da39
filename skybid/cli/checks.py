"""`skybid verify` and `skybid chaos`."""

import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from skybid.cli import options
from skybid.support.errors import InputError
from skybid.support.text import counted, printable

_SEEDS_FOR_A_POOL = 40  # Fewer do not repay the workers' start-up.
_REAL_RUNS_A_CORE = 3  # They mostly wait.


def verify(run: options.Run) -> None:
    """Check a run's log against the invariants. Exits 1 if one is broken."""
    from skybid.analysis.invariants.verify import NOT_ENDED, breaches
    from skybid.analysis.results import was_stopped
    from skybid.run_folder import RunFolder
    from skybid.scenario.scenario_file import load_scenario

    folder = RunFolder.open(run)
    with folder.log() as log:
        messages = sum(1 for _ in log.messages())  # Damage is bad input, and no breach.
        is_stopped = was_stopped(folder, log)
    found = breaches(folder.log_path, load_scenario(folder.scenario_path).model_dump())
    if is_stopped:
        found = [breach for breach in found if breach != NOT_ENDED]
        typer.echo("The run was stopped before its end, so it is checked as far as it went.")
    for breach in found:
        typer.echo(printable(breach))
    typer.echo(f"{counted(len(found), 'broken invariant')} in {counted(messages, 'message')}")
    raise typer.Exit(bool(found))


def chaos(
    seed: Annotated[int, typer.Option(min=0, max=2**62, help="The first seed.")] = 1,
    runs: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="How many seeds.", show_default="100")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, max=256, help="Processes.", show_default="every core, thrice if real"),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Play one seed, and keep its run here.")] = None,
    real: Annotated[
        bool, typer.Option("--real", help="Also kill and freeze real processes. 30 s a seed.")
    ] = False,
) -> None:
    """Play random scenarios with random faults, and check each. Exits 1 if one fails."""
    from rich.console import Console
    from rich.progress import track

    if out and runs not in (None, 1):
        raise InputError("--out keeps one run, so it cannot go with --runs")
    seeds = range(seed, seed + (1 if out else runs or 100))
    jobs = jobs or (os.cpu_count() or 1) * (_REAL_RUNS_A_CORE if real else 1)
    results = zip(seeds, _try_seeds(seeds, jobs, out, real), strict=True)
    console = Console(stderr=True)
    failures = {}
    for tried, found in track(
        results, "Seeds", len(seeds), console=console, disable=not console.is_terminal
    ):
        if found:
            failures[tried] = found
    for tried, found in failures.items():
        typer.echo("\n  ".join([f"Seed {tried} failed:", *map(printable, found[:5])]))
        command = "skybid chaos --real" if real else "skybid chaos"
        typer.echo(f"  Repeat it with: {command} --seed {tried} --out runs/chaos-{tried}")
    typer.echo(f"{len(failures)} of {counted(len(seeds), 'seed')} failed")
    raise typer.Exit(bool(failures))


def _try_seeds(seeds: range, jobs: int, out: Path | None, real: bool) -> Iterator[list[str]]:
    import multiprocessing

    from skybid.experiments.chaos.in_process import try_seed
    from skybid.experiments.chaos.real import try_seed_for_real

    attempt = try_seed_for_real if real else try_seed
    if jobs == 1 or len(seeds) < (2 if real else _SEEDS_FOR_A_POOL):
        yield from (attempt(seed, out) for seed in seeds)
        return
    try_seed(seeds[0])  # Here, so that the planner is compiled once.
    context = multiprocessing.get_context("spawn")
    with context.Pool(min(jobs, len(seeds)), _leave_ctrl_c_to_the_parent) as pool:
        yield from pool.imap(attempt, seeds, chunksize=1 if real else 5)
        pool.close()  # A worker that is terminated as it exits prints a traceback.
        pool.join()


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # So that a worker cleans up.
