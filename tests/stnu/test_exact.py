import itertools
import math
import random

import numpy as np
import pytest
from scipy import stats

from stnu import Chain, Distribution, Empirical, LogNormal, Normal, Step, Uniform, simulate
from stnu.exact import exact_success
from stnu.histogram import histogram, moments, remainder
from tests.stnu.test_ddc import as_table, row

DRAWS = 200_000


# Each kind makes a duration, and draws from it without the library's help.
def uniform(low, high, rng):
    return Uniform(low, high), rng.uniform(low, high, DRAWS)


def normal(low, high, rng):
    mean, sd = (low + high) / 2, (high - low) / 4
    return Normal(mean, sd), rng.normal(mean, sd, DRAWS)


def log_normal(low, high, rng):
    frozen = stats.lognorm((high - low) / (high + low), scale=(low + high) / 2)
    return LogNormal(frozen.mean(), frozen.std()), frozen.rvs(DRAWS, random_state=rng)


def gamma(low, high, rng):
    frozen = stats.gamma(0.7, loc=low, scale=(high - low) / 2)
    return Distribution(frozen), frozen.rvs(DRAWS, random_state=rng)


def measured(samples, rng):
    ranks = rng.uniform(0, len(samples) - 1, DRAWS)
    return Empirical(samples), np.interp(ranks, range(len(samples)), np.sort(samples))


def two_humps(low, high, rng):
    count = rng.choice([5, 40, 2000])
    return measured(rng.normal(rng.choice([low, high], count), (high - low) / 20), rng)


def whole_minutes(low, high, rng):
    return measured(60 * np.ceil(rng.uniform(low, high, 30) / 60), rng)


def mixed(low, high, rng):
    return KINDS[rng.integers(len(KINDS))](low, high, rng)


KINDS = [uniform, normal, log_normal, gamma, two_humps, whole_minutes]


def tight_chain(seed, orders, kind):
    """A chain with waits and tight deadlines, and the share of its dispatches that succeed."""
    rng, steps = np.random.default_rng(seed), []
    time, met = np.zeros(DRAWS), np.ones(DRAWS, dtype=bool)
    for _ in range(orders):
        out, back = rng.uniform(10, 250, 2)
        spans = [(1.1 * out, 1.3 * out), (120, 240), (1.1 * back, 1.3 * back), (90, 180)]
        for position, span in enumerate(spans):
            duration, taken = kind(*span, rng)
            earliest, latest, release = -math.inf, math.inf, 0.0
            if position == 1 and rng.random() < 0.3:
                release = 60 * round(time.mean() / 60 + rng.uniform(-1, 3))
            if position == 3:
                due = np.quantile((time + taken)[:2000], 1 - rng.uniform(0, 0.6) / orders**0.7)
                latest = 60 * math.ceil(due / 60) if kind is whole_minutes else due
                earliest = latest - rng.choice([120, 240, 600])
            time = np.maximum(time, max(release, earliest - duration.bounds(0.01)[0])) + taken
            met &= (earliest - 1e-9 <= time) & (time <= latest + 1e-9)
            steps.append(Step(duration, earliest, latest, release))
    return Chain(steps), met.mean()


@pytest.mark.parametrize("kind", [*KINDS, mixed])
def test_exact_agrees_with_simulation(kind):
    chains, rates = zip(*(tight_chain(n, n, kind) for n in (1, 2, 3, 5, 10, 20)), strict=True)
    assert [chain.exact() for chain in chains] == pytest.approx(rates, abs=0.005)
    assert sum(0.05 < rate < 0.95 for rate in rates) >= 3


@pytest.mark.parametrize("kind", [uniform, normal])
def test_the_general_dispatcher_succeeds_as_often_as_exact_says(kind):
    for seed in range(4):
        chain, _ = tight_chain(seed, 3, kind)
        assert simulate(chain.to_network(), 30_000) == pytest.approx(chain.exact(), abs=0.012)


@pytest.mark.parametrize(
    ("steps", "chance"),
    [
        ([], 1),
        ([Step(Uniform(0, 10), latest=5)], 0.5),
        ([Step(Uniform(5, 9), latest=4)], 0),
        ([Step(Uniform(1, 11), latest=9)], 0.8),
        ([Step(Uniform(0.05, 0.1)), Step(Uniform(0.1, 0.2), latest=0.3)], 1),
        ([Step(Uniform(0, 1)), Step(Uniform(0, 1), latest=0.5)], 0.125),
        ([Step(Uniform(0, 10)), Step(Uniform(3, 3), earliest=8, latest=8)], 0.5),
        ([Step(Uniform(0, 1)), Step(Uniform(0, 10), earliest=100, latest=102)], 0.2),
        ([Step(Uniform(0, 1)), Step(Uniform(1, 2), release=50, latest=50.5)], 0),
        ([Step(Empirical([4]), earliest=9, latest=9)], 1),
        ([Step(Empirical([1, 2, 10]), latest=6)], 0.75),
        ([Step(Normal(100, 10), earliest=500)], 0.995),
    ],
)
def test_exact_matches_chances_worked_by_hand(steps, chance):
    assert Chain(steps).exact() == pytest.approx(chance, abs=2e-4)


@pytest.mark.parametrize("unit", [1, 0.1, 60, 1 / 60])
@pytest.mark.parametrize("deadline", range(3, 13))
def test_a_deadline_on_a_sum_of_repeated_samples_counts_that_sum_as_met(deadline, unit):
    values = [1, 2, 4]
    steps = [Step(Empirical([unit * value for value in values] * 3000))] * 3
    steps[-1] = Step(steps[0].duration, latest=unit * deadline)
    share = np.mean([sum(times) <= deadline for times in itertools.product(values, repeat=3)])
    assert Chain(steps).exact() == pytest.approx(share, abs=0.001)


def test_a_coarse_grid_is_near_a_fine_one():
    for seed in range(100):
        rng, rows, mean = random.Random(seed), [], 0
        for index in range(20):
            low = rng.uniform(10, 200)
            high = low + rng.uniform(5, 120)
            mean += (low + high) / 2
            latest = mean + rng.uniform(0, 200) if index % 4 == 3 else math.inf
            rows.append(row(low, high, latest - 600 if index % 4 == 3 else -math.inf, latest))
        coarse, fine = (exact_success(as_table(rows), np.empty((0, 2, 2)), n) for n in (64, 2048))
        assert coarse == pytest.approx(fine, abs=0.01), seed


def test_a_histogram_keeps_the_moments_and_can_be_conditioned():
    bins = histogram(Normal(100, 10))
    assert moments(bins) == pytest.approx((100, 100), rel=0.01)
    half = stats.halfnorm(scale=10)
    assert moments(remainder(bins, 100)) == pytest.approx((half.mean(), half.var()), rel=0.01)
    assert moments(remainder(bins, 1000)) == (0, 0)
