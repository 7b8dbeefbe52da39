import math
import random

import numpy as np
import pytest

from stnu import steps as table
from stnu.chain_network import chain_network, general_success
from stnu.conflicts import is_controllable
from stnu.ddc import ddc_success, is_controllable_chain
from stnu.network import Network

ENGINES = [ddc_success, general_success]


def row(low, high, earliest=-math.inf, latest=math.inf, release=0.0, cover=1.0):
    return [low, high, release, earliest, latest, table.UNIFORM, 1.0, cover, 0.0]


def as_table(rows):
    return np.array(rows, dtype=float).reshape(len(rows), table.COLUMNS)


def random_table(rng, offset=0.0):
    rows, worst = [], offset
    for index in range(rng.randint(1, 25)):
        low = rng.choice([0, rng.uniform(0, 100)])
        high = low + rng.choice([0, 60, rng.uniform(0, 100), rng.uniform(0, 100)])
        release = worst + rng.uniform(-80, 40) if rng.random() < 0.15 else offset * (index == 0)
        worst = max(worst, release) + high
        latest = worst + rng.uniform(-70, 40) if rng.random() < 0.3 else math.inf
        earliest = worst - rng.uniform(0, 200) if rng.random() < 0.2 else -math.inf
        rows.append(row(low, high, earliest, latest, release, rng.choice([1, 1, 0.99])))
    return as_table(rows)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("rows", "chance"),
    [
        ([], 1),
        ([row(0, 10, latest=5)], 0.5),
        ([row(5, 9, latest=4)], 0),
        ([row(5, 9, latest=5)], 0),
        ([row(1, 11, latest=9)], 0.8507),
        ([row(0.05, 0.1), row(0.1, 0.2, latest=0.3)], 1),
        ([row(3, 3, latest=3)], 1),
        ([row(3, 3, latest=2)], 0),
        ([row(0, 0, latest=-1)], 0),
        ([row(1, 2, earliest=-700, latest=-100)], 0),
        ([row(1, 2, earliest=9, latest=8)], 0),
        ([row(0, 10, earliest=100, latest=105)], 0.5),
        ([row(0, 10, latest=5), row(0, 10, latest=55, release=50)], 0.25),
        ([row(0, 10, latest=5, cover=0.9), row(0, 1, cover=0.8)], 0.36),
    ],
)
def test_ddc_matches_chances_worked_by_hand(engine, rows, chance):
    assert engine(as_table(rows)) == pytest.approx(chance, abs=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("length", [1, 5, 20])
def test_deadlines_one_sd_past_the_mean_give_akmals_figure_at_any_length(engine, length):
    rows = [row(10, 22, latest=16 * n + math.sqrt(12 * n)) for n in range(1, length + 1)]
    assert engine(as_table(rows)) == pytest.approx(0.8413, abs=1e-4)


def test_the_engines_agree_on_every_verdict_and_every_ddc():
    chances = []
    for seed in range(1500):
        steps = random_table(random.Random(seed))
        bounds = [tuple(pair) for pair in steps[:, [table.LOW, table.HIGH]]]
        network = chain_network(steps, bounds, Network())
        assert is_controllable_chain(steps) == is_controllable(network), seed
        chances.append(ddc_success(steps))
        assert general_success(steps) == pytest.approx(chances[-1], abs=1e-9), seed
    assert sum(0 < chance < 0.9 for chance in chances) > 300


@pytest.mark.parametrize("engine", ENGINES)
def test_times_since_1970_give_the_same_ddc(engine):
    for seed in range(200):
        near, far = (random_table(random.Random(seed), offset) for offset in (1e3, 1.8e9))
        assert engine(far) == pytest.approx(engine(near), abs=1e-5), seed


def test_the_table_is_left_as_it_was():
    steps = as_table([row(0, 10, latest=5)])
    ddc_success(steps)
    assert steps.tolist() == [row(0, 10, latest=5)]
