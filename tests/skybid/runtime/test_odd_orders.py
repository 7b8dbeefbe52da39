"""Input that is odd but legal."""

import pytest

from tests.runs import order, play, write_orders


def test_no_orders(tmp_path, audit):
    run = play(tmp_path / "run", [])
    assert (run.summary["orders"], run.summary["complete"]) == (0, True)
    audit(run)


@pytest.mark.parametrize("mechanism", ["ptessi-re", "greedy", "market"])
@pytest.mark.parametrize(
    "orders",
    [
        [order("on the spot", (1, 1), (1, 1))],
        [order("at the hub", (0, 0), (0, 0), (0, 600))],
        [order(f"wide {n}", (n % 3, 1), (-1, n % 2), (0, 9e8)) for n in range(60)],
        [order("first"), order("hours later", placed=30_000, window=(31_000, 31_600))],
        [order("booked ahead", window=(40_000, 40_600))],
        [order("unix", placed=1.8e9, window=(1.8e9 + 900, 1.8e9 + 1500))],
        [order("before zero", placed=-5000, window=(-4000, -3400))],
        [order("slow kitchen", ready=1300)],
    ],
    ids=lambda orders: orders[-1].id,
)
def test_these_all_arrive_on_time(tmp_path, audit, orders, mechanism):
    run = play(tmp_path / "run", orders, {"fleet.uavs": 2, "auction.mechanism": mechanism})
    assert run.summary["on_time"] == len(orders)
    assert run.breaches() == []
    audit(run)


@pytest.mark.parametrize(
    ("hopeless", "reason"),
    [
        (order("a", dropoff=(40, 0), window=(0, 9000)), "out of range"),
        (order("a", window=(0, 200)), "no UAV could make the window"),
        (order("a", window=(2000, 2000)), "within the risk limit"),
        (order("a", ready=1700), "no UAV could make the window"),
    ],
)
def test_an_order_that_is_not_delivered_says_why(tmp_path, hopeless, reason):
    outcome = play(tmp_path / "run", [hopeless]).orders["a"]
    assert outcome["status"] == "unserved"
    assert reason in outcome["reason"]


def test_an_overdue_order_in_an_earlier_runs_folder_is_still_played(tmp_path):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "launch.json").touch()
    path = write_orders(tmp_path / "inputs/orders.csv", [order("a", placed=900, window=(0, 600))])
    run = play(tmp_path / "run", path)
    assert run.orders["a"]["status"] == "unserved"
    assert "the window was already shut" in run.orders["a"]["reason"]
    assert [each.id for each in run.folder.instance().orders] == ["a"]


def test_a_far_off_booking_ties_up_no_uav(tmp_path):
    orders = [order("later", window=(20_000, 20_600)), order("soon", placed=600)]
    run = play(tmp_path / "run", orders, {"fleet.uavs": 1, "auction.mechanism": "ptessi"})
    assert run.summary["on_time"] == 2
    assert min(float(a["start_s"]) for a in run.actions if a["order"] == "later") > 19_000


def test_a_trickle_of_orders_opens_an_auction_at_most_once_a_minute(tmp_path):
    orders = [order(f"o{n}", placed=7 * n, window=(3000, 9000)) for n in range(20)]
    assert [m.time_s for m in play(tmp_path / "run", orders).messages("auction_opened")] == [
        0,
        60,
        120,
        180,
    ]


def test_more_orders_than_one_auction_holds_are_all_offered(tmp_path):
    orders = [order(f"o{n}", window=(0, 90_000)) for n in range(25)]
    assert play(tmp_path / "run", orders, {"auction.lot_size": 4}).summary["on_time"] == 25


def test_a_uav_that_drains_while_it_waits_goes_home(tmp_path):
    orders = [
        order("a"),
        order("b", window=(30_000, 30_600)),
        order("c", placed=50_000, window=(0, 52_000)),
    ]
    run = play(tmp_path / "run", orders, {"fleet.uavs": 1, "fleet.idle_drain": 1})
    assert run.summary["on_time"] == 3
    assert run.breaches() == []


def test_actions_that_take_no_time(tmp_path):
    instant = {
        f"durations.{key}": [0, 0] for key in ("pickup_s", "dropoff_s", "swap_s", "flight_delay")
    }
    assert play(tmp_path / "run", 30, instant | {"demand.window_s": 0}).summary["on_time"] == 30


def test_a_trickle_of_orders_is_sold_again_at_most_every_five_minutes(tmp_path):
    orders = [order(f"o{n}", window=(3000, 9000), placed=60 * n) for n in range(12)]
    calls = play(tmp_path / "run", orders).messages("reauction_call")
    assert sorted({call.time_s for call in calls}) == [0, 300, 600]
