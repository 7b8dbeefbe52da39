"""What the report of a sweep says."""

from collections.abc import Iterable, Sequence

from skybid.experiments.cell import release
from skybid.experiments.document import (
    MISSING,
    Figure,
    Section,
    Table,
    interval,
    label,
    p_value,
    share,
    signed,
)
from skybid.experiments.plots import MAX_PANELS, plot_means, shows_every_cell
from skybid.experiments.results import Samples
from skybid.experiments.statistics import FEWEST_PAIRS, estimate
from skybid.scenario.scenario_file import plain_settings
from skybid.scenario.settings import Scenario
from skybid.support.text import counted, printable

MEANS = "Means with 95 % confidence intervals"

_MAX_ROWS = 300
_HOW_TO_READ = (
    "Every cell plays the same seeds, so runs can be compared seed by seed. A pair is two "
    "cells that differ in one factor. Its p is from the two-sided Wilcoxon signed-rank test, and "
    "Holm p allows for all the pairs of that measure. A, after Vargha and Delaney, is the chance "
    "that a run of the first cell has a higher value than a run of the second: 0.5 is no effect, "
    "and beyond 0.71 or 0.29 is a large one."
)


def sweep_sections(samples: Samples, measures: Sequence[str]) -> list[Section]:
    """A sweep's report: an overview, any failures, each of `measures`, and the settings."""
    means = means_table(samples, measures)
    sections = [Section("Overview", [describe_runs([samples]), means, _HOW_TO_READ])]
    sections += failures_section([samples])
    for measure in measures:
        cut = "" if shows_every_cell(samples) else f", for the first {MAX_PANELS} panels"
        plot = Figure(measure, f"{measure}: {MEANS.lower()}{cut}", plot_means(samples, measure))
        pairs = pairs_table(samples, measure)
        sections.append(Section(measure, [plot, pairs] if pairs.rows else [plot]))
    return [
        *sections,
        Section("Every measure", [means_table(samples, samples.measures)], is_folded=True),
        Section("Settings", [settings_table(samples.grid.base)], is_folded=True),
    ]


def describe_runs(studies: Iterable[Samples]) -> str:
    """A paragraph on how many runs were played, failed or are left. Each counts once."""
    rows = {
        (samples.grid.cells[levels].key, seed): row
        for samples in studies
        for levels, cell_rows in samples.rows.items()
        for seed, row in zip(samples.grid.seeds, cell_rows, strict=True)
    }
    cells, seeds = (len(set(column)) for column in zip(*rows, strict=True))
    failed = sum("error" in row for row in rows.values())
    left = list(rows.values()).count({})
    played = f"{counted(len(rows) - left, 'run')} in {counted(cells, 'cell')}"
    lines = [f"{played}, by skybid {release()}."]
    if left:
        lines.append(f"The sweep was stopped with {counted(left, 'run')} still to play.")
    if failed:
        lines.append(f"{counted(failed, 'run')} failed, which the statistics leave out.")
    if seeds < FEWEST_PAIRS:
        lines.append(f"With fewer than {FEWEST_PAIRS} seeds, no difference can be significant.")
    return " ".join(lines)


def failures_section(studies: Iterable[Samples]) -> list[Section]:
    """A list of one section that names the failed runs, or an empty list if none failed."""
    rows = [
        [", ".join(map(label, levels)), str(seed), printable(error)]
        for samples in studies
        for levels, seed, error in samples.errors()
    ]
    table = Table("Runs that failed", ["cell", "seed", "error"], rows, 3)
    return [Section("Failures", [_shortened(table, _MAX_ROWS, "runs.csv")])] if rows else []


def means_table(samples: Samples, measures: Sequence[str], most: int = _MAX_ROWS) -> Table:
    """A row for each cell, up to `most`, with each measure's mean and interval."""
    factors = samples.grid.factors
    rows = [
        [
            *map(label, levels),
            str(estimate(samples.of("orders", *levels)).n),
            *(interval(estimate(samples.of(measure, *levels))) for measure in measures),
        ]
        for levels in samples.rows
    ]
    table = Table(MEANS, [*factors, "runs", *measures], rows, len(factors))
    return _shortened(table, most, "means.csv")


def pairs_table(samples: Samples, measure: str, most: int = _MAX_ROWS) -> Table:
    """A row for each two cells that differ in one factor, up to `most`, with their test."""
    factors = samples.grid.factors
    rows = []
    for (varied, first, second), (found, p_holm) in zip(
        samples.pairs(), samples.comparisons(measure), strict=True
    ):
        names = list(map(label, first))
        names[varied] += f" vs {label(second[varied])}"
        size = max(abs(found.first_mean), abs(found.second_mean))
        difference, low, high = (signed(x, size) for x in (found.difference, found.low, found.high))
        bounds = f"{low} to {high}" if found.n > 1 else MISSING
        rows.append([*names, difference, bounds, p_value(found.p), p_value(p_holm), share(found.a)])
    header = [*factors, "difference", "95 % interval", "p", "Holm p", "A"]
    table = Table(f"{measure}: the first of each pair minus the second", header, rows, len(factors))
    return _shortened(table, most, "pairs.csv")


def settings_table(base: Scenario) -> Table:
    """Every setting of the scenario that has a value, but for the seed."""
    settings = plain_settings(base).items()
    rows = [
        [name, label(value)] for name, value in settings if name != "seed" and value is not None
    ]
    caption = "The scenario that the factors change; each cell's own is in the folder scenarios"
    return Table(caption, ["setting", "value"], rows, 2)


def _shortened(table: Table, most: int, whole: str) -> Table:
    if len(table.rows) <= most:
        return table
    caption = f"{table.caption} (the first {most} of {len(table.rows):,} rows; see {whole})"
    return table._replace(caption=caption, rows=table.rows[:most])
