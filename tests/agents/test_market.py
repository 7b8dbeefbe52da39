import itertools
import random

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.market.time_prices import time_prices
from agents.mechanisms.market.winner_determination import Book
from protocol.messages.flight import Aircraft
from protocol.messages.market import Package, PriceList
from tests.agents.planning import context_with, physics, random_order, strategy_in
from tests.runs import HUB, order, play

MARKET = {"auction.mechanism": "market"}


def test_prices_and_winners_agree_with_highs():
    for seed in range(25):
        rng = random.Random(seed)
        uavs, orders = [f"uav-{n}" for n in range(1, 7)], [f"o{n}" for n in range(16)]
        book = Book(uavs, orders, np.zeros(16), np.zeros(16))
        bids = []
        for uav, _ in itertools.product(uavs, range(7)):
            chosen = tuple(rng.sample(orders, rng.randint(1, 4)))
            bids.append((uav, Package(orders=chosen, value=len(chosen) * rng.uniform(0.5, 1))))
            book.add(uav, [bids[-1][1]])
        values = np.array([package.value for _, package in bids])
        uses = np.array([[row in (u, *p.orders) for u, p in bids] for row in orders + uavs], float)
        prices = [book.prices() for _ in range(2)][-1]
        surplus = (values - prices @ uses[:16]) * uses[16:]
        relaxed = -linprog(-values, uses, np.ones(len(uses))).fun
        assert relaxed - 1e-9 <= prices.sum() + surplus.max(axis=1).sum() < 1.02 * relaxed
        winners = book.winners()
        sold = [each for package in winners.values() for each in package.orders]
        assert len(sold) == len(set(sold))
        assert set(winners.items()) <= set(bids)
        best = milp(-values, integrality=1, constraints=LinearConstraint(uses, ub=1))
        assert sum(p.value for p in winners.values()) == pytest.approx(-best.fun, rel=2e-4)


def test_an_unsound_package_cannot_win():
    book = Book(["uav-1"], ["a"], np.zeros(1), np.zeros(1))
    unsound = [Package(orders=("a", "a"), value=9), Package(orders=("z",), value=9)]
    book.add("uav-1", [*unsound, Package(orders=("a",), value=9, at_once="z")])
    assert book.winners() == {}


def packages(orders, prices=None, battery_s=2700):
    strategy = strategy_in(
        context_with([], Aircraft(position=HUB, battery_s=battery_s), mechanism="market")
    )
    prices = prices or [0.0] * len(orders)
    price_list = PriceList(
        auction=1,
        round=1,
        audience=(),
        orders=tuple(orders),
        prices=tuple(prices),
        time_prices=(1e-6,),
    )
    return strategy.answer(price_list).packages


def test_the_search_finds_as_many_safe_deliveries_as_trying_every_sequence():
    for seed in range(20):
        rng = random.Random(seed)
        orders = [random_order(rng, f"o{n}", rng.uniform(300, 1800)) for n in range(6)]
        planner, _ = context_with().schedule.plan(0, orders)
        routes = (r for size in range(1, 5) for r in itertools.permutations(range(6), size))
        most = max((len(r) for r in routes if planner.arrange(r).outlook.risk == 0), default=0)
        assert most - 0.02 <= max(package.value for package in packages(orders)) <= most + 1.5


def test_a_uav_answers_a_high_price_with_another_order():
    rivals = [order("a", (1, 0), (2, 0), (0, 600)), order("b", (0, 1), (0, 2), (0, 600))]
    assert packages(rivals, [0.9, 0.1])[0].at_once == "b"
    assert packages(rivals, [0.1, 0.9])[0].at_once == "a"


def test_an_order_is_taken_at_once_only_if_it_is_due_and_the_battery_lasts():
    soon = [order("a", window=(0, 1200))]
    assert [p.at_once for p in packages(soon)] == ["a"]
    assert [p.at_once for p in packages(soon, battery_s=300)] == [None]
    assert [p.at_once for p in packages([order("a", window=(2000, 2600))])] == [None]


