"""Plays the chosen studies as one sweep, and writes their report."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from skybid.experiments.document import Section
from skybid.experiments.grid import SweepGrid, build_grid
from skybid.experiments.output import write_markdown, write_report, write_tables
from skybid.experiments.report import describe_runs, failures_section, settings_table
from skybid.experiments.results import Samples, SweepResult
from skybid.experiments.runner import RunOptions, run_trials
from skybid.experiments.statistics import FEWEST_PAIRS
from skybid.experiments.store import RunKey
from skybid.experiments.thesis import sensitivity
from skybid.experiments.thesis.baseline import read_baseline
from skybid.experiments.thesis.designs import SETTINGS, designs
from skybid.experiments.thesis.hypotheses import Found
from skybid.experiments.thesis.tables import read_tables
from skybid.experiments.trial import TrialRow
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError

RUNS = 40

_QUICK_RUNS = 2  # The tables get more: the fewest that can reach a verdict.
_TITLE = "Rizzo's experiments, reproduced"
_CREDIT = (
    "Figures marked “thesis” are from the MSc thesis by Rizzo (TU Delft, 2021). Every other figure "
    "comes from these runs, on the built-in city, with ddc risk unless it says otherwise. Runs are "
    "paired by seed: p is from the two-sided Wilcoxon signed-rank test, A is Vargha and Delaney's "
    "effect size, and ± gives a 95 % confidence interval. A claim holds or is reversed at p < 0.05."
)


class Study(NamedTuple):
    """A section of the report: its title, what makes its parts, and the grids that it needs."""

    title: str
    read: Callable[[Found], sensitivity.Parts]
    grids: tuple[str, ...]  # The beginnings of their names.


STUDIES = {
    "tables": Study("Hypotheses and tables 2 to 4", read_tables, ("table",)),
    "baseline": Study("Exact risk, and greedy", read_baseline, ("baseline",)),
    "risk": Study("R and rho", sensitivity.read_risk, ("risk",)),
    "widths": Study("Widths of durations", sensitivity.read_widths, ("widths",)),
    "normal": Study("Normal durations", sensitivity.read_normal, ("normal", "uniform")),
    "reauction": Study(
        "The threshold O", sensitivity.read_reauction, ("reauction", "no-reauction")
    ),
    "bundles": Study("Bundle distance", sensitivity.read_bundles, ("bundles",)),
    "offline": Study("Offline bundling", sensitivity.read_offline, ("offline",)),
    "windows": Study("Windows", sensitivity.read_windows, ("windows",)),
    "fleets": Study("Fleets", sensitivity.read_fleets, ("fleets",)),
    "variation": Study("Variation", sensitivity.read_variation, ("variation",)),
}


class StudyPlan(NamedTuple):
    """The studies that were chosen and the grids that they need, each by name."""

    studies: Mapping[str, Study]
    grids: Mapping[str, SweepGrid]


def plan(only: Sequence[str], quick: bool, full: bool, runs: int | None) -> StudyPlan:
    """Build the grids of the studies named in `only`, or of all of them if it is empty.

    Raises InputError for an unknown study, or if both `quick` and `runs` are given.
    """
    if unknown := [name for name in only if name not in STUDIES]:
        raise InputError(
            f"--only: no study is named {unknown[0]!r}; there are {', '.join(STUDIES)}"
        )
    if quick and runs is not None:
        raise InputError("--quick chooses the number of runs, so it cannot go with --runs")
    studies = {name: study for name, study in STUDIES.items() if name in only or not only}
    base = load_scenario(changes=SETTINGS)
    grids = {}
    for name, study in studies.items():
        few = FEWEST_PAIRS if name == "tables" else _QUICK_RUNS
        seeds = runs if runs is not None else few if quick else RUNS
        for grid, factors in designs(full, quick).items():
            if grid.startswith(study.grids):
                grids[grid] = build_grid(base, factors, seeds)
    return StudyPlan(studies, grids)


def run_studies(planned: StudyPlan, run_options: RunOptions) -> Found:
    """Play the grids, each shared cell once, and write the report if there is an `out`."""

    def conclude(rows: Mapping[RunKey, TrialRow]) -> Found:
        found = {name: Samples(grid, rows) for name, grid in planned.grids.items()}
        if run_options.out:
            _write(run_options.out, planned, found)
        return found

    return run_trials(list(planned.grids.values()), "reproduction", run_options, conclude)


def _write(folder: Path, planned: StudyPlan, found: Found) -> None:
    for name, samples in found.items():
        write_tables(folder / "grids" / name, SweepResult(samples, None))
    sections = [
        Section("Overview", [describe_runs(found.values()), _CREDIT]),
        *failures_section(found.values()),
        *(Section(study.title, list(study.read(found))) for study in planned.studies.values()),
        Section("Settings", [settings_table(load_scenario(changes=SETTINGS))], is_folded=True),
    ]
    write_markdown(folder, _TITLE, sections)
    write_report(folder, _TITLE, sections, planned.grids.values())
