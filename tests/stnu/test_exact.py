import math
import random

import numpy as np
import pytest

from stnu.chain import Chain, Step
from stnu.durations import Normal, Uniform


def simulated_success(chain, seed, draws=200_000):
    rng = np.random.default_rng(seed)
    time, met = np.zeros(draws), np.ones(draws, dtype=bool)
    for step in chain.steps:
        duration = step.duration
        start = max(step.release, step.earliest - duration.bounds(chain.alpha)[0])
        if isinstance(duration, Uniform):
            taken = rng.uniform(duration.low, duration.high, draws)
        else:
            taken = rng.normal(duration.mean, duration.sd, draws)
        time = np.maximum(time, start) + taken
        met &= (step.earliest - 1e-9 <= time) & (time <= step.latest)
    return met.mean()


def tight_chain(rng, orders, kind):
    steps, mean, variance = [], 0.0, 0.0
    for _ in range(orders):
        flights = [rng.uniform(10, 250) for _ in range(2)]
        spans = [(1.1 * flights[0], 1.3 * flights[0]), (120, 240)]
        spans += [(1.1 * flights[1], 1.3 * flights[1]), (90, 180)]
        durations = [kind(low, high) for low, high in spans]
        mean += sum(low + high for low, high in spans) / 2
        variance += sum((high - low) ** 2 for low, high in spans) / 12
        if rng.random() < 0.2:
            mean += rng.uniform(0, 200)
        latest = mean + rng.uniform(0.5, 3) * math.sqrt(variance)
        steps += map(Step, durations[:3])
        steps.append(Step(durations[3], latest - rng.choice([100, 200, 600]), latest))
    return Chain(steps)


def bell(low, high):
    return Normal((low + high) / 2, (high - low) / 4)


@pytest.mark.parametrize("kind", [Uniform, bell])
@pytest.mark.parametrize("orders", [1, 2, 5, 20])
def test_exact_agrees_with_simulation(kind, orders):
    for seed in range(3):
        chain = tight_chain(random.Random(seed), orders, kind)
        assert chain.exact() == pytest.approx(simulated_success(chain, seed), abs=0.005)


@pytest.mark.parametrize(
    ("steps", "chance"),
    [
        ([], 1),
        ([Step(Uniform(0, 10), latest=5)], 0.5),
        ([Step(Uniform(5, 9), latest=4)], 0),
        ([Step(Uniform(0.05, 0.1)), Step(Uniform(0.1, 0.2), latest=0.3)], 1),
        ([Step(Uniform(0, 1)), Step(Uniform(0, 1), latest=0.5)], 0.125),
        ([Step(Uniform(0, 10)), Step(Uniform(3, 3), earliest=8, latest=8)], 0.5),
        ([Step(Uniform(0, 1)), Step(Uniform(0, 10), earliest=100, latest=102)], 0.2),
        ([Step(Uniform(0, 1)), Step(Uniform(1, 2), release=50, latest=50.5)], 0),
    ],
)
def test_exact_matches_chances_worked_by_hand(steps, chance):
    assert Chain(steps).exact() == pytest.approx(chance, abs=1e-4)
