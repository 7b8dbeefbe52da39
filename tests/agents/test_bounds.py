"""Sequential and parallel auctions against the optimum (the thesis's table 2.2)."""

import math

import pytest

from tests.agents.brute_force import (
    OBJECTIVES,
    RULE_FOR,
    Instance,
    cost,
    optimum,
    random_instance,
    routes_flown,
)


def upper_bounds(n, m):
    """With n agents and m tasks: by the objective that is bid for, and then the one measured."""
    return {
        "minisum": {"minisum": 2, "minimax": 2 * n, "miniave": 2 * m},
        "minimax": {"minisum": 2 * n, "minimax": 2 * n, "miniave": 2 * m},
        "miniave": {"minisum": 2 * m**2, "minimax": 2 * m**2 * n, "miniave": 2 * m**2},
    }


def ratio(instance, routes, objective):
    return cost(instance, routes, objective) / optimum(instance, objective)


def textbook_ssi(instance, objective):
    """Each round, the cheapest of all insertions wins. None if a tie could change the outcome."""
    routes = [[] for _ in instance.starts]
    left = set(range(len(instance.tasks)))
    while left:
        bids = []
        for agent, route in enumerate(routes):
            alone = Instance([instance.starts[agent]], instance.tasks)
            before = 0 if objective == "minimax" else cost(alone, [route], objective)
            for task in left:
                for at in range(len(route) + 1):
                    longer = [*route[:at], task, *route[at:]]
                    bids.append((cost(alone, [longer], objective) - before, agent, task, longer))
        best, second = sorted(bids)[:2]
        if math.isclose(best[0], second[0]):
            return None
        _, agent, task, routes[agent] = best
        left.remove(task)
    return routes


def test_the_brute_force_finds_optima_that_are_plain_to_see():
    line = Instance([(0, 0), (10, 0)], [(1, 0), (3, 0), (5.5, 0)])
    assert optimum(line, "minisum") == 5.5
    assert optimum(line, "minimax") == 4.5
    assert optimum(line, "miniave") == pytest.approx((1 + 3 + 4.5) / 3)


@pytest.mark.parametrize("bid_for", OBJECTIVES)
def test_ssi_is_the_textbook_s_and_keeps_within_its_proven_bounds(tmp_path, bid_for):
    settings = {"auction.mechanism": "ptessi", "auction.rule": RULE_FOR[bid_for]}
    ratios = []
    compared = 0
    for seed in range(12):
        agents = 1 + seed % 3
        instance = random_instance(seed, agents, tasks=6)
        routes = routes_flown(tmp_path / str(seed), instance, settings)
        for objective, bound in upper_bounds(agents, 6)[bid_for].items():
            assert 1 - 1e-9 <= ratio(instance, routes, objective) <= bound
        ratios.append(ratio(instance, routes, bid_for))
        # Most bounds are so loose that a wrong rule would meet them too.
        if expected := textbook_ssi(instance, bid_for):
            assert routes == expected
            compared += 1
    assert compared >= 9
    assert min(ratios) == pytest.approx(1)
    assert max(ratios) > 1.01


@pytest.mark.parametrize("agents", [3, 4])
def test_parallel_auctions_pass_that_bound_as_they_see_no_synergy(tmp_path, agents):
    # The agents stand round a small ring of tasks, and each is the nearest to one. All fly in.
    ways = [(1, 0), (0, 1), (-1, 0), (0, -1)][:agents]
    ring = Instance([(5 * x, 5 * y) for x, y in ways], [(x / 10, y / 10) for x, y in ways])
    ratios = {}
    for name in ("ptessi", "parallel"):
        settings = {"auction.mechanism": name, "auction.rule": "sum-dist"}
        ratios[name] = ratio(ring, routes_flown(tmp_path / name, ring, settings), "minisum")
    assert ratios["ptessi"] < 1.05
    assert ratios["parallel"] > 0.9 * agents > 2
