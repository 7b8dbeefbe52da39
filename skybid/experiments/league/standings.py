"""A league's figures: each mechanism's in each condition, and its place in the whole."""

import math
import statistics
from collections.abc import Mapping

import numpy as np
import pandas as pd

from skybid.experiments.document import MISSING
from skybid.experiments.league.conditions import Condition, League
from skybid.experiments.measures import COUNTS
from skybid.experiments.results import Samples, SweepResult
from skybid.experiments.statistics import Estimate, Sample, estimate
from skybid.experiments.store import RunKey
from skybid.experiments.trial import TrialRow

HEADINGS = {
    "on_time": "on time",
    "broken_promises": "broken promises",
    "km": "km",
    "messages": "messages",
    "auction_messages": "of those, in auctions",
    "cpu_s": "processor s",
}
"""The measures that a league reports."""


class Outcome:
    """How the mechanisms did in one condition. `leader` has the most orders on time."""

    def __init__(self, condition: Condition, rows: Mapping[RunKey, TrialRow]) -> None:
        self.condition = condition
        self.samples = [Samples(grid, rows) for _, grid in condition.grids]
        mechanisms = [str(name) for (name,) in self.samples[0].rows]
        self.order = _best_first({name: self.figure("on_time", name).mean for name in mechanisms})
        self.leader = self.order[0]

    def values(self, measure: str, mechanism: str) -> Sample:
        """One for each seed or instance, in the same order for all. NaN if a run has none."""
        return np.concatenate([samples.of(measure, mechanism) for samples in self.samples])

    def figure(self, measure: str, mechanism: str) -> Estimate:
        """The mean with its interval, or the sum. A sum that lacks a run is NaN."""
        return self._figure(self.values(measure, mechanism))

    def gap(self, mechanism: str) -> Estimate:
        """Its orders on time less the leader's, run by run."""
        return self._figure(self.values("on_time", mechanism) - self.values("on_time", self.leader))

    def share(self, mechanism: str) -> float:
        """Its orders on time as a share of the leader's."""
        own, best = (self.figure("on_time", name).mean for name in (mechanism, self.leader))
        return 1.0 if own == best else own / best if best else math.nan

    def as_text(self, measure: str, value: float) -> str:
        """A value of the measure, with as many decimals in every row."""
        if math.isnan(value):
            return MISSING
        is_whole = measure in COUNTS and (self.condition.is_summed or "messages" in measure)
        return f"{value:z,.{0 if is_whole or measure == 'km' else 1}f}"

    def _figure(self, values: Sample) -> Estimate:
        found = estimate(values)
        if self.condition.is_summed:
            return Estimate(found.n, float(values.sum()), math.nan, math.nan, math.nan)
        return found


class Standings:
    """A league's `outcomes`, and the mechanisms in `order` of their `scores`.

    A score is the mean of a mechanism's shares, so each condition counts the same. It is NaN for
    one that has no figure in some condition, and those come last.
    """

    def __init__(self, league: League, rows: Mapping[RunKey, TrialRow]) -> None:
        self.league = league
        self.outcomes = [Outcome(condition, rows) for condition in league.conditions]
        self.samples = [samples for outcome in self.outcomes for samples in outcome.samples]
        self.scores = {
            name: statistics.fmean(outcome.share(name) for outcome in self.outcomes)
            for name in league.mechanisms
        }
        self.order = _best_first(self.scores)

    def place(self, mechanism: str) -> int | None:
        """From 1. Scores that print alike share a place, and a mechanism with no score has none."""
        score = round(100 * self.scores[mechanism], 1)
        ahead = sum(round(100 * other, 1) > score for other in self.scores.values())
        return None if math.isnan(score) else ahead + 1

    def figures(self) -> pd.DataFrame:
        """A row for each condition and mechanism, with each measure and its interval."""
        records = []
        for outcome in self.outcomes:
            for name in outcome.order:
                found = {measure: outcome.figure(measure, name) for measure in HEADINGS}
                record = {"condition": outcome.condition.name, "mechanism": name}
                numbers: dict[str, float | None] = {
                    "place": self.place(name),
                    "score": self.scores[name],
                    "runs": found["on_time"].n,
                }
                for key, each in (found | {"gap": outcome.gap(name)}).items():
                    numbers |= {key: each.mean, f"{key}_low": each.low, f"{key}_high": each.high}
                records.append(record | numbers)
        return pd.DataFrame(records).astype({"place": "Int64"}).round(6)

    def runs(self) -> pd.DataFrame:
        """A row for each run, as a sweep has it, after its condition and its day or instance."""
        frames = []
        for outcome in self.outcomes:
            for (case, _), samples in zip(outcome.condition.grids, outcome.samples, strict=True):
                frame = SweepResult(samples, None).runs
                frame.insert(0, "case", case)
                frame.insert(0, "condition", outcome.condition.name)
                frames.append(frame.rename(columns={"auction.mechanism": "mechanism"}))
        return pd.concat([frame for frame in frames if len(frame)], ignore_index=True)


def _best_first(values: Mapping[str, float]) -> list[str]:
    return sorted(values, key=lambda name: math.inf if math.isnan(values[name]) else -values[name])
