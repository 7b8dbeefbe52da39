"""`skybid verify` and `skybid chaos`."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from skybid.cli import options
from skybid.errors import InputError
from skybid.text import counted, printable

_SEEDS_FOR_A_POOL = 40  # Fewer do not repay the workers' start-up.


def verify(run: options.Run) -> None:
    """Check a run's log against the invariants. Exits 1 if one is broken."""
    from skybid.inputs.scenario_file import load_scenario
    from skybid.invariants.verify import breaches
    from skybid.runs.folder import RunFolder

    folder = RunFolder.open(run)
    with folder.log() as log:
        messages = sum(1 for _ in log.messages())  # Damage is bad input, and no breach.
    found = breaches(folder.log_path, load_scenario(folder.scenario_path).model_dump())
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
        int | None, typer.Option(min=1, max=256, help="Processes.", show_default="every core")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Play one seed, and keep its run here.")] = None,
) -> None:
    """Play random scenarios with random faults, and check each. Exits 1 if one fails."""
    from rich.console import Console
    from rich.progress import track

    if out and runs not in (None, 1):
        raise InputError("--out keeps one run, so it cannot go with --runs")
    seeds = range(seed, seed + (1 if out else runs or 100))
    results = zip(seeds, _try_seeds(seeds, jobs or os.cpu_count() or 1, out), strict=True)
    console, failures = Console(stderr=True), {}
    for tried, found in track(
        results, "Seeds", len(seeds), console=console, disable=not console.is_terminal
    ):
        if found:
            failures[tried] = found
    for tried, found in failures.items():
        typer.echo("\n  ".join([f"Seed {tried} failed:", *map(printable, found[:5])]))
        typer.echo(f"  Repeat it with: skybid chaos --seed {tried} --out runs/chaos-{tried}")
    typer.echo(f"{len(failures)} of {counted(len(seeds), 'seed')} failed")
    raise typer.Exit(bool(failures))


def _try_seeds(seeds: range, jobs: int, out: Path | None) -> Iterator[list[str]]:
    import multiprocessing
    import signal

    from skybid.chaos import try_seed

    yield try_seed(seeds[0], out)  # Here, so that the planner is compiled once.
    if jobs == 1 or len(seeds) < _SEEDS_FOR_A_POOL:
        yield from map(try_seed, seeds[1:])
        return
    context = multiprocessing.get_context("spawn")
    with context.Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap(try_seed, seeds[1:], chunksize=5)
