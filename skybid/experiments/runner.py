"""Plays what is left of a sweep, and keeps each run as it ends."""

import re
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from skybid.experiments.cell import release
from skybid.experiments.grid import SweepGrid
from skybid.experiments.store import RunKey, claim
from skybid.experiments.trial import Trial, TrialRow, play
from skybid.support.errors import InputError, RunError
from skybid.support.signals import interrupts_held
from skybid.support.text import counted, printable

_MAX_WORKERS = 256

_LINE_EVERY_WALL_S = 10.0  # Where there is no terminal to redraw.

_Outcome = TypeVar("_Outcome")


class RunOptions(NamedTuple):
    """Where a sweep is played and kept, none of which changes its results."""

    out: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    progress: bool = True

    def check(self) -> None:
        """Raise InputError for a bad address or count of workers, or if both are given."""
        if self.scheduler is not None:
            match = re.fullmatch(
                r"(?:tcp://|tls://)?[\w.\[\]:-]+:([0-9]{1,5})", str(self.scheduler)
            )
            if not (match and 0 < int(match[1]) < 2**16):
                raise InputError(
                    f"--scheduler {self.scheduler}: expected an address, as in tcp://HOST:8786"
                )
        if self.workers is None:
            return
        if self.scheduler:
            raise InputError("--workers is for this machine, so it cannot go with --scheduler")
        if type(self.workers) is not int or not 1 <= self.workers <= _MAX_WORKERS:
            raise InputError(f"--workers {self.workers}: should be from 1 to {_MAX_WORKERS}")


def run_trials(
    grids: Sequence[SweepGrid],
    kind: str,
    run_options: RunOptions,
    conclude: Callable[[Mapping[RunKey, TrialRow]], _Outcome],
    keeps_others: bool = False,
) -> _Outcome:
    """Play the grids, and hand their rows to `conclude`: all, or those up to an interruption.

    A folder with other runs than these is refused, unless it `keeps_others`.
    """
    run_options.check()
    # Seed by seed, so that the two runs of a pair meet much the same load on the machine.
    trials = sorted(
        (
            Trial(cell, seed)
            for grid in grids
            for cell in grid.cells.values()
            for seed in grid.seeds
        ),
        key=lambda trial: trial.seed,
    )
    planned = {(trial.cell.key, trial.seed): trial for trial in trials}
    console = Console(stderr=True, quiet=not run_options.progress, highlight=False)
    with (
        tempfile.TemporaryDirectory(prefix="skybid-sweep-") as scratch,
        claim(run_options.out or Path(scratch), kind, planned.keys(), keeps_others) as journal,
    ):
        left = [trial for key, trial in planned.items() if key not in journal.rows]
        kept = f", after {len(journal.rows):,} played before" if journal.rows else ""
        into = f" into {run_options.out}" if run_options.out else ""
        console.out(printable(f"Playing {counted(len(left), 'run')}{into}{kept}"))
        try:
            with (
                _progress(console, len(journal.rows), len(planned)) as advance,
                closing(_play(left, run_options)) as played,
            ):
                for trial, row in played:
                    with interrupts_held():
                        journal.add((trial.cell.key, trial.seed), row)
                    advance()
        except (KeyboardInterrupt, RunError):
            if run_options.out and journal.rows:
                done = f"{len(journal.rows):,} of {counted(len(planned), 'run')}"
                console.out(
                    printable(f"Stopped at {done}. To resume, repeat with --out {run_options.out}")
                )
                conclude(journal.rows)
            raise
        return conclude(journal.rows)


def _play(trials: Sequence[Trial], run_options: RunOptions) -> Generator[tuple[Trial, TrialRow]]:
    workers = min(run_options.workers or _cores(), len(trials))
    if workers > 1 or (trials and run_options.scheduler):
        from skybid.experiments.cluster import play_on_dask

        yield from play_on_dask(trials, workers, run_options.scheduler)
    else:
        yield from ((trial, play(*trial, release())) for trial in trials)


def _cores() -> int:
    """Dask's count, which heeds affinity and a container's quota."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


@contextmanager
def _progress(console: Console, done: int, total: int) -> Iterator[Callable[[], None]]:
    columns = BarColumn(), MofNCompleteColumn(), "runs", TimeRemainingColumn()
    is_live = (console.is_terminal or console.is_jupyter) and not console.quiet
    bar = Progress(*columns, console=console, transient=True, disable=not is_live)
    task = bar.add_task("", total=total, completed=done)
    line_wall_s = time.monotonic()

    def advance() -> None:
        nonlocal done, line_wall_s
        done += 1
        bar.update(task, completed=done)
        if not is_live and time.monotonic() > line_wall_s + _LINE_EVERY_WALL_S:
            line_wall_s = time.monotonic()
            console.out(f"{done}/{total} runs")

    bar.start()
    try:
        yield advance
    finally:
        if is_live:
            bar.stop()
