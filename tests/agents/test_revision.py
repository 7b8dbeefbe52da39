"""A stated law stands while it is right, and gives way to the true one when it is not."""

import random
import statistics

import pytest

from agents.uav.revision import Revision
from stnu.durations import LogNormal, Measured, Normal, Shifted, Uniform

HEAVY = Shifted(120, LogNormal.with_sigma(60, 1))


def fed(stated, truth, count, rng):
    revision = Revision(stated)
    for _ in range(count):
        revision.observe(truth.quantile(rng.random()))
    return revision


@pytest.mark.parametrize("law", [Uniform(120, 240), Uniform(5, 5), Normal(180, 30), HEAVY])
def test_a_right_law_is_seldom_given_up(law):
    rng = random.Random(1)
    assert sum(bool(fed(law, law, 130, rng).samples) for _ in range(100)) <= 8


@pytest.mark.parametrize("truth", [Uniform(240, 480), Uniform(20, 40), Uniform(190, 240), HEAVY])
def test_a_wrong_law_gives_way_to_the_true_one(truth):
    learned = Measured(fed(Uniform(120, 240), truth, 200, random.Random(2)).samples)
    for level in (0.1, 0.5, 0.9):
        assert learned.quantile(level) == pytest.approx(truth.quantile(level), rel=0.12)


@pytest.mark.parametrize(("count", "most_missed"), [(1, 0.25), (5, 0.05), (30, 0.02)])
def test_the_next_duration_seldom_falls_outside_what_was_learned(count, most_missed):
    rng = random.Random(3)
    truth = Uniform(241, 480)
    missed = []
    for _ in range(200):
        samples = fed(Uniform(120, 240), truth, count, rng).samples
        missed.append(max(samples[0] - 241, 0) / 239 + max(480 - samples[-1], 0) / 239)
    assert statistics.fmean(missed) < most_missed


def test_a_kitchens_delay_is_learned_though_most_parcels_show_only_a_bound():
    rng = random.Random(4)
    truth = LogNormal(400, 400)
    revision = Revision(Uniform(0, 0), is_censored=True)
    for _ in range(200):
        delay_s, arrival_s = truth.quantile(rng.random()), rng.uniform(0, 1200)
        revision.observe(max(delay_s, arrival_s), is_upper_bound=delay_s <= arrival_s)
    for level in (0.5, 0.75, 0.9):
        share = statistics.fmean(sample <= truth.quantile(level) for sample in revision.samples)
        assert share == pytest.approx(level, abs=0.12)


def test_parcels_that_are_all_ready_show_that_a_kitchen_is_quicker_than_was_said():
    revision = Revision(LogNormal(900, 300), is_censored=True)
    for _ in range(10):
        revision.observe(200, is_upper_bound=True)
    assert max(revision.samples) <= 200
