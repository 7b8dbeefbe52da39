"""CBBA's core against what Choi, Brunet and How (2009) prove, and against their table I."""

import math
import random

import networkx as nx
import pytest

from agents.mechanisms.consensus.bundle import Bundle
from agents.mechanisms.consensus.relays import relay_post
from agents.mechanisms.consensus.winners import Winners, beats
from protocol.messages.radio import Firmness


class Case:
    """A score is a task's worth to an agent, times a factor for each task that it already has."""

    def __init__(self, seed, factors=(0.3, 1.0)):
        rng = random.Random(seed)
        self.agents = [f"uav-{number + 1}" for number in range(rng.randint(2, 7))]
        self.tasks = [f"t{number}" for number in range(rng.randint(1, 10))]
        self.limit = rng.randint(1, 4)
        pairs = [(agent, task) for agent in self.agents for task in self.tasks]
        self.worth = {pair: rng.random() for pair in pairs if rng.random() < 0.9}
        self.factor = {(*p, held): rng.uniform(*factors) for p in pairs for held in self.tasks}
        chain = rng.sample(self.agents, len(self.agents))
        reach = rng.choice([1, 2, len(chain)])  # From a line to any tree.
        self.network = nx.Graph(
            (agent, rng.choice(chain[max(at - reach, 0) : at]))
            for at, agent in enumerate(chain)
            if at
        )
        self.network.add_edges_from(rng.sample(chain, 2) for _ in range(rng.choice([0, 0, 2, 9])))

    def score(self, agent, task, held):
        return self.worth[agent, task] * math.prod(self.factor[agent, task, h] for h in held)

    def central_greedy(self):
        bundles = {agent: [] for agent in self.agents}
        left = set(self.tasks)
        while offers := [
            (self.score(agent, task, bundles[agent]), agent, task)
            for agent, task in self.worth
            if task in left and len(bundles[agent]) < self.limit
        ]:
            _, agent, task = max(offers)
            bundles[agent].append(task)
            left.remove(task)
        return bundles

    def rounds(self):
        """The bundles after each round of bidding and of telling the neighbours."""
        tables = {agent: Winners(agent) for agent in self.agents}
        bundles = {agent: Bundle(tables[agent], self.limit) for agent in self.agents}
        for number in range(1, 1000):
            for agent, table in tables.items():
                bundles[agent].rebuild(CaseScores(self, agent), keep=0)
                table.stamps_s[agent] = number
            sent = {agent: (dict(t.bids), dict(t.stamps_s)) for agent, t in tables.items()}
            for agent, table in tables.items():
                for neighbour in self.network[agent]:
                    table.merge(neighbour, *sent[neighbour])
            held = {agent: each.tasks[: each.first_lost()] for agent, each in bundles.items()}
            yield held, [{task: bid[0] for task, bid in t.bids.items()} for t in tables.values()]


class CaseScores:
    def __init__(self, case, agent):
        self.case = case
        self.agent = agent

    def keep(self, tasks):
        self.held = list(tasks)

    def add_best(self, can_win):
        scores = [
            (self.case.score(agent, task, self.held), task)
            for agent, task in self.case.worth
            if agent == self.agent and task not in self.held
        ]
        for score, task in sorted(scores, reverse=True):
            if can_win(task, score):
                self.held.append(task)
                return task, score
        return None


@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_diminishing_scores_end_at_the_central_greedy_within_the_proven_rounds(first):
    for seed in range(first, first + 250):
        case = Case(seed)
        expected = case.central_greedy()
        winners = {task: agent for agent, tasks in expected.items() for task in tasks}
        bound = min(len(case.tasks), len(case.agents) * case.limit) * nx.diameter(case.network)
        for number, (held, beliefs) in zip(range(1, bound + 4), case.rounds(), strict=False):
            if number >= bound:
                assert held == expected, seed
                assert all(belief == winners for belief in beliefs), seed


