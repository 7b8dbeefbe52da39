"""Parallel single-item auctions."""

from agents.mechanisms.parallel.procedure import lowest_bidders
from tests.runs import order, play

PARALLEL = {"auction.mechanism": "parallel", "auction.rule": "sum-dist"}


def test_each_order_goes_to_its_lowest_bidder_and_ties_are_spread():
    tied = {"uav-1": 1.0, "uav-2": 1.0}
    bids = {"a": tied, "b": tied, "c": {"uav-1": 3.0, "uav-2": 2.0}}
    assert lowest_bidders(bids) == {"uav-1": {"a": 1.0}, "uav-2": {"b": 1.0, "c": 2.0}}


def test_wins_that_do_not_fit_go_to_the_next_bidder_in_the_same_auction(tmp_path):
    # The faster UAV is the lowest bidder for all three, and each UAV has time for one.
    orders = [order(name, window=(0, 600)) for name in "abc"]
    fleet = {"fleet.uavs": 2, "fleet.kinds": [{"speed_km_h": 90}, {}], "auction.rule": "max-t"}
    run = play(tmp_path / "run", orders, PARALLEL | fleet)
    first_wins = next(m for m in run.messages("custom") if m.body.kind.endswith(":Wins"))
    assert (first_wins.recipient, first_wins.body.payload["orders"]) == ("uav-1", list("abc"))
    awards = [(m.recipient, m.body.auction, m.time_s) for m in run.messages("award")]
    assert awards == [("uav-1", 1, 0), ("uav-2", 1, 0)]
    assert [row["reason_code"] for row in run.orders.values()] == ["", "", "fleet_busy"]
    assert run.breaches() == []


def test_no_award_is_refused_on_a_busy_evening(tmp_path):
    run = play(tmp_path / "run", 40, PARALLEL | {"fleet.uavs": 3, "demand.batches": 4})
    assert run.summary["unserved"] > 10
    assert run.bodies("award_refused") == []
