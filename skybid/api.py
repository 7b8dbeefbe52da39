"""Runs and sweeps from Python. docs/guides/experiments.md has examples."""

import io
import os
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skybid.analysis.results import Summary, write_results
from skybid.experiments import require_extra
from skybid.experiments.grid import build_grid, factors_of
from skybid.experiments.measures import checked_measures
from skybid.experiments.runner import RunOptions
from skybid.experiments.sweep_file import DEFAULT_SEEDS, Sweep, load_sweep
from skybid.run_folder import Launch, RunFolder
from skybid.runtime.local import play_locally
from skybid.scenario import scenario_file
from skybid.scenario.instance import prepare
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError
from skybid.support.text import from_cell

if TYPE_CHECKING:
    import pandas as pd

    from skybid.experiments.results import SweepResult

StrPath = str | os.PathLike[str]

_TEXT_COLUMNS = ("id", "order", "kind", "reason", "reason_code", "status", "uav")


class RunResult:
    """One run. Its two tables need pandas, and its summary does not."""

    def __init__(self, summary: Summary, orders: bytes, actions: bytes, folder: Path | None):
        self.summary = summary
        self.folder = folder
        self._orders = orders
        self._actions = actions

    def __repr__(self) -> str:
        return f"<RunResult: {self.summary.on_time} of {self.summary.orders} orders on time>"

    @cached_property
    def orders(self) -> "pd.DataFrame":
        """Each order and how it ended, as in orders.csv."""
        return _frame(self._orders)

    @cached_property
    def actions(self) -> "pd.DataFrame":
        """All that each UAV did, as in actions.csv."""
        return _frame(self._actions)


def load_scenario(
    path: StrPath | None = None, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """The file's scenario, or the built-in one, with `changes` such as {"fleet.uavs": 4}."""
    return scenario_file.load_scenario(_path(path), changes)


def run(scenario: Scenario | StrPath | None = None, *, out: StrPath | None = None) -> RunResult:
    """Play a scenario, or a scenario file, in this process. `out` keeps the run folder."""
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

    `grid` lists values by dotted setting, as in {"fleet.uavs": [4, 10]}. A case is a name for
    settings that change together. A count of `seeds` starts at the scenario's own. `out` keeps
    the tables and the report, and lets the sweep resume. It runs on `workers` processes (every
    core by default; 1 is this process), or on the Dask cluster at `scheduler`.
    """
    require_extra()
    if not (grid or cases) or not all(isinstance(given or {}, Mapping) for given in (grid, cases)):
        raise InputError('a sweep needs cases, or a grid such as {"fleet.uavs": [4, 10]}')
    built = build_grid(_scenario(scenario), factors_of(grid or {}, cases or {}), seeds)
    run_options = RunOptions(_path(out), workers, scheduler, progress)
    return _play(Sweep(title, built, checked_measures(measures)), run_options)


def sweep_file(
    path: StrPath,
    *,
    out: StrPath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> "SweepResult":
    """As `sweep`, for the sweep that a TOML file describes."""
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
    """Play the thesis's studies, or `only` some, as `skybid reproduce` does. Gives each grid."""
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


def _frame(table: bytes) -> "pd.DataFrame":
    require_extra()
    import pandas as pd

    # An order may be named "007" or "NA".
    texts = dict.fromkeys(_TEXT_COLUMNS, str)
    frame = pd.read_csv(io.BytesIO(table), dtype=texts, keep_default_na=False, na_values=[""])
    for name in frame.columns.intersection(list(_TEXT_COLUMNS)):
        frame[name] = frame[name].map(from_cell, na_action="ignore")
    return frame
