"""A sweep's rows as tidy tables."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from skybid.experiments import statistics
from skybid.experiments.grid import Level, SweepGrid
from skybid.experiments.measures import COLUMNS, COUNTS, MEASURES, operator_measures
from skybid.experiments.statistics import Comparison, Sample
from skybid.experiments.store import RunKey
from skybid.experiments.trial import TrialRow

Levels = tuple[Level, ...]  # One of each factor: a cell's place in the grid.


class Samples:
    """Each cell's values, seed by seed."""

    def __init__(self, grid: SweepGrid, rows: Mapping[RunKey, TrialRow]) -> None:
        self.grid = grid
        self.measures = (*MEASURES, *operator_measures(grid))
        self.rows = {
            levels: [rows.get((cell.key, seed), {}) for seed in grid.seeds]
            for levels, cell in grid.cells.items()
        }

    def of(self, measure: str, *levels: Level) -> Sample:
        """A measure's value for each seed in the cell at these levels. NaN if a run has none."""
        return np.array([row.get(measure) for row in self.rows[levels]], dtype=float)

    def with_sum(self, name: str, measures: Sequence[str]) -> "Samples":
        """A copy with one more measure, `name`, which is the sum of `measures` in each run."""
        rows = {
            (self.grid.cells[levels].key, seed): row | {name: sum(row[m] for m in measures)}
            for levels, cell_rows in self.rows.items()
            for seed, row in zip(self.grid.seeds, cell_rows, strict=True)
            if measures[0] in row
        }
        return Samples(self.grid, rows)

    def errors(self) -> Iterator[tuple[Levels, int, str]]:
        """The cell, seed and cause of each run that failed."""
        for levels, rows in self.rows.items():
            for seed, row in zip(self.grid.seeds, rows, strict=True):
                if "error" in row:
                    yield levels, seed, row["error"]

    def pairs(self) -> Iterator[tuple[int, Levels, Levels]]:
        """Every two cells that differ in one factor, after that factor's position."""
        factors = list(self.grid.factors.values())
        for varied, levels in enumerate(factors):
            for held in itertools.product(*factors[:varied], *factors[varied + 1 :]):
                cells = [(*held[:varied], level, *held[varied:]) for level in levels]
                for earlier, later in itertools.combinations(cells, 2):
                    yield varied, later, earlier

    def comparisons(self, measure: str) -> list[tuple[Comparison, float]]:
        """For each of `pairs`, with its p after Holm's correction over all of them."""
        values = {levels: self.of(measure, *levels) for levels in self.rows}
        found = [statistics.compare(values[one], values[other]) for _, one, other in self.pairs()]
        adjusted = statistics.holm(np.array([comparison.p for comparison in found]))
        return list(zip(found, adjusted.tolist(), strict=True))


class SweepResult:
    """The results of a sweep, as pandas tables.

    `skybid.sweep`, `skybid.sweep_file` and `skybid.reproduce` make these. A factor is a setting
    that the sweep varies, or its cases, and every table has a column for each. A cell is one
    combination of the factors' values.

    Attributes:
        folder: Where the tables were written, or None if they were not kept.
    """

    def __init__(self, samples: Samples, folder: Path | None) -> None:
        self._samples = samples
        self._factors = list(samples.grid.factors)
        self.folder = folder

    def __repr__(self) -> str:
        return f"<SweepResult: {len(self.runs)} runs, {len(self.failures)} failed>"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each cell and seed that was played.

        It has the fields of the run's `Summary`, km_per_delivery, auction_cpu_s and cpu_s. Each of
        several operators has a column such as on_time_of_red. `cell` names the run's file in the
        folder `scenarios`, and `error` is empty unless the run failed.
        """
        grid = self._samples.grid
        own = operator_measures(grid)
        columns = (*COLUMNS, *own)
        records = [
            [*levels, seed, *map(row.get, columns), grid.cells[levels].key, row.get("error")]
            for levels, rows in self._samples.rows.items()
            for seed, row in zip(grid.seeds, rows, strict=True)
            if row
        ]
        frame = pd.DataFrame(records, columns=[*self._factors, "seed", *columns, "cell", "error"])
        # A failed run leaves gaps, which must not turn counts into floats.
        types = {name: "Int64" if name in COUNTS else "float64" for name in MEASURES}
        types |= dict.fromkeys(own, "Int64")
        return frame.astype(types | {"complete": "boolean", "error": "string"})

    @property
    def failures(self) -> pd.DataFrame:
        """The factors, seed, cell and error of each run that failed."""
        return self.runs.loc[self.runs["error"].notna(), [*self._factors, "seed", "cell", "error"]]

    @cached_property
    def means(self) -> pd.DataFrame:
        """A row for each cell and measure, which leaves out failed runs.

        `n` counts the runs, `mean` and `sd` describe them, and `low` and `high` bound the 95 %
        confidence interval of the mean.
        """
        samples = self._samples
        records = [
            [*levels, measure, *statistics.estimate(samples.of(measure, *levels))]
            for levels, measure in itertools.product(samples.rows, samples.measures)
        ]
        return pd.DataFrame(
            records, columns=[*self._factors, "measure", *statistics.Estimate._fields]
        )

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row for each measure and each two cells that differ in one factor.

        The factors' columns give the first cell. The second has the value `against` for `factor`.
        `difference` is the first mean minus the second, and `low` and `high` bound its 95 %
        interval. `p` is from the Wilcoxon signed-rank test, paired by seed, and `p_holm` allows for
        all the pairs of that measure. `a` is the chance that a run of the first cell has the higher
        value.
        """
        samples = self._samples
        factors = self._factors
        records = [
            [*first, factors[varied], str(second[varied]), measure, *found, p_holm]
            for measure in samples.measures
            for (varied, first, second), (found, p_holm) in zip(
                samples.pairs(), samples.comparisons(measure), strict=True
            )
        ]
        columns = [*factors, "factor", "against", "measure", *Comparison._fields, "p_holm"]
        return pd.DataFrame(records, columns=columns)
