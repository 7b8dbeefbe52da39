import pickle
import random

import pytest

from agents.planning.beliefs import beliefs_about
from agents.planning.rules import Outlook
from protocol.messages.flight import Action, Aircraft
from protocol.settings import FleetSettings
from stnu.exact import exact_success
from tests.agents.planning import bidder_with, by_id, context_with, physics, random_order
from tests.runs import HUB, order, place, play

KM_S = 3600 / 70


def test_a_bid_is_what_the_thesis_says_it_is():
    lone = by_id([order("a", (1, 0), (3, 0), window=(0, 5000))])
    mean_s = 3 * KM_S * 1.2 + 180 + 135
    assert bidder_with().best(lone, 0).price == pytest.approx(mean_s / 1200)
    assert bidder_with(rule="sum-dist").best(lone, 0).price == pytest.approx(0.3)
    assert bidder_with(rule="weighted").best(lone, 0).price == pytest.approx(mean_s / 1200 + 0.3)


def test_miniave_bids_an_orders_own_time_and_the_delay_to_those_behind_it():
    far = order("far", (0, 0), (3, 0), window=(0, 5000))
    near = by_id([order("near", (0, 0), (0, 0), window=(0, 5000))])
    quote = bidder_with([far], rule="miniave").best(near, 0)
    assert quote.plan.route == (1, 0)
    assert quote.price == pytest.approx(2 * (180 + 135) / 1200)


def test_an_outlook_is_a_tuple_of_three_that_keeps_its_sum():
    outlook = Outlook(1, 2, 0.5, completion_sum_s=7)
    assert (*outlook,) == Outlook(1, 2, 0.5) == Outlook._make([1, 2, 0.5]) == (1, 2, 0.5)
    assert outlook._fields == ("makespan_s", "distance_m", "risk")
    assert outlook._replace(risk=0) == (1, 2, 0)
    for copy in (outlook._replace(risk=0), pickle.loads(pickle.dumps(outlook))):
        assert copy.completion_sum_s == 7


def test_risk_is_priced_and_bounded():
    # Two uniform actions of 120 s and 90 s width: the last 30 s hold 30 * 30 / 2 of their area.
    tight = by_id([order("a", (0, 0), (0, 0), window=(0, 390))])
    quote = bidder_with().best(tight, 0)
    assert quote.plan.outlook.risk == pytest.approx(450 / 10_800, abs=1e-3)
    assert quote.price == pytest.approx(315 / 1200 + 10 * quote.plan.outlook.risk)
    assert bidder_with(max_risk=0.03).best(tight, 0) is None
    assert bidder_with(max_risk=0.03).why_not(tight, 0) == {"a": "too_risky"}
    assert bidder_with(mechanism="tessi").best(tight, 0) is None


@pytest.mark.parametrize("distribution", ["uniform", "normal"])
@pytest.mark.parametrize("risk", ["exact", "ddc"])
@pytest.mark.parametrize("rule", ["max-t", "sum-dist", "miniave"])
def test_the_lazy_search_finds_the_bid_that_trying_everything_finds(distribution, risk, rule):
    risky = 0
    for seed in range(25):
        rng = random.Random(seed)
        aircraft = Aircraft(position=HUB, battery_s=rng.uniform(500, 2700))
        bidder = bidder_with([], aircraft, distribution, risk=risk, rule=rule)
        offers = by_id(random_order(rng, f"o{n}", rng.uniform(300, 2500)) for n in range(8))
        while offers:
            quote, prices = bidder.best(offers, 0), prices_of_everything(bidder, offers)
            if quote is None:
                assert not prices
                break
            assert quote.price == pytest.approx(min(prices), abs=1e-6)
            risky += quote.plan.outlook.risk > 0
            assert bidder.accept(offers.pop(quote.order.id), 0)
    assert risky > 5


def prices_of_everything(bidder, offers):
    planner, plan = bidder.schedule.plan(0, offers.values())
    policy, prices = planner.policy, []
    for job in map(planner.jobs_by_id.get, offers):
        for at in range(len(plan.route) + 1):
            route = (*plan.route[:at], job, *plan.route[at:])
            for option in planner.arrangements(route):
                chain = planner.chain(route, option.first_swap)
                risk = 1 - policy.measure.success(chain, planner.start_state.shapes)
                after = Outlook(option.makespan_s, option.distance_m, risk, option.completion_sum_s)
                if risk <= policy.max_risk and not planner.obstacle(job):
                    prices.append(policy.rule.bid(plan.outlook, after))
    return prices


