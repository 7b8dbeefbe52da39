import math
import random

import pytest
from scipy import optimize, stats

from stnu import Distribution, Normal, is_controllable, relax, simulate
from tests.stnu.networks import build, random_network

INF = math.inf


def series(widths, room):
    links = [(f"e{n}", f"e{n + 1}", 1, 1 + width) for n, width in enumerate(widths)]
    return build(links, [("e0", f"e{len(widths)}", 0, len(widths) + room)])


def test_two_links_that_must_end_close_together_are_not_controllable():
    network = build([("O", "B", 0, 10), ("O", "C", 0, 10)], [("B", "C", -3, 3)])
    assert not is_controllable(network)
    assert simulate(network, 50_000) == pytest.approx(1 - 0.7**2, abs=0.01)


@pytest.mark.parametrize(
    ("low", "high", "deadline", "ddc", "success"),
    [(0, 10, 5, 0.5, 0.5), (5, 9, 4, 0, 0), (1, 11, 9, 0.851, 0.8)],
)
def test_one_link_with_a_deadline(low, high, deadline, ddc, success):
    network = build([("A", "C", low, high)], [("O", "C", -INF, deadline)])
    relaxation = relax(network)
    assert not relaxation.controllable
    assert relaxation.ddc == pytest.approx(ddc, abs=5e-4)
    assert simulate(network, 50_000) == pytest.approx(success, abs=0.01)


def test_rounding_makes_no_conflict():
    links = [("A", "B", 0.05, 0.1), ("C", "D", 0.1, 0.2)]
    network = build(links, [("B", "C", 0, INF), ("O", "D", 0, 0.3)])
    assert relax(network).controllable
    assert relax(network).ddc == simulate(network) == 1


def test_narrowing_keeps_the_largest_volume():
    for seed in range(10):
        rng = random.Random(seed)
        widths = [rng.uniform(1, 10) for _ in range(5)]
        room = rng.uniform(0.3, 0.95) * sum(widths)
        best = optimize.minimize(
            lambda kept: -sum(map(math.log, kept)),
            [0.5] * 5,
            bounds=[(0.01, width) for width in widths],
            constraints=optimize.LinearConstraint([1] * 5, ub=room),
            tol=1e-12,
        )
        kept = [link.high - link.low for link in relax(series(widths, room)).network.links]
        assert kept == pytest.approx(best.x, abs=1e-3), seed


def test_a_relaxed_network_is_controllable_and_only_its_links_are_narrower():
    narrowed = 0
    for seed in range(1500):
        network = random_network(seed, unit=0.1)
        relaxation = relax(network)
        assert (relaxation.ddc == 0) == (relaxation.network is None), seed
        if relaxation.network and not relaxation.controllable:
            narrowed += 1
            assert is_controllable(relaxation.network), seed
            assert relaxation.network.constraints == network.constraints
            for new, old in zip(relaxation.network.links, network.links, strict=True):
                assert old.low <= new.low <= new.high <= old.high, seed
    assert narrowed > 200


@pytest.mark.parametrize("offset", [0, 1.8e9, 1.8e12])
def test_large_times_from_an_event_other_than_the_origin_count_a_conflict_once(offset):
    links = [("A", "B", 10.1, 70.3), ("B", "C", 20.7, 90.9), ("C", "D", 5.3, 30.1)]
    network = build(links, [("T", "A", offset + 0.1, INF), ("T", "D", 0, offset + 113.8)])
    relaxation = relax(network)
    assert len(relaxation.conflicts) == 1
    assert relaxation.ddc == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("frozen", [stats.gamma(4, scale=30), stats.lognorm(0.5, scale=100)])
def test_an_unbounded_duration_loses_half_of_alpha_at_each_end(frozen):
    network = build([(s, e, Distribution(frozen)) for s, e in ("AB", "BC", "CD")], alpha=0.1)
    assert (network.links[0].low, network.links[0].high) == pytest.approx(frozen.interval(0.9))
    assert relax(network).controllable
    assert relax(network).ddc == pytest.approx(0.9**3)


def test_a_cut_duration_is_simulated_whole():
    network = build([("O", "C", Normal(100, 10))], [("O", "C", 0, 110)], alpha=0.5)
    assert relax(network).ddc == 0.5
    assert relax(relax(network).network).ddc == 1
    assert simulate(network, 50_000) == pytest.approx(stats.norm.cdf(1), abs=0.01)