def test_warped_bids_settle_without_conflict_where_scores_rise():
    for seed in range(150):
        case = Case(seed, factors=(0.3, 3.0))
        bound = 2 * len(case.tasks) * nx.diameter(case.network)
        history = [state for state, _ in zip(case.rounds(), range(bound + 3), strict=False)]
        held, beliefs = history[-1]
        winners = {task: agent for agent, tasks in held.items() for task in tasks}
        assert history[-3] == history[-2] == history[-1], seed
        assert len(winners) == sum(map(len, held.values())), seed
        assert all(belief == winners for belief in beliefs), seed


I, K, M, N = "uav-1", "uav-2", "uav-3", "uav-4"  # noqa: E741
# By who the sender k and the receiver i think is winning. `m` and `n` are the sign of how much
# newer the sender's word of that agent is, and `y` is whether its bid is the higher.
TABLE_I = {
    (K, I): lambda m, n, y: "update" if y else "leave",
    (K, K): lambda m, n, y: "update",
    (K, M): lambda m, n, y: "update" if m > 0 or y else "leave",
    (K, None): lambda m, n, y: "update",
    (I, I): lambda m, n, y: "leave",
    (I, K): lambda m, n, y: "reset",
    (I, M): lambda m, n, y: "reset" if m > 0 else "leave",
    (I, None): lambda m, n, y: "leave",
    (M, I): lambda m, n, y: "update" if m > 0 and y else "leave",
    (M, K): lambda m, n, y: "update" if m > 0 else "reset",
    (M, M): lambda m, n, y: "update" if m > 0 else "leave",
    (M, N): lambda m, n, y: (
        "update" if m > 0 and (n > 0 or y) else "reset" if n > 0 > m else "leave"
    ),
    (M, None): lambda m, n, y: "update" if m > 0 else "leave",
    (None, I): lambda m, n, y: "leave",
    (None, K): lambda m, n, y: "update",
    (None, M): lambda m, n, y: "update" if m > 0 else "leave",
    (None, None): lambda m, n, y: "leave",
}


@pytest.mark.parametrize(("theirs", "ours"), TABLE_I)
def test_a_merge_follows_table_one(theirs, ours):
    for m, n, y in [(m, n, y) for m in (-1, 0, 1) for n in (-1, 0, 1) for y in (False, True)]:
        told = {"t": (theirs, 0, 2.0 if y else 0.5)} if theirs else {}
        known = {"t": (ours, 0, 1.0)} if ours else {}
        table = Winners(I)
        table.bids = dict(known)
        table.stamps_s = {I: 5, K: 5, M: 5, N: 5}
        table.merge(K, told, {K: 6, M: 5 + m, N: 5 + n})
        outcomes = {"update": told, "leave": known, "reset": {}}
        assert table.bids == outcomes[TABLE_I[theirs, ours](m, n, y)], (m, n, y)


def test_a_table_that_was_overtaken_changes_nothing():
    table = Winners(I)
    table.merge(K, {"t": (K, 0, 1.0)}, {K: 6})
    assert table.merge(K, {}, {K: 5}) == {}
    assert table.bids == {"t": (K, 0, 1.0)}


def test_a_firmer_bid_wins_and_a_tie_goes_to_the_lower_name():
    assert beats((K, Firmness.UNDER_WAY, -9000.0), (I, Firmness.PLANNED, 5.0))
    assert beats(("uav-9", 0, 1.0), ("uav-10", 0, 1.0))
    assert not beats(("uav-10", 0, 1.0), ("uav-9", 0, 1.0))


def test_a_relay_post_joins_two_parts_of_the_network():
    found = 0
    for seed in range(200):
        rng = random.Random(seed)
        places = list({(rng.randint(0, 60), rng.randint(0, 60)) for _ in range(rng.randint(1, 6))})

        def parts(cells):
            positions = dict(enumerate(cells))
            graph = nx.random_geometric_graph(len(cells), 15.5, pos=positions)
            return nx.number_connected_components(graph)

        if post := relay_post(places, 15.5, (0, 0), None):
            found += 1
            assert parts([*places, post]) < parts(places)
            assert relay_post(places, 15.5, (60, 60), post) == post
        else:
            assert parts(places) == 1 or all(
                parts([*places, ((a[0] + b[0]) // 2, (a[1] + b[1]) // 2)]) >= parts(places)
                for a in places
                for b in places
            )
    assert found > 50