@pytest.mark.parametrize("distribution", ["uniform", "normal"])
def test_the_bidding_grid_is_fine_enough(distribution):
    errors = []
    for seed in range(150):
        rng = random.Random(seed)
        orders = [random_order(rng, f"o{n}", 350 + 620 * n) for n in range(rng.randint(1, 5))]
        planner, plan = bidder_with(orders, None, distribution).schedule.plan(0)
        chain, shapes = planner.chain(plan.route, plan.first_swap), planner.start_state.shapes
        if 0 < plan.outlook.risk < 1:
            errors.append(abs(1 - exact_success(chain, shapes, 1024) - plan.outlook.risk))
    assert len(errors) > 30
    assert max(errors) < 0.005


def test_the_risk_in_a_bid_is_how_often_the_world_makes_it_late(tmp_path):
    orders = [
        order(f"o{n}", (1, 0), (0, 0), (3000 * n, 3000 * n + 455), placed=3000 * n)
        for n in range(300)
    ]
    settings = {"fleet.uavs": 1, "auction.max_risk": 1, "liveness.heartbeat_s": 3000}
    run = play(tmp_path / "run", orders, settings)
    (risk,) = {round(bid.risk, 4) for bid in run.bodies("bid")}
    assert 0.2 < risk < 0.5
    assert 1 - run.summary["on_time"] / 300 == pytest.approx(risk, abs=0.1)


def test_an_action_under_way_is_conditioned_on_the_time_it_has_taken():
    swap = Action(kind="swap", order=None, start_s=0, origin=HUB, target=HUB, km=0)
    schedule = bidder_with([], Aircraft(position=HUB, battery_s=5, action=swap)).schedule
    assert schedule.plan(30)[1].outlook.makespan_s == pytest.approx(120)
    assert schedule.plan(190)[1].outlook.makespan_s == pytest.approx(10)


def test_a_swap_goes_into_a_gap_and_not_just_before_the_battery_is_empty():
    orders = [order("a", (2, 0), (2, 1), (2000, 2100)), order("b", (2, 1), (2, 2), (2400, 2650))]
    planner, plan = bidder_with(orders, Aircraft(position=HUB, battery_s=1000)).schedule.plan(0)
    assert planner.swaps(plan) == [True, False]
    assert plan.outlook.risk == 0


def test_shedding_risk_spares_a_sound_order_between_hopeless_ones():
    orders = [
        order("a", window=(0, 100)),
        order("b", window=(2000, 2600)),
        order("c", window=(0, 9)),
    ]
    schedule = bidder_with(orders).schedule
    assert [each.id for each in schedule.shed_risk(0)] == ["a", "c"]
    assert schedule.orders == [orders[1]]


@pytest.mark.parametrize(("gain", "given"), [(0.25, ["far", "near"]), (0.4, ["far"]), (0.9, [])])
def test_orders_are_given_back_while_the_gain_exceeds_the_threshold(gain, given):
    orders = [order("near", (1, 0), (3, 0), (0, 9000)), order("far", (3, 0), (-2, 0), (0, 9000))]
    bidder = bidder_with(orders, rule="sum-dist", reauction_gain=gain)
    assert [each.id for each in bidder.give_back(0)] == given


@pytest.mark.parametrize(("battery_s", "swaps"), [(2700, [False, False]), (1200, [True, False])])
def test_a_heavy_tail_is_set_aside_for_each_order_and_not_spent_on_every_one(battery_s, swaps):
    """Each takes about 450 s, and is guarded for over 1,400."""
    orders = [order(name, (0.5, 0), (1, 0), (0, 9000)) for name in "ab"]
    aircraft = Aircraft(position=place(1, 0), battery_s=battery_s - 1)
    planner, plan = context_with(orders, aircraft, "lognormal").schedule.plan(0)
    assert planner.swaps(plan) == swaps


def test_a_uavs_own_holds_put_no_order_out_of_range_for_its_kind():
    schedule = context_with().schedule
    draining = physics().model_copy(update={"fleet": FleetSettings(idle_drain=1)})
    schedule.believe(beliefs_about(draining))
    schedule.hold_s = 500
    planner, _ = schedule.plan(0, [order("near", window=(0, 9000)), order("far", (30, 0))])
    assert planner.infeasible() == {"far": "out_of_range"}
    assert (planner.obstacle(0), len(planner.insertions((), [0]))) == (None, 0)
