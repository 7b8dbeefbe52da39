import itertools
import math

import numpy as np
import pytest
from scipy import stats

from skybid.experiments import statistics


def counts(seed, size):
    """Small whole numbers, so with zeros and ties."""
    return np.random.default_rng(seed).integers(-4, 6, size).astype(float)


def test_forty_wins_give_the_p_that_the_thesis_prints():
    assert statistics.wilcoxon_p(np.arange(1.0, 41)) == pytest.approx(3.57e-8, abs=5e-11)


def test_darwins_maize_gives_its_textbook_p():
    heights = [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]
    assert statistics.wilcoxon_p(np.array(heights, float)) == pytest.approx(0.04126, abs=1e-5)


@pytest.mark.parametrize("seed", range(25))
def test_a_small_sample_gets_the_p_of_trying_every_pattern_of_signs(seed):
    differences = counts(seed, 1 + seed % 12)
    signed = differences[differences != 0]
    ranks = stats.rankdata(abs(signed))
    sums = [abs(ranks @ signs) for signs in itertools.product((-1, 1), repeat=len(ranks))]
    expected = np.mean(np.array(sums) >= abs(ranks @ np.sign(signed)))
    assert statistics.wilcoxon_p(differences) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_a_large_sample_gets_scipys_p(seed):
    differences = counts(seed, 60)
    assert statistics.wilcoxon_p(differences) == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_six_pairs_are_the_fewest_that_can_be_significant():
    best = [statistics.wilcoxon_p(np.ones(statistics.FEWEST_PAIRS - less)) for less in (0, 1)]
    assert best[0] < statistics.SIGNIFICANCE < best[1]


def test_rounding_in_a_subtraction_is_no_difference():
    found = statistics.compare(np.full(30, 0.1 + 0.2), np.full(30, 0.3))
    assert found.p == 1


@pytest.mark.parametrize("seed", range(10))
def test_a_counts_wins_and_half_of_ties(seed):
    first, second = counts(seed, 17), counts(seed + 100, 17) - 1
    wins = [(x > y) + (x == y) / 2 for x in first for y in second]
    assert statistics.vargha_delaney_a(first, second) == pytest.approx(np.mean(wins))


def test_the_interval_of_a_difference_is_students_on_his_own_data():
    first = np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])
    second = np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
    found = statistics.compare(first, second)
    assert (found.difference, found.low, found.high) == pytest.approx((1.58, 0.7001, 2.4599), 1e-4)


def test_a_seed_missing_on_one_side_is_left_out_of_both():
    found = statistics.compare(np.array([5, math.nan, 7, 100]), np.array([4, 50, 4, math.nan]))
    assert (found.n, found.first_mean, found.second_mean, found.a) == (2, 6, 4, 1)


@pytest.mark.filterwarnings("error")
def test_too_few_values_give_gaps_and_no_warning():
    nothing, one = np.array([math.nan]), np.array([3.0])
    assert math.isnan(statistics.estimate(nothing).mean)
    assert statistics.estimate(one).mean == 3
    assert math.isnan(statistics.estimate(one).low)
    assert math.isnan(statistics.compare(one, nothing).p)


def test_holm_steps_down_and_skips_gaps():
    adjusted = statistics.holm(np.array([0.01, 0.04, math.nan, 0.03, 0.005]))
    assert adjusted == pytest.approx([0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True)


def test_running_variation_is_scipys_for_each_beginning():
    sample = counts(1, 12) + 20
    expected = [stats.variation(sample[:n], ddof=1) for n in range(2, 13)]
    assert statistics.running_variation(sample)[1:] == pytest.approx(expected)
