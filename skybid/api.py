"""Runs and sweeps from Python. docs/guides/experiments.md has examples."""

import os
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from protocol.log import LogError
from skybid.analysis.results import stored_results, write_results
from skybid.experiments import require_extra
from skybid.experiments.grid import build_grid, factors_of
from skybid.experiments.measures import checked_measures, headlines_of
from skybid.experiments.runner import RunOptions
from skybid.experiments.sweep_file import DEFAULT_SEEDS, Sweep, load_sweep
from skybid.run_folder import Launch, RunFolder
from skybid.run_result import RunResult as RunResult
from skybid.runtime.local import play_locally
from skybid.scenario import scenario_file
from skybid.scenario.instance import prepare
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError

if TYPE_CHECKING:
    from skybid.experiments.results import SweepResult

StrPath = str | os.PathLike[str]


def load_scenario(
    path: StrPath | None = None, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and check a scenario, to pass to `run` or `sweep`.

    Args:
        path: A scenario file in TOML. Without one, the scenario is the built-in evening in
            Amsterdam.
        changes: Settings that override the file's, by dotted name, such as {"fleet.uavs": 4}.

    Returns:
        The scenario, with a default for every setting that was not given.

    Raises:
        InputError: The file cannot be read, or a setting is unknown or has a wrong value.
    """
    return scenario_file.load_scenario(_path(path), changes)


def run(scenario: Scenario | StrPath | None = None, *, out: StrPath | None = None) -> RunResult:
    """Play a scenario to its end in this process, as fast as possible.

    The same scenario always gives the same flights. The first run after an installation takes
    longer, as it compiles the planner.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or None for the built-in scenario.
        out: Where to keep the run folder, which the commands can then explain, verify and show. It
            must be new or empty. Without it, only the result is kept.

    Returns:
        The run's summary, and its tables of orders and actions.

    Raises:
        InputError: The scenario or one of its files cannot be used, the scenario stays open for
            orders, or `out` is taken or cannot be written.
    """
    instance = prepare(_scenario(scenario))
    with tempfile.TemporaryDirectory(prefix="skybid-run-") as scratch:
        launch = Launch(transport="local", started_wall_s=time.time())
        folder = RunFolder.create(Path(out or scratch), instance, launch)
        try:
            play_locally(folder, instance)
        finally:
            summary = write_results(folder, instance)
        tables = folder.orders_path.read_bytes(), folder.actions_path.read_bytes()
    return RunResult(summary, *tables, _path(out))


def open_run(path: StrPath) -> RunResult:
    """Open a run folder that any release wrote, and change nothing in it.

    Args:
        path: The folder. Of a run that is going on or has crashed, it gives the results so far.

    Returns:
        The run's summary and tables, as from `run`.

    Raises:
        InputError: It is no run folder, or is damaged.
    """
    try:
        return RunResult(*stored_results(RunFolder.open(Path(path))), Path(path))
    except LogError as error:
        raise InputError(str(error)) from error


def sweep(
    scenario: Scenario | StrPath | None = None,
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    title: str = "Sweep",
    measures: Sequence[str] | None = None,
    out: StrPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> "SweepResult":
    """Play each case with every combination of the grid's values, each with the same seeds.

    Give a grid, cases or both. Every combination is checked before the first run is played. It
    needs the `experiments` extra.

    Args:
        scenario: What the sweep varies. A `Scenario`, the path of a scenario file, or None for the
            built-in scenario.
        grid: The values to try for each setting, by dotted name, such as {"fleet.uavs": [4, 10]}.
        cases: Named groups of settings that change together, such as {"small": {"fleet.uavs": 4,
            "demand.orders": 48}}.
        seeds: The seeds to play, or how many, counted up from the scenario's own.
        title: The heading of the report.
        measures: The columns of `SweepResult.runs` that the report leads with. By default they are
            on_time, km_per_delivery, auction_messages and cpu_s. Where a cell's objective is
            `soonest`, mean_to_door_s and p90_to_door_s come before those. Where a cell makes
            promises, on_time_after_offer and broken_promises follow on_time.
        out: A folder for the tables and the report. It must be new or empty, or hold an earlier
            part of the same work, which is then resumed. Without it nothing is kept.
        workers: How many processes play the runs on this machine: by default one for each core.
            With 1, they are played in this process. With more, a script must make this call under
            `if __name__ == "__main__":`.
        scheduler: The address of a Dask scheduler to play on instead, such as "tcp://HOST:8786". It
            cannot go with `workers`.
        progress: Whether to show progress on standard error.

    Returns:
        The runs and their statistics. A run that fails raises nothing, and is listed in the
        result's `failures`.

    Raises:
        InputError: An argument or a combination of settings cannot be used, `out` holds something
            else, or the extra is missing.
        RunError: The workers did not start, the scheduler went away, or a result cannot be written.
    """
    require_extra()
    if not (grid or cases) or not all(isinstance(given or {}, Mapping) for given in (grid, cases)):
        raise InputError('a sweep needs cases, or a grid such as {"fleet.uavs": [4, 10]}')
    built = build_grid(_scenario(scenario), factors_of(grid or {}, cases or {}), seeds)
    run_options = RunOptions(_path(out), workers, scheduler, progress)
    return _play(Sweep(title, built, checked_measures(measures, headlines_of(built))), run_options)


def sweep_file(
    path: StrPath,
    *,
    out: StrPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> "SweepResult":
    """Play the sweep that a TOML file describes, as `skybid sweep` does.

    Args:
        path: The sweep file. Files that it names are looked for in its own folder.
        out: A folder for the tables and the report. It must be new or empty, or hold an earlier
            part of the same work, which is then resumed. Without it nothing is kept.
        workers: How many processes play the runs on this machine: by default one for each core.
            With 1, they are played in this process. With more, a script must make this call under
            `if __name__ == "__main__":`.
        scheduler: The address of a Dask scheduler to play on instead, such as "tcp://HOST:8786". It
            cannot go with `workers`.
        progress: Whether to show progress on standard error.

    Returns:
        The runs and their statistics, as from `sweep`.

    Raises:
        InputError: The file or an argument cannot be used, `out` holds something else, or the
            `experiments` extra is missing.
        RunError: The workers did not start, the scheduler went away, or a result cannot be written.
    """
    require_extra()
    return _play(load_sweep(Path(path)), RunOptions(_path(out), workers, scheduler, progress))


def reproduce(
    only: Iterable[str] = (),
    *,
    quick: bool = False,
    full: bool = False,
    runs: int | None = None,
    out: StrPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> dict[str, "SweepResult"]:
    """Play the studies of Rizzo's thesis, as `skybid reproduce` does.

    Args:
        only: The names of the studies to play, such as "tables". By default, all of them.
        quick: Play only a few seeds of each cell, which is one combination of settings. It cannot
            go with `runs`.
        full: Play every demand level and step in the sensitivity studies, and not a selection.
        runs: How many seeds to play in each cell. By default 40, as in the thesis.
        out: A folder for the tables and the report. It must be new or empty, or hold an earlier
            part of the same work, which is then resumed. Without it nothing is kept.
        workers: How many processes play the runs on this machine: by default one for each core.
            With 1, they are played in this process. With more, a script must make this call under
            `if __name__ == "__main__":`.
        scheduler: The address of a Dask scheduler to play on instead, such as "tcp://HOST:8786". It
            cannot go with `workers`.
        progress: Whether to show progress on standard error.

    Returns:
        The results of each grid that the studies played, by the grid's name.

    Raises:
        InputError: A study is unknown, an argument cannot be used, `out` holds something else, or
            the `experiments` extra is missing.
        RunError: The workers did not start, the scheduler went away, or a result cannot be written.
    """
    require_extra()
    from skybid.experiments.results import SweepResult
    from skybid.experiments.thesis.reproduce import plan, run_studies

    run_options = RunOptions(_path(out), workers, scheduler, progress)
    names = [only] if isinstance(only, str) else list(only)
    found = run_studies(plan(names, quick, full, runs), run_options)
    return {
        name: SweepResult(samples, run_options.out and run_options.out / "grids" / name)
        for name, samples in found.items()
    }


def _play(planned: Sweep, run_options: RunOptions) -> "SweepResult":
    from skybid.experiments.results import SweepResult
    from skybid.experiments.sweep import run_sweep

    return SweepResult(run_sweep(planned, run_options), run_options.out)


def _scenario(given: Scenario | StrPath | None) -> Scenario:
    if isinstance(given, Scenario):
        return given
    if given is not None and not isinstance(given, str | os.PathLike):
        raise InputError(
            f"expected a Scenario or its file, and got a {type(given).__name__}; "
            "load_scenario(changes=...) makes one from settings"
        )
    return load_scenario(given)


def _path(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)
