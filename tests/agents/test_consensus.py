"""Whole runs with no auctioneer, or with one that goes and comes."""

import sqlite3
from contextlib import closing

import pytest

from agents.mechanisms import LEADERLESS, MECHANISMS
from agents.order_board import OrderBoard
from protocol.messages.auctions import ADOPTION
from tests.runs import order, play

CBBA = {"auction.mechanism": "cbba"}
AUCTIONS = [name for name in MECHANISMS if name not in LEADERLESS]
DEAD = {"kind": "kill", "target": "auctioneer", "at_s": 10}
CUT = {"kind": "partition", "target": "fleet", "at_s": 10}
HOPELESS = order("hopeless", window=(0, 1))  # It starts the run at 0 s.


def later(count, placed=300):
    window = placed + 900, placed + 1500
    return [order(f"o{n}", (1, n / 4), (2, n / 4), window, placed) for n in range(count)]


def statuses(run):
    return {name: row["status"] for name, row in run.orders.items() if name != "hopeless"}


@pytest.mark.parametrize("mechanism", LEADERLESS)
def test_uavs_share_orders_out_with_no_auctioneer(play_checked, mechanism):
    run = play_checked(later(4), {"auction.mechanism": mechanism, "fleet.uavs": 4})
    assert set(statuses(run).values()) == {"on_time"}
    assert run.summary["wasted_flights"] == 0
    assert not any("auctioneer" in (m.sender, m.recipient) for m in run.messages())


def test_idle_uavs_at_one_hub_agree_and_then_fall_quiet(play_checked):
    run = play_checked([order("a", window=(3000, 3600))], CBBA | {"fleet.uavs": 6})
    quiet = [m for m in run.messages("winning_bids") if 5 < m.time_s < 605]
    assert 0 < len(quiet) <= 6 * 600 / 30
    assert len(run.messages("claim")) == 1


@pytest.mark.parametrize("fault", [DEAD, CUT], ids=["dead", "cut"])
@pytest.mark.parametrize("mechanism", [*AUCTIONS, "tests.agents.plugins:VOLUNTEERS"])
def test_every_mechanism_delivers_without_its_auctioneer(play_checked, mechanism, fault):
    settings = {"auction.mechanism": mechanism, "fleet.uavs": 3, "faults": [fault]}
    run = play_checked([HOPELESS, *later(3)], settings)
    assert set(statuses(run).values()) == {"on_time"}
    assert run.summary["complete"]


def test_with_no_fallback_the_run_still_ends_and_says_why(play_checked):
    settings = {"auction.fallback": "none", "fleet.uavs": 2, "faults": [DEAD]}
    run = play_checked([order("first"), *later(2)], settings)
    codes = {name: row["reason_code"] for name, row in run.orders.items()}
    assert codes == {"first": "", "o0": "no_auctioneer", "o1": "no_auctioneer"}
    assert not run.messages("winning_bids")


def test_the_book_gives_true_reasons(play_checked):
    orders = [
        *later(4),
        order("heavy", kg=9),
        order("far", (40, 0), (41, 0), (9000, 9600)),
        order("late", window=(0, 60)),
    ]
    run = play_checked(orders, CBBA | {"fleet.uavs": 1, "fleet.payload_kg": 2})
    codes = {name: row["reason_code"] for name, row in run.orders.items()}
    assert [codes[name] for name in ("heavy", "far", "late")] == [
        "too_heavy",
        "out_of_range",
        "too_late",
    ]
    assert {codes[f"o{n}"] for n in range(4)} == {"", "fleet_busy"}


def test_a_parcel_on_a_dead_uav_is_written_off_by_the_book(play_checked):
    kill = {"kind": "kill", "target": "uav-1", "at_s": 150}
    run = play_checked([order("a", window=(0, 900))], CBBA | {"fleet.uavs": 1, "faults": [kill]})
    assert (run.orders["a"]["status"], run.orders["a"]["reason_code"]) == ("lost", "uav_silent")


def test_a_dead_winners_order_goes_to_another(play_checked):
    kill = {"kind": "kill", "target": "uav-1", "at_s": 100}
    run = play_checked([order("a")], CBBA | {"fleet.uavs": 2, "faults": [kill]})
    assert [m.sender for m in run.messages("claim")] == ["uav-1", "uav-2"]
    assert (run.orders["a"]["status"], run.orders["a"]["uav"]) == ("on_time", "uav-2")


