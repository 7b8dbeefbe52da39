import itertools
import random

import numpy as np
import pytest

from agents.mechanisms import MECHANISMS
from agents.mechanisms.ptessb.procedure import bundle, distances_s
from agents.mechanisms.ptessb.settings import BundleSettings
from protocol.messages.auctions import Announcement
from tests.agents.planning import bidder_with, by_id, physics, random_order
from tests.runs import order, play

KM_S = 3600 / 70
BUSY = {"fleet.uavs": 3, "demand.batches": 4}


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_each_mechanism_keeps_to_the_physics_and_the_invariants(tmp_path, audit, mechanism):
    run = play(tmp_path / "run", 120, {"auction.mechanism": mechanism, "seed": 7})
    assert run.summary["on_time"] > 90
    assert run.breaches() == []
    audit(run)


def test_tessi_is_never_late_and_gives_nothing_back(tmp_path):
    run = play(tmp_path / "run", 180, {"auction.mechanism": "tessi"})
    assert run.summary["late"] == run.summary["accepted_undelivered"] == 0
    assert run.bodies("reauction") == []


@pytest.mark.parametrize("mechanism", ["tessi", "ptessi-re"])
def test_bidding_through_the_general_engine_gives_the_same_flights(tmp_path, mechanism):
    settings = BUSY | {"auction.mechanism": mechanism, "auction.risk": "ddc"}
    chain, general = (
        play(tmp_path / engine, 24, settings | {"auction.ddc_engine": engine})
        for engine in ("chain", "general")
    )
    assert chain.actions == general.actions
    assert general.summary["risk_checks"] > chain.summary["risk_checks"]


def test_only_the_re_variant_calls_orders_back(tmp_path):
    plain, again = (
        play(tmp_path / name, 24, BUSY | {"auction.mechanism": name})
        for name in ("ptessi", "ptessi-re")
    )
    assert plain.bodies("reauction_call") == []
    assert len(again.bodies("reauction_call")) == 4
    assert max(award.epoch for award in again.bodies("award")) > 1


def test_an_order_whose_risk_passes_the_limit_is_given_back_before_its_pickup(tmp_path):
    run = play(tmp_path / "run", 240, {"auction.mechanism": "ptessi", "auction.risk_weight": 0})
    pickups_s = {
        (a["uav"], a["order"]): float(a["start_s"]) for a in run.actions if a["kind"] == "pickup"
    }
    given = [(m.sender, o, m.time_s) for m in run.messages("reauction") for o in m.body.holdings]
    assert len(given) > 3
    assert all(pickups_s.get((uav, name), np.inf) >= at_s - 0.001 for uav, name, at_s in given)
    assert 0 < max(report.risk for report in run.bodies("plan")) <= 0.5


def test_greedy_awards_only_to_free_uavs_and_forgets_no_order(tmp_path):
    run = play(tmp_path / "run", 24, BUSY | {"auction.mechanism": "greedy"})
    assert max(len(beat.holdings) for beat in run.bodies("heartbeat")) == 1
    for message in run.messages("withdraw_parcel"):
        assert message.time_s > float(run.orders[message.body.order]["latest_s"])
    assert run.summary["unserved"] > 0


def test_greedy_weighs_finish_against_slack():
    here = (0, 0), (0, 0)
    offers = [order("lax", *here, (0, 3000)), order("urgent", (1, 0), (0, 0), (0, 600))]
    quote = bidder_with(mechanism="greedy").best(
        by_id([*offers, order("tight", *here, (0, 380))]), 0
    )
    finish_s = 2 * KM_S * 1.2 + 315
    assert (quote.order.id, quote.price) == (
        "urgent",
        pytest.approx(finish_s + 0.3 * (600 - finish_s)),
    )


@pytest.mark.parametrize(("gap", "gap_s"), [("deadlines", 700), ("span", 1300)])
def test_the_distance_between_two_orders_is_equation_16(gap, gap_s):
    orders = [order("a", (0, 0), (1, 0), (0, 600)), order("b", (2, 0), (3, 0), (700, 1300))]
    table = distances_s(orders, physics(), BundleSettings(bundle_gap=gap))
    assert table[0, 1] == table[1, 0] == pytest.approx(1.2 * KM_S + gap_s)


@pytest.mark.parametrize("max_risk", [0.1, 0.5, 0.9])
def test_an_ordering_is_valid_when_simulation_says_it_is_safe_enough(max_risk):
    draw = np.random.default_rng(0).uniform
    taken_s = sum(draw(*b, 10**5) for b in [(120, 240), (90, 180), *[(1.1 * KM_S, 1.3 * KM_S)] * 2])
    for margin_s, is_valid in ((-4, False), (4, True)):
        due_s = 600 + np.quantile(taken_s, 1 - max_risk) + margin_s
        orders = [order("a", (0, 0), (1, 0), (0, 600)), order("b", (2, 0), (3, 0), (0, due_s))]
        distance_s = distances_s(orders, physics(), BundleSettings(max_risk=max_risk))[0, 1]
        assert (distance_s < 1e6) == is_valid


def test_bundles_are_close_throughout_and_no_two_could_be_merged():
    rng, settings = random.Random(2), BundleSettings(bundle_distance_s=1700)
    orders = [random_order(rng, str(n), rng.uniform(0, 4000)) for n in range(30)]
    table = distances_s(orders, physics(), settings)
    groups = [list(map(int, group)) for group in bundle(orders, physics(), settings)]
    assert max(map(len, groups)) > 2
    for group in groups:
        assert table[np.ix_(group, group)].max() <= 1700
        assert group == sorted(group, key=lambda n: orders[n].latest_s)
    groups += [[n] for n in range(30) if not any(n in group for group in groups)]
    assert all(table[np.ix_(a, b)].max() > 1700 for a, b in itertools.combinations(groups, 2))


def test_a_bundle_is_priced_by_the_order_and_needs_room_for_all():
    a, b = order("a", (1, 0), (2, 0), (0, 900)), order("b", (2, 0), (4, 0), (0, 2000))
    bidder = bidder_with(mechanism="ptessb", rule="sum-dist")
    bidder.hear(Announcement(auction=1, round=1, orders=(a, b), bundles=(("a", "b"),)))
    assert bidder.best(by_id([a, b]), 0)[:2] == (a, pytest.approx(0.4 / 2))
    assert bidder.best(by_id([a, b]), 800) is None
    assert bidder.why_not(by_id([a, b]), 800) == {"a": "too_late", "b": "bundled"}
