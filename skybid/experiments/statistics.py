"""Intervals and paired tests. A value that is missing is NaN, and is left out."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

Sample = NDArray[np.float64]

SIGNIFICANCE = 0.05
FEWEST_PAIRS = 6  # With fewer, no outcome has a p below SIGNIFICANCE.

_EXACT_UP_TO = 25  # Pairs that differ. Beyond it the normal approximation is the custom.
_DIGITS = 9  # Differences that agree this far are ties, whatever subtraction made of them.


class Estimate(NamedTuple):
    """A sample's size, mean and standard deviation, and the 95 % interval of its mean."""

    n: int
    mean: float
    sd: float
    low: float  # Of Student's 95 % interval for the mean.
    high: float


class Comparison(NamedTuple):
    """A paired test of two samples, over the seeds for which both have a value.

    `low` and `high` bound the difference, `p` is Wilcoxon's, and `a` is Vargha and Delaney's.
    """

    n: int
    first_mean: float
    second_mean: float
    difference: float  # First minus second.
    low: float
    high: float
    p: float
    a: float


def estimate(sample: Sample) -> Estimate:
    """Describe the values that are not NaN. With fewer than two, the spread is NaN."""
    values = sample[~np.isnan(sample)]
    n = len(values)
    mean = float(values.mean()) if n else math.nan
    if n < 2:
        return Estimate(n, mean, math.nan, math.nan, math.nan)
    sd = float(values.std(ddof=1))
    margin = _student(n) * sd / math.sqrt(n)
    return Estimate(n, mean, sd, mean - margin, mean + margin)


def compare(first: Sample, second: Sample) -> Comparison:
    """Test two samples that list the same seeds in the same order. With no pair, all is NaN."""
    both = ~np.isnan(first - second)
    first = first[both]
    second = second[both]
    if not both.any():
        return Comparison(0, *[math.nan] * 7)
    n, difference, _, low, high = estimate(first - second)
    means = float(first.mean()), float(second.mean())
    p = wilcoxon_p(first - second)
    a = vargha_delaney_a(first, second)
    return Comparison(n, *means, difference, low, high, p, a)


def wilcoxon_p(differences: Sample) -> float:
    """The two-sided signed-rank test. Zeros are dropped, and ties share their mean rank.

    Counts tie often. scipy is then exact only by trying every pattern of signs, which takes
    too long for thousands of pairs; this counts the same patterns by their rank sums.
    """
    rounded = differences.round(_DIGITS)
    signed = rounded[rounded != 0]
    doubled_ranks = _doubled_placings(abs(signed), abs(signed)) + 1
    smaller_sum = min(doubled_ranks[signed > 0].sum(), doubled_ranks[signed < 0].sum())
    if len(signed) > _EXACT_UP_TO:
        spread = float(np.linalg.norm(doubled_ranks))
        return math.erfc((doubled_ranks.sum() - 2 * smaller_sum) / spread / math.sqrt(2))
    patterns = np.zeros(smaller_sum + 1)
    patterns[0] = 1
    for rank in doubled_ranks:
        patterns[rank:] = patterns[rank:] + patterns[:-rank]
    return min(1.0, 2 * float(patterns.sum()) / 2.0 ** len(signed))


def vargha_delaney_a(first: Sample, second: Sample) -> float:
    """The chance that a run of `first` exceeds a run of `second`, with a tie as a half."""
    return float(_doubled_placings(first, second).sum()) / (2 * len(first) * len(second))


def holm(p_values: Sample) -> Sample:
    """Holm's correction for having made all of these tests."""
    tests = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), math.nan)
    scaled = p_values[tests] * np.arange(len(tests), 0, -1)
    adjusted[tests] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def running_variation(sample: Sample) -> Sample:
    """The coefficient of variation of the first run, of the first two, and so on."""
    firsts = (estimate(sample[: count + 1]) for count in range(len(sample)))
    return np.array([first.sd / first.mean if first.mean else math.nan for first in firsts])


def _doubled_placings(values: Sample, among: Sample) -> NDArray[np.intp]:
    """For each value, two for every smaller one of `among` and one for every equal one."""
    ordered = np.sort(among)
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")


@cache
def _student(n: int) -> float:
    return float(special.stdtrit(n - 1, 1 - SIGNIFICANCE / 2))