@pytest.mark.parametrize("fault", [DEAD, CUT], ids=["dead", "cut"])
@pytest.mark.parametrize("mechanism", ["ptessi-re", "market"])
def test_a_returning_auctioneer_adopts_what_was_agreed(play_checked, mechanism, fault):
    faults = [fault | {"until_s": 500}]
    settings = {"auction.mechanism": mechanism, "fleet.uavs": 3, "faults": faults}
    run = play_checked([HOPELESS, *later(3)], settings)
    before = [m for m in run.messages("heartbeat") if m.time_s == 480]
    agreed = sorted((name, m.sender) for m in before for name in m.body.agreed)
    awards = [m for m in run.messages("award") if m.body.round_id() == ADOPTION]
    assert len(agreed) == 3
    assert sorted((m.body.order.id, m.recipient) for m in awards) == agreed
    assert set(statuses(run).values()) == {"on_time"}
    assert not [m for m in run.messages("winning_bids") if m.time_s > 540]


def test_a_uav_that_is_cut_off_alone_leaves_its_neighbours_awards_alone(play_checked):
    faults = [CUT | {"target": "uav-2"}]
    run = play_checked([HOPELESS, *later(1)], {"fleet.uavs": 2, "faults": faults})
    assert run.orders["o0"]["uav"] == "uav-1"
    assert not [action for action in run.actions if action["uav"] == "uav-2"]


def test_a_split_network_sends_two_uavs_and_the_first_takes_the_parcel(play_checked):
    run = play_checked([order("a", (3, 0), (4, 0))], CBBA | {"fleet.uavs": 2} | _deaf())
    assert run.orders["a"]["status"] == "on_time"
    assert run.summary["wasted_flights"] == 1


def _deaf():
    return {"faults": [{"kind": "noise", "at_s": 0.05, "loss": 1}]}


def test_an_order_is_passed_on_to_a_uav_that_no_hub_reaches(play_checked):
    """Both are out on long trips, 4 km and 2 km from the hub, when the order is placed."""
    orders = [
        order("far", (0.1, 0), (4.5, 0), (1500, 1700)),
        order("near", (0.1, 0), (2.3, 0), (1500, 1700)),
        order("new", (4.5, 0), (4.6, 0), (1900, 2200), placed=1450),
    ]
    settings = CBBA | {"fleet.uavs": 2, "radio.range_m": 2500, "faults": [CUT]}
    run = play_checked(orders, settings)
    passed = [m for m in run.messages("order_news", order="new") if m.sender != "customers"]
    assert passed[0].sender == run.orders["near"]["uav"]
    assert run.orders["new"]["uav"] == run.orders["far"]["uav"]


def test_a_broadcast_takes_the_radios_delay(play_checked):
    settings = CBBA | {"fleet.uavs": 2, "radio.delay_s": 2.5}
    run = play_checked([order("a")], settings)
    answer = next(m for m in run.messages("winning_bids") if len(m.body.stamps_s) == 2)
    assert answer.time_s - min(answer.body.stamps_s.values()) >= 2.5


def test_an_idle_uav_relays_to_one_that_is_out_of_range(play_checked):
    orders = [order("a", (0.1, 0), (3.6, 0), (0, 900))]
    settings = CBBA | {"fleet.uavs": 3, "radio.range_m": 2000}
    flights = {}
    for relay in (False, True):
        run = play_checked(orders, settings | {"radio.relay": relay})
        carrier = run.orders["a"]["uav"]
        flights[relay] = [a for a in run.actions if a["uav"] != carrier and a["kind"] == "fly"]
        at_door = [m for m in run.messages("radio_links") if carrier in m.body.hearers]
        assert bool(at_door[-1].body.hearers[carrier]) == relay
    assert not flights[False]
    assert len({flight["uav"] for flight in flights[True]}) == 1


@pytest.mark.parametrize("mechanism", LEADERLESS)
def test_live_changes_reach_uavs_with_no_auctioneer(play_checked, mechanism):
    moved = order("moved", (1, 1), (2, 1))
    changes = [
        {"kind": "cancel", "order": "cancelled", "at_s": 200},
        {
            "kind": "move",
            "order": "moved",
            "dropoff": order("x", dropoff=(0, 2)).dropoff,
            "at_s": 200,
        },
    ]
    settings = {"auction.mechanism": mechanism, "fleet.uavs": 2, "changes": changes}
    run = play_checked([order("cancelled"), moved], settings)
    assert statuses(run) == {"cancelled": "cancelled", "moved": "on_time"}
    assert not [action for action in run.actions if action["order"] == "cancelled"]


def test_faults_of_an_auctioneer_that_does_not_exist_do_nothing(play_checked):
    faults = [DEAD | {"until_s": 50}, {"kind": "restart", "target": "auctioneer", "at_s": 70}]
    calm = play_checked(later(2, 0), CBBA | {"fleet.uavs": 2})
    troubled = play_checked(later(2, 0), CBBA | {"fleet.uavs": 2, "faults": faults})
    assert troubled.actions == calm.actions


