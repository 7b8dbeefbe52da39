"""Each kind of failure, in simulated time. One UAV starts for order a at about 750 s."""

import pytest

from tests.runs import order, play

A = order("a", (1, 0), (3, 0), (1200, 1800))
NO_FALLBACK = {"auction.fallback": "none"}


def fault(kind, target, at_s, until_s=None, **more):
    return {"kind": kind, "target": target, "at_s": at_s, "until_s": until_s, **more}


@pytest.fixture
def run_with(tmp_path, audit):
    def run_with(*faults, orders=(A,), uavs=2, settings=None):
        settings = {"fleet.uavs": uavs, "faults": faults} | (settings or {})
        run = play(tmp_path / "run", list(orders), settings)
        assert run.breaches() == []
        audit(run)
        return run

    return run_with


def outcome(run, name="a"):
    return run.orders[name]["status"], run.orders[name]["uav"]


def test_a_dead_uavs_order_is_sold_again_under_a_new_epoch(run_with):
    run = run_with(fault("kill", "uav-1", 100))
    assert outcome(run) == ("on_time", "uav-2")
    assert [(m.recipient, m.body.epoch) for m in run.messages("award")] == [
        ("uav-1", 1),
        ("uav-2", 2),
    ]


def test_a_parcel_on_a_dead_uav_is_lost_and_its_aircraft_finishes_the_action(run_with):
    run = run_with(fault("kill", "uav-1", 800))
    assert outcome(run) == ("lost", "uav-1")
    assert [action["kind"] for action in run.actions] == ["fly", "pickup"]


def test_a_restarted_uav_delivers_the_parcel_on_board(run_with):
    run = run_with(fault("kill", "uav-1", 800, 1200))
    assert outcome(run) == ("on_time", "uav-1")
    assert run.messages("heartbeat", agent="uav-1")[-1].incarnation == 2


def test_a_uav_that_returns_after_its_write_off_takes_no_more_work(run_with):
    later = order("b", placed=4000, window=(5000, 5600))
    run = run_with(fault("kill", "uav-1", 800, 3900), orders=[A, later])
    assert [outcome(run), outcome(run, "b")] == [("lost", "uav-1"), ("on_time", "uav-2")]


def test_a_uav_restarted_before_anyone_noticed_loses_no_order(run_with):
    run = run_with(fault("restart", "uav-1", 100))
    assert outcome(run)[0] == "on_time"
    assert run.bodies("uav_silent") == []
    assert [award.epoch for award in run.bodies("award")] == [1, 2]


def test_a_uav_that_is_cut_off_flies_on(run_with):
    assert outcome(run_with(fault("partition", "uav-1", 100), uavs=1)) == ("on_time", "uav-1")


def test_of_two_holders_the_one_that_finds_the_parcel_gone_drops_it(run_with):
    run = run_with(fault("partition", "uav-1", 100, 3000), settings=NO_FALLBACK)
    assert outcome(run)[0] == "on_time"
    assert [a["kind"] for a in run.actions].count("pickup") == 1
    assert {a["uav"] for a in run.actions} == {"uav-1", "uav-2"}


def test_on_reconnection_the_higher_epoch_wins(run_with):
    run = run_with(fault("partition", "uav-1", 100, 400), settings=NO_FALLBACK)
    assert [(m.recipient, m.body.epoch) for m in run.messages("revoke")] == [("uav-1", 1)]
    assert {action["uav"] for action in run.actions} == {"uav-2"}


def test_uavs_fly_on_without_the_auctioneer_which_then_catches_up(run_with):
    meanwhile = order("b", placed=500, window=(2500, 3100))
    run = run_with(
        fault("kill", "auctioneer", 100, 1700), orders=[A, meanwhile], settings=NO_FALLBACK
    )
    assert run.summary["on_time"] == 2
    assert float(run.orders["a"]["delivered_s"]) < 1700
    assert [body.auction for body in run.bodies("auction_opened")] == [1, 2]


@pytest.mark.parametrize("target", ["clock", "bus", "customers"])
def test_a_restart_of_the_ground_changes_no_flight(tmp_path, target):
    faults = [fault("restart", target, at_s) for at_s in (0, 1234, 3000)]
    calm, restarted = play(tmp_path / "a", 40), play(tmp_path / "b", 40, {"faults": faults})
    assert restarted.actions == calm.actions


# The second waits out 31 days, which rare ticks make cheap.
@pytest.mark.parametrize(("latest_s", "heartbeat_s"), [(1800, 30), (9e8, 600)])
def test_with_every_uav_dead_the_run_still_ends(run_with, latest_s, heartbeat_s):
    kills = [fault("kill", uav, 10) for uav in ("uav-1", "uav-2")]
    orders = [order("a", window=(1200, latest_s))]
    run = run_with(*kills, orders=orders, settings={"liveness.heartbeat_s": heartbeat_s})
    assert outcome(run) == ("unserved", "")
    assert "no UAV" in run.orders["a"]["reason"]


def test_a_kill_that_is_over_before_the_first_order_leaves_its_target_alive(run_with):
    late = order("a", placed=1000, window=(2000, 2600))
    assert outcome(run_with(fault("kill", "uav-1", 5, 9), orders=[late], uavs=1))[0] == "on_time"


def test_late_bids_are_refused_and_the_order_is_still_delivered(run_with):
    run = run_with(fault("noise", "fleet", 0, 900, delay_s=1, jitter_s=5, duplicate=0.5))
    assert outcome(run)[0] == "on_time"
    assert run.bodies("bid_refused")