def test_time_is_dearer_further_ahead_and_under_more_demand():
    seen = [order(f"o{n}", placed=0, window=(1500, 2100)) for n in range(12)]
    busy, slack = (time_prices(seen, 0, uavs, physics(), MarketSettings()) for uavs in (5, 50))
    assert list(busy) == sorted(busy)
    assert busy[0] < busy[-1] / 2
    assert slack[-1] < busy[-1] / 2


def test_market_beats_greedy_on_a_busy_evening(tmp_path):
    market, greedy = (
        play(tmp_path / m, 180, {"auction.mechanism": m}) for m in ("market", "greedy")
    )
    assert market.summary["on_time"] > greedy.summary["on_time"]
    assert all(row["reason"] for row in market.orders.values() if row["status"] != "on_time")


def test_a_large_fleet_trades_in_circles(tmp_path):
    settings = {"fleet.uavs": 12, "demand.batches": 3, "auction.market.circle": 4}
    run = play(tmp_path / "run", 60, MARKET | settings | {"auction.market.offers": 20})
    price_lists = run.bodies("price_list")
    assert max(len(body.audience) for body in price_lists) == 4
    assert max(len(body.orders) for body in price_lists) <= 30
    assert len(run.bodies("package_bids")) == sum(len(body.audience) for body in price_lists)
    assert len({action["uav"] for action in run.actions}) == 12
    assert run.breaches() == []


def test_a_uav_that_falls_silent_between_two_rounds_wins_nothing(tmp_path):
    slow = {"kind": "noise", "at_s": 0, "delay_s": 0.1}
    cut = {"kind": "partition", "target": "uav-1", "at_s": 10.15, "until_s": 60}
    orders = [order("first", window=(5000, 5600)), order("a", window=(0, 900), placed=10)]
    settings = {"fleet.uavs": 2, "auction.interval_s": 0, "faults": [slow, cut]}
    run = play(tmp_path / "run", orders, MARKET | settings)
    assert any(m.sender == "uav-1" for m in run.messages("package_bids", order="a"))
    assert [m.recipient for m in run.messages("award", order="a")] == ["uav-2"]


def test_prices_for_a_list_that_a_uav_missed_get_no_bids():
    strategy, asked = strategy_in(context_with(mechanism="market")), {"auction": 1, "audience": ()}
    strategy.answer(PriceList(round=1, orders=(order("a"),), prices=(0,), **asked))
    assert strategy.answer(PriceList(round=5, prices=(0, 0), **asked)).packages == ()


def test_an_order_out_of_range_says_so(tmp_path):
    run = play(tmp_path / "run", [order("a", dropoff=(40, 0), window=(0, 9000))], MARKET)
    assert "out of range" in run.orders["a"]["reason"]


def test_no_bid_is_made_on_an_order_that_only_waiting_puts_out_of_range(tmp_path):
    orders = [order("far", (0, 0), (4.4, 0), (900, 2700))]
    settings = {"auction.mechanism": "market", "fleet.battery_s": 1030, "fleet.idle_drain": 0.5}
    run = play(tmp_path / "run", orders, settings)
    assert run.bodies("award") == []
    assert run.orders["far"]["reason"].startswith("out of range")


@pytest.mark.parametrize("objective", ["on-time", "soonest"])
def test_a_slow_link_costs_one_slot_and_not_every_one(tmp_path, objective):
    slow = {"kind": "noise", "at_s": 0, "delay_s": 0.2}
    settings = {"fleet.uavs": 1, "airspace.slot_s": 60, "auction.objective": objective}
    run = play(
        tmp_path / "run", [order("a", window=(0, 3600))], MARKET | settings | {"faults": [slow]}
    )
    assert float(run.actions[0]["start_s"]) == 60