def test_a_run_with_no_fault_uses_no_radio_and_flies_as_with_no_fallback(tmp_path):
    runs = [
        play(tmp_path / name, 30, {"auction.fallback": name, "fleet.uavs": 3})
        for name in ("cbba", "none")
    ]
    assert runs[0].actions == runs[1].actions
    assert not runs[0].messages("winning_bids", "order_news", "radio_links")


def _tampered(run, statement):
    with closing(sqlite3.connect(run.folder.log_path)) as db, db:
        db.execute(statement)
    return "\n".join(run.breaches())


def test_verify_finds_a_link_that_the_positions_do_not_bear_out(play_checked):
    settings = CBBA | {"fleet.uavs": 2, "radio.range_m": 1000}
    run = play_checked([order("a", (1, 0), (4, 0))], settings)
    always = """'{"type":"radio_links","hearers":{"uav-1":["uav-2"],"uav-2":["uav-1"]}}'"""
    found = _tampered(run, f"UPDATE messages SET body = {always} WHERE type = 'radio_links'")
    assert "uav-2 hears uav-1 from" in found
    assert "customers does not hear uav-2" in found


def test_verify_finds_two_holders_in_range_while_the_auctioneer_is_dead(play_checked):
    run = play_checked([HOPELESS, *later(1)], {"fleet.uavs": 2, "faults": [DEAD]})
    both = """json_set(body, '$.holdings', json('{"o0": 0}'))"""
    found = _tampered(run, f"UPDATE messages SET body = {both} WHERE type = 'heartbeat'")
    assert "order o0 is held by uav-1 and uav-2, who are in radio range" in found


def test_a_board_that_is_far_behind_catches_up_page_by_page():
    feed = OrderBoard(0.1)
    for version in range(1, 6):
        feed.update(version, 0, [order(f"{version}-{n}") for n in range(900)], [f"{version - 1}-0"])
    board = OrderBoard(0.1)
    pages = 0
    while board.version < feed.version:
        news = feed.news_since(board.version)
        board.update(news.version, 0, news.orders, news.gone)
        pages += 1
    assert pages == 2
    assert board.orders == feed.orders
    assert board.is_gone("4-0")


@pytest.mark.parametrize("delay_s", [0, 5, 60])
def test_equal_uavs_stop_outbidding_each_other_on_a_slow_radio(play_checked, delay_s):
    settings = CBBA | {"fleet.uavs": 4, "radio.delay_s": delay_s}
    run = play_checked([order("a", window=(3000, 3600))], settings)
    assert not [m for m in run.messages("release") if m.time_s > 300]


def test_a_book_that_has_just_restarted_does_not_take_the_fleet_for_gone(play_checked):
    kill = {"kind": "kill", "target": "customers", "at_s": 400, "until_s": 1700}
    run = play_checked(later(4), CBBA | {"fleet.uavs": 1, "faults": [kill]})
    assert "unserved" in statuses(run).values()
    assert "no_uav" not in {row["reason_code"] for row in run.orders.values()}


def test_an_order_that_idle_drain_puts_out_of_range_is_not_blamed_on_the_fleet(tmp_path):
    settings = {"fleet.uavs": 6, "fleet.battery_s": 1100, "fleet.idle_drain": 1}
    unfit = {}
    for mechanism in ("greedy", "cbba"):
        run = play(tmp_path / mechanism, 20, settings | {"auction.mechanism": mechanism})
        assert run.breaches() == []
        codes = {name: row["reason_code"] for name, row in run.orders.items()}
        unfit[mechanism] = {name for name, code in codes.items() if code == "out_of_range"}
    assert unfit["cbba"] == unfit["greedy"] != set()


def test_an_auctioneer_that_hears_nobody_sees_from_the_pickups_that_the_fleet_is_busy(play_checked):
    run = play_checked([HOPELESS, *later(4)], {"fleet.uavs": 1, "faults": [CUT]})
    assert {run.orders[f"o{n}"]["reason_code"] for n in range(4)} == {"", "fleet_busy"}


def test_a_dead_fleet_is_not_blamed_on_the_dead_auctioneer(play_checked):
    faults = [DEAD, DEAD | {"target": "uav-1"}]
    run = play_checked([HOPELESS, *later(1)], {"fleet.uavs": 1, "faults": faults})
    assert run.orders["o0"]["reason_code"] == "no_uav"


def test_bids_outlast_a_radio_delay_of_many_heartbeats(play_checked):
    slow = {"fleet.uavs": 3, "liveness.heartbeat_s": 2, "radio.delay_s": 10}
    assert play_checked(later(2, 0), CBBA | slow).summary["on_time"] == 2
