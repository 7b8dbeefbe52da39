import math
from collections import Counter

import pytest

from stnu import Link, Network, find_conflict, is_consistent, is_controllable, relax
from tests.stnu.networks import build, random_network
from tests.stnu.oracle import distance_graph, has_negative_cycle, is_controllable_by_rules

INF = math.inf


def test_the_check_agrees_with_the_reduction_rules():
    kinds = Counter()
    for seed in range(4000):
        network = random_network(seed)
        verdict = is_controllable(network)
        assert verdict == is_controllable_by_rules(network), seed
        kinds[verdict, is_consistent(network)] += 1
    assert kinds[True, False] == 0
    assert min(kinds[True, True], kinds[False, True], kinds[False, False]) > 400


def test_consistency_agrees_with_bellman_ford():
    for seed in range(1500):
        network = random_network(seed)
        expected = not has_negative_cycle(network.events, distance_graph(network))
        assert is_consistent(network) == expected, seed


@pytest.mark.parametrize("unit", [0.1, 1e-5 / 3, 1e9 / 7, 1e15 / 7])
def test_the_unit_of_time_changes_no_verdict(unit):
    for seed in range(700):
        whole, scaled = random_network(seed), random_network(seed, unit)
        assert is_controllable(scaled) == is_controllable(whole), seed
        assert is_consistent(scaled) == is_consistent(whole), seed


def only(conflict, network):
    """The network with no requirement but the conflict's."""
    part = build([(link.start, link.end, link.low, link.high) for link in network.links])
    for bound in conflict.bounds:
        if not isinstance(bound.of, Link):
            part.add_constraint(bound.of.start, bound.of.end, **{bound.side: bound.value})
    return part


def test_a_conflict_is_made_of_the_users_bounds_and_is_enough_to_fail():
    conflicts = 0
    for seed in range(1500):
        network = random_network(seed)
        if conflict := find_conflict(network):
            assert conflict.amount >= 1, seed
            assert not is_controllable_by_rules(only(conflict, network)), seed
            for edge in {bound.of for bound in conflict.bounds}:
                is_after_origin = (edge.start, edge.low, edge.high) == ("O", 0, INF)
                assert is_after_origin or edge in network.constraints + network.links, seed
            conflicts += 1
    assert conflicts > 300


def test_a_conflict_is_told_in_words():
    network = build([("A", "C", 2, 10)], [("O", "A", 1, INF), ("O", "C", 0, 8)])
    assert str(find_conflict(network)).splitlines() == [
        "These clash by 3:",
        "  A must be at least 1 after O",
        "  C may come as late as 10 after A",
        "  C must be at most 8 after O",
    ]


@pytest.mark.parametrize(
    ("low", "high", "controllable"), [(0, 0, True), (1, 2, True), (-2, -1, False), (-11, -1, True)]
)
def test_an_event_can_react_to_a_link_at_once_but_cannot_foresee_it(low, high, controllable):
    assert is_controllable(build([("A", "C", 0, 10)], [("C", "X", low, high)])) == controllable


def test_every_constraint_on_one_pair_holds():
    network = build(constraints=[("A", "B", 0, 4), ("A", "B", 5, 9), ("A", "B", 0, 20)])
    assert find_conflict(network).amount == 1


@pytest.mark.parametrize(("low", "high", "holds"), [(0, 1, True), (1, 2, False), (-2, -1, False)])
@pytest.mark.parametrize("event", ["O", "A"])
def test_a_constraint_from_an_event_to_itself_must_allow_zero(event, low, high, holds):
    network = build(constraints=[(event, event, low, high)])
    assert is_controllable(network) == is_consistent(network) == holds


def test_a_clash_within_the_tolerance_is_none():
    def network(tolerance):
        return build([("A", "C", 0, 10)], [("O", "C", 0, 9.999)], tolerance=tolerance)

    assert not is_controllable(network(1e-4))
    assert is_controllable(network(1e-2))


def test_a_conflict_may_be_far_deeper_than_pythons_stack():
    network = Network()
    for number in range(5000):
        network.add_link(f"start {number}", f"end {number}", (1, 2))
        network.add_constraint(f"end {number}", f"start {number + 1}", low=1)
    assert is_controllable(network)
    network.add_constraint("start 0", "end 4999", high=14_998)
    conflict = find_conflict(network)
    assert (conflict.amount, len(conflict.bounds)) == (1, 10_000)


def test_an_empty_network_is_controllable():
    assert is_consistent(Network())
    assert relax(Network()).ddc == 1
