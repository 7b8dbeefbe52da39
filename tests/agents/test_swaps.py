"""Rollouts and swaps, against brute force and against the plain sequential auction."""

import math
import random
from itertools import permutations, product

import pytest

from agents.mechanisms.drafts.drafting import Draft
from agents.mechanisms.swaps.catalogue import Catalogue
from agents.mechanisms.swaps.complete_swaps import SwapSearch
from agents.mechanisms.swaps.messages import PartialSwaps
from protocol import names
from skybid.scenario.mechanism_notes import describe_mechanisms
from skybid.scenario.scenario_file import load_scenario
from tests.agents.brute_force import Instance, cost, optimum, random_instance, routes_flown
from tests.runs import in_process, order, play

DRAFTING = ["ssi-rollout", "ssi-swaps"]
EXHAUSTIVE = {"auction.swaps.k": 6, "auction.swaps.offers": 30_000, "auction.swaps.beam": 1000}
SPEED_KM_S = 70 / 3600
SERVICE_S = 60
SURE = {
    "airspace.paths": "straight",
    "liveness.heartbeat_s": 600,
    "durations.pickup_s": (0, 0),
    "durations.dropoff_s": (SERVICE_S, SERVICE_S),
    "durations.flight_delay": (0, 0),
    "fleet.uses_battery": False,
    "fleet.uavs": 2,
}


def using(mechanism, rule="sum-dist"):
    return {"auction.mechanism": mechanism, "auction.rule": rule}


def distance_km(path, instance, settings):
    return cost(instance, routes_flown(path, instance, settings), "minisum")


def drafted(run, kind):
    return [m for m in run.messages("custom") if m.body.kind.endswith(f":{kind}")]


@pytest.mark.parametrize(
    ("seed", "agents", "rule", "objective"),
    [(s, 2 + s % 2, "sum-dist", "minisum") for s in range(4)] + [(4, 2, "miniave", "miniave")],
)
def test_swaps_with_a_large_k_reach_the_optimum(tmp_path, seed, agents, rule, objective):
    instance = random_instance(seed, agents, 6)
    routes = routes_flown(tmp_path / "run", instance, using("ssi-swaps", rule) | EXHAUSTIVE)
    assert cost(instance, routes, objective) == pytest.approx(optimum(instance, objective))


def test_looking_ahead_mends_the_first_award_of_the_textbook_case(tmp_path):
    """The first agent is a little nearer to the task in the middle, and then has to turn back."""
    instance = Instance([(0, 0), (3.9, 0)], [(1.9, 0), (-2, 0)])
    flown_km = [distance_km(tmp_path / m, instance, using(m)) for m in ["ptessi", *DRAFTING]]
    assert flown_km == pytest.approx([5.8, 4.0, 4.0])
    story = in_process("explain", tmp_path / "ssi-rollout", "1").stdout
    assert "uav-1 was not the lowest of its round, but its rollout lowered" in story


@pytest.mark.parametrize("seed", range(3))
def test_a_rollout_is_never_worse_than_the_plain_auction_and_with_one_bid_is_it(tmp_path, seed):
    instance = random_instance(seed, 3, 12)
    plain = routes_flown(tmp_path / "plain", instance, using("ptessi"))
    one = routes_flown(tmp_path / "1", instance, using("ssi-rollout") | {"auction.rollout.bids": 1})
    assert one == plain
    rolled_km = distance_km(tmp_path / "4", instance, using("ssi-rollout"))
    assert rolled_km <= cost(instance, plain, "minisum") + 1e-9


def most_served(tasks):
    """By two agents from the origin. A task is a place, and the window for its service's end."""

    def is_in_time(route):
        here = (0, 0)
        time_s = 0
        for place, (earliest_s, latest_s) in (tasks[task] for task in route):
            time_s = max(time_s + math.dist(here, place) / SPEED_KM_S + SERVICE_S, earliest_s)
            here = place
            if time_s > latest_s:
                return False
        return True

    routes = (r for n in range(len(tasks) + 1) for r in permutations(range(len(tasks)), n))
    shares = {frozenset(route) for route in routes if is_in_time(route)}
    return max(len(first | second) for first, second in product(shares, shares))


def test_swaps_serve_as_many_windows_as_brute_force_where_the_plain_auction_does_not(tmp_path):
    missed = 0
    for seed in range(4):
        rng = random.Random(seed)
        places = random_instance(seed, 0, 7).tasks
        opens_s = [rng.uniform(100, 600) for _ in places]
        tasks = [(place, (at_s, at_s + 150)) for place, at_s in zip(places, opens_s, strict=True)]
        orders = [order(str(n), place, place, window) for n, (place, window) in enumerate(tasks)]
        settings = SURE | EXHAUSTIVE | {"auction.swaps.patience": 0}
        swapped, plain = (
            play(tmp_path / f"{name}-{seed}", orders, settings | using(name, "max-t")).summary
            for name in ("ssi-swaps", "tessi")
        )
        assert swapped["on_time"] == most_served(tasks)
        missed += swapped["on_time"] - plain["on_time"]
    assert missed > 0


def catalogue(uav, held, swaps, k):
    """Each swap is the orders that it moves, and what it saves."""
    table = PartialSwaps(
        table=1,
        costs=[-saving for _, saving in swaps],
        sizes=[len(moves) for moves, _ in swaps],
        moves=[each for moves, _ in swaps for each in moves],
    )
    return Catalogue(Draft(uav, (0, 0), frozenset(held), 0.0), table, k)


