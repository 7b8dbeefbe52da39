"""The studies that vary one or two parameters: the thesis's figures 3 to 8 and its appendices."""

from collections.abc import Iterator

import numpy as np

from skybid.experiments.document import (
    MISSING,
    Figure,
    Table,
    interval,
    label,
    p_value,
    share,
    signed,
)
from skybid.experiments.plots import plot_curves, plot_means
from skybid.experiments.report import MEANS, means_table
from skybid.experiments.results import Samples
from skybid.experiments.statistics import Sample, compare, estimate, running_variation
from skybid.experiments.thesis.hypotheses import DELIVERIES, EFFORTS, HYPOTHESES, TIME, WORDS, Found

Parts = Iterator[str | Table | Figure]

_SETTLED_WITHIN = 0.1  # Of the last value.
_AXES = {DELIVERIES: "deliveries on time", TIME: "processor time of a batch's auction (s)"}


def read_risk(found: Found) -> Parts:
    """The report on deliveries against the risk limit R and the risk weight rho."""
    yield _figure("risk", found["risk"], DELIVERIES, along="R")
    yield means_table(found["risk"], [DELIVERIES, "late", "accepted_undelivered"])


def read_widths(found: Found) -> Parts:
    """The report on ptessi's gain over tessi as the ranges of durations widen."""
    samples = found["widths"]
    yield _figure("widths", samples, DELIVERIES, along="width")
    rows = []
    for mechanism, *held in samples.rows:
        if mechanism == "ptessi":
            tessi, ptessi = (samples.of(DELIVERIES, m, *held) for m in ("tessi", "ptessi"))
            rows.append([*map(label, held), interval(estimate(tessi)), *_gain(ptessi, tessi)])
    header = ["orders", "width", "tessi", "ptessi", "gain", "p", "A"]
    yield Table("Deliveries on time, with each range of durations widened", header, rows, 2)


def read_normal(found: Found) -> Parts:
    """The report on normal durations, at each alpha, against uniform ones."""
    yield _figure("normal", found["normal"], DELIVERIES, along="alpha")
    caption = "Deliveries on time by ptessi with normal durations, against uniform ones"
    yield _against(found["normal"], found["uniform"], caption)


def read_reauction(found: Found) -> Parts:
    """The report on ptessi-re's gain over ptessi at each re-auction threshold O."""
    yield _figure("reauction", found["reauction"], DELIVERIES, along="O")
    caption = "Deliveries on time by ptessi-re, against ptessi"
    yield _against(found["reauction"], found["no-reauction"], caption)


def read_bundles(found: Found) -> Parts:
    """The report on deliveries and auction effort at each bundle distance."""
    yield "A distance of 0 forms no bundles."
    yield _figure("bundles", found["bundles"], DELIVERIES, along="distance (s)")
    yield _figure("bundles-time", found["bundles"], TIME, along="distance (s)")
    yield means_table(found["bundles"], [DELIVERIES, *EFFORTS])


def read_offline(found: Found) -> Parts:
    """The report on how much of a single batch is allocated at each bundle distance."""
    samples = found["offline"].with_sum(
        "allocated", (DELIVERIES, "late", "early", "accepted_undelivered")
    )
    yield "One batch is sold by ptessb to 50 UAVs. An order is allocated if a UAV accepts it."
    yield _figure("offline", samples, "allocated", along="distance (s)")
    yield _figure("offline-time", samples, TIME, along="distance (s)")
    yield means_table(samples, ["allocated", *EFFORTS])


def read_windows(found: Found) -> Parts:
    """The report on whether the hypotheses hold with other lengths of window."""
    yield from _robustness("windows", found["windows"], "window (min)")


def read_fleets(found: Found) -> Parts:
    """The report on whether the hypotheses hold with other sizes of fleet."""
    for name, samples in found.items():
        if name.startswith("fleets-"):
            yield f"With {name.removeprefix('fleets-')} orders for each UAV."
            yield from _robustness(name, samples, "UAVs")


def read_variation(found: Found) -> Parts:
    """The report on how many runs it takes for the coefficient of variation to settle."""
    samples = found["variation"]
    cases = [str(case) for case in samples.grid.factors["case"]]
    curves = {
        WORDS[measure]: {case: running_variation(samples.of(measure, case)) for case in cases}
        for measure in (DELIVERIES, TIME, "km_per_delivery")
    }
    caption = "The coefficient of variation as runs are added"
    yield Figure("variation", caption, plot_curves(curves, "runs", "coefficient of variation"))
    rows = [
        [case, *(cell for lines in curves.values() for cell in _settling(lines[case]))]
        for case in cases
    ]
    header = [name for measure in curves for name in (measure, "settled from")]
    caption = (
        "The coefficient of variation over all runs, and the run from which it stays within "
        f"{_SETTLED_WITHIN:.0%} of that"
    )
    yield Table(caption, ["case", *header], rows)


def _settling(curve: Sample) -> list[str]:
    if np.isnan(curve[-1]):
        return [MISSING, MISSING]
    is_near = abs(curve - curve[-1]) <= _SETTLED_WITHIN * curve[-1]
    return [f"{curve[-1]:.3f}", str(np.flatnonzero(~is_near)[-1] + 2)]


def _robustness(name: str, samples: Samples, along: str) -> Parts:
    yield _figure(name, samples, DELIVERIES, along)
    yield _figure(f"{name}-time", samples, TIME, along)
    hypotheses = [HYPOTHESES[name] for name in ("A1", "B1", "C1", "C2")]
    mechanisms, *_ = samples.grid.factors.values()
    means = []
    verdicts = []
    for held in dict.fromkeys(levels[1:] for levels in samples.rows):
        labels = list(map(label, held))
        own = (interval(estimate(samples.of(DELIVERIES, m, *held))) for m in mechanisms)
        means.append([*labels, *own])
        verdicts.append(labels)
        for claim in hypotheses:
            pair = (samples.of(claim.measure, m, *held) for m in (claim.candidate, claim.baseline))
            test = claim.test(*pair)
            labels.append(f"{claim.verdict(test)}, {share(test.a)} ({p_value(test.p)})")
    factors = list(samples.grid.factors)[1:]
    yield Table("Deliveries on time", [*factors, *map(str, mechanisms)], means, len(factors))
    header = [*factors, *(claim.name for claim in hypotheses)]
    yield Table("Verdicts, with A (p)", header, verdicts, len(header))


def _against(samples: Samples, reference: Samples, caption: str) -> Table:
    """Both grids start with the demand, and the reference has no other factor."""
    rows = [
        [
            *map(label, levels),
            *_gain(samples.of(DELIVERIES, *levels), reference.of(DELIVERIES, levels[0])),
        ]
        for levels in samples.rows
    ]
    factors = list(samples.grid.factors)
    return Table(caption, [*factors, "deliveries", "gain", "p", "A"], rows, len(factors))


def _gain(own: Sample, other: Sample) -> list[str]:
    found = compare(own, other)
    return [interval(estimate(own)), signed(found.difference, 10), p_value(found.p), share(found.a)]


def _figure(name: str, samples: Samples, measure: str, along: str) -> Figure:
    axis = _AXES.get(measure, f"orders {measure}")
    caption = f"{axis.capitalize()}: {MEANS.lower()}"
    return Figure(name, caption, plot_means(samples, measure, along, axis))
