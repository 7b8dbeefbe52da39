"""What the library promises whoever imports it."""

import math
import subprocess
import sys
from collections import Counter

import networkx as nx
import pytest
from scipy import stats

import stnu
from stnu import Chain, Distribution, Empirical, LogNormal, Network, Normal, Step, Uniform
from tests.stnu.networks import build, random_network

HEAVY = {"numpy", "numba", "scipy", "networkx", "matplotlib"}


@pytest.mark.parametrize(
    ("code", "allowed"),
    [
        ("import stnu, stnu.durations; stnu.Network, stnu.Normal, stnu.read", set()),
        # numba imports scipy's top level to read its version.
        ("import stnu.exact, stnu.ddc, stnu.chain_network", {"numpy", "numba", "scipy"}),
    ],
)
def test_importing_loads_no_more_than_it_needs(code, allowed):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert loaded & HEAVY <= allowed
    assert "scipy.stats" not in loaded


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(stnu, name).__doc__ for name in stnu.__all__)
    assert not hasattr(stnu, "Netwrok")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: build(constraints=[("A", "B", 2, 1)]), "no time lies between"),
        (lambda: build(constraints=[("A", "B", math.nan, 1)]), "no time lies between"),
        (lambda: build(constraints=[("A", "B", 0, 1e200)]), "within 1e"),
        (lambda: build([("A", "B", 0, math.inf)]), "finite bounds"),
        (lambda: build([("A", "O", 0, 1)]), "end at the origin"),
        (lambda: build([("A", "A", 0, 1)]), "both start and end"),
        (lambda: build([("A", "C", 0, 1), ("B", "C", 0, 1)]), "two links end at 'C'"),
        (lambda: build([("A", "B", 0, 0), ("B", "C", 0, 0), ("C", "A", 0, 0)]), "ring"),
        (lambda: build([("A", "B", stats.norm(5))]), "stnu.Distribution"),
        (lambda: Network(alpha=0), "alpha"),
        (lambda: Network(tolerance=-1), "tolerance"),
        (lambda: Chain([], alpha=1), "alpha"),
        (lambda: Step((1, 2)), "Uniform"),
        (lambda: Step(Uniform(1, 2), earliest=5, latest=4), "no time lies between"),
        (lambda: Step(Uniform(1, 2), release=math.nan), "release"),
        (lambda: Uniform(-1, 2), "0 <= low"),
        (lambda: Normal(1, 0), "sd > 0"),
        (lambda: LogNormal(0, 1), "mean > 0"),
        (lambda: Empirical([]), "at least one"),
        (lambda: Empirical([1, math.nan]), "finite"),
        (lambda: Distribution(stats.norm(5, -1)), "invalid parameters"),
        (lambda: Distribution(5), "scipy"),
        (lambda: stnu.from_networkx(nx.Graph()), "directed"),
        (lambda: stnu.from_networkx(nx.DiGraph([(1, "1")])), "same name"),
        (lambda: stnu.from_networkx(nx.DiGraph([(1, 2, {"weight": 3})])), "from 1 to 2: .* low"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


def test_a_refused_link_leaves_the_network_as_it_was():
    network = build([("A", "C", 0, 1)])
    with pytest.raises(ValueError, match="two links"):
        network.add_link("B", "C", (0, 1))
    assert network.events == ("O", "A", "C")


@pytest.mark.parametrize(
    ("duration", "frozen"),
    [
        (Uniform(2, 5), stats.uniform(2, 3)),
        (Normal(1, 2), stats.truncnorm(-0.5, math.inf, 1, 2)),
        (Distribution(stats.norm(1, 2)), stats.truncnorm(-0.5, math.inf, 1, 2)),
        (LogNormal(stats.lognorm(0.7).mean(), stats.lognorm(0.7).std()), stats.lognorm(0.7)),
        (Empirical([5, 2, 3, 4]), stats.uniform(2, 3)),
    ],
)
def test_quantiles_are_scipys(duration, frozen):
    levels = [0.001, 0.3, 0.5, 0.999]
    assert duration.quantiles(levels) == pytest.approx(frozen.ppf(levels))


def test_a_chain_and_its_network_agree():
    durations = [Uniform(1, 3), Normal(5, 1), LogNormal(4, 1), Empirical([1, 2, 4])]
    for latest, controllable in [(14, False), (40, True)]:
        chain = Chain([*map(Step, durations), Step(Uniform(0, 1), latest=latest)], alpha=0.05)
        relaxation = stnu.relax(chain.to_network())
        assert chain.controllable() == relaxation.controllable == controllable
        assert chain.ddc() == pytest.approx(relaxation.ddc)
    assert chain.ddc() == pytest.approx(0.95**2)


def test_a_network_survives_networkx():
    shaped = build([("O", "A", Normal(5, 1))], [("A", "B", 1, 2)] * 2, alpha=0.2, tolerance=0.1)
    for network in [shaped, *map(random_network, range(50))]:
        copy = stnu.from_networkx(stnu.to_networkx(network))
        assert (copy.events, copy.tolerance) == (network.events, network.tolerance)
        assert set(copy.links) == set(network.links)
        assert Counter(copy.constraints) == Counter(network.constraints)


def test_a_plain_digraph_becomes_a_network():
    graph = nx.DiGraph(origin=0)
    graph.add_edge(1, 2, low=0, high=10, contingent=True)
    graph.add_edge(0, 2, high=5)
    assert stnu.relax(stnu.from_networkx(graph)).ddc == 0.5