@pytest.mark.parametrize(("k", "expected"), [(2, []), (3, [{1}, {2}, {0}])])
def test_a_ring_of_three_needs_three_exchanges(k, expected):
    ring = [catalogue(f"uav-{n + 1}", [n], [((n, (n + 1) % 3), 1.0)], k) for n in range(3)]
    drafts = SwapSearch(ring, [10.0] * 3, frozenset(), k).drafts_after_swaps(5)
    assert [draft.orders for draft in drafts] == expected


def test_two_orders_that_cross_between_two_uavs_are_one_exchange():
    pair = [catalogue(f"uav-{n + 1}", [n], [((0, 1), 3 * n - 1)], 1) for n in range(2)]
    drafts = SwapSearch(pair, [10.0] * 2, frozenset(), 1).drafts_after_swaps(5)
    assert [draft.orders for draft in drafts] == [{1}, {0}]


def test_no_gainful_move_of_one_task_is_left_however_narrow_the_beam(tmp_path):
    instance = random_instance(1, 6, 24)
    routes = routes_flown(
        tmp_path / "run", instance, using("ssi-swaps") | {"auction.swaps.beam": 1}
    )
    flown_km = cost(instance, routes, "minisum")
    for task, agent in product(range(24), range(6)):
        others = [[each for each in route if each != task] for route in routes]
        for at in range(len(others[agent]) + 1) if task not in routes[agent] else ():
            moved = [*others]
            moved[agent] = [*others[agent][:at], task, *others[agent][at:]]
            assert cost(instance, moved, "minisum") > flown_km - 1e-3


@pytest.mark.parametrize(("keeps", "served"), [(False, {"a", "b"}), (True, {"far"})])
def test_an_award_makes_way_for_two_orders_unless_awards_are_kept(tmp_path, keeps, served):
    orders = [
        order("far", (-5, 0), (-5, 0), (2000, 2100)),
        order("a", (5, 0), (5, 0), (1950, 2050), placed=600),
        order("b", (5, 1), (5, 1), (2100, 2200), placed=600),
    ]
    settings = using("ssi-swaps") | {"fleet.uavs": 1, "auction.swaps.keeps_awards": keeps}
    run = play(tmp_path / "run", orders, SURE | settings)
    assert {name for name, row in run.orders.items() if row["status"] == "on_time"} == served
    assert (run.summary["broken_promises"], run.breaches()) == (int(not keeps), [])
    story = in_process("explain", run.path, "a").stdout
    assert ("swaps made room for it with uav-1" in story) != keeps


@pytest.mark.parametrize("mechanism", DRAFTING)
def test_drafts_go_by_counted_messages_that_only_the_auctioneer_gets(tmp_path, mechanism):
    settings = using(mechanism, "max-t") | {"fleet.uavs": 3, "demand.batches": 2}
    run = play(tmp_path / "run", 16, settings)
    answers = [m for m in run.messages("custom") if m.sender != names.AUCTIONEER]
    assert {m.recipient for m in answers} == {names.AUCTIONEER}
    told = {key for m in answers for key in m.body.payload}
    assert told <= {"holds", "cost", "tables", "table", "costs", "sizes", "moves"}
    assert run.summary["auction_messages"] > len(answers) > 0
    assert run.bodies("award_refused") == []


def test_a_run_says_which_of_its_settings_its_mechanism_ignores():
    changes = {"auction.swaps.k": 2, "auction.rule": "miniave", "auction.cluster_size": 2}
    scenario = load_scenario(changes=changes)
    ignored = {
        name: {line.split()[4] for line in describe_mechanisms(scenario, [name])}
        for name in ("ssi-swaps", "greedy")
    }
    assert ignored["ssi-swaps"] == {"auction.cluster_size."}
    assert ignored["greedy"] == {"auction.cluster_size.", "auction.rule.", "auction.swaps."}


@pytest.mark.parametrize("mechanism", DRAFTING)
def test_over_a_slow_link_drafting_stops_in_time_to_fly(tmp_path, mechanism):
    slow = {"kind": "noise", "target": "fleet", "at_s": 0, "until_s": 9000, "delay_s": 4}
    settings = using(mechanism) | {"fleet.uavs": 4, "demand.batches": 1, "faults": [slow]}
    run = play(tmp_path / "run", 10, settings)
    assert drafted(run, "Settlement")[0].time_s < 60
    assert "Drafting ran out of time" in in_process("explain", run.path, "o1").stdout
    assert (run.summary["on_time"] >= 8, run.breaches()) == (True, [])


@pytest.mark.parametrize("mechanism", DRAFTING)
def test_a_uav_that_forgets_its_drafts_in_a_restart_loses_no_order(tmp_path, mechanism):
    slow = {"kind": "noise", "target": "fleet", "at_s": 0, "until_s": 60, "delay_s": 0.2}
    restart = {"kind": "restart", "target": "uav-1", "at_s": 0.9}
    settings = using(mechanism) | {"fleet.uavs": 4, "demand.batches": 1, "faults": [slow, restart]}
    run = play(tmp_path / "run", 6, settings)
    assert any(m.sender == "uav-1" and not m.body.kind for m in run.messages("custom"))
    assert (run.summary["on_time"], run.breaches()) == (6, [])
