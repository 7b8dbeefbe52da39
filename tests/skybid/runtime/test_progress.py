"""Work gets done: no obstacle that passes ends an order, and no idle fleet refuses one."""

import json

import pytest

from agents.mechanisms import MECHANISMS
from agents.mechanisms.greedy.bidder import GreedyBidder
from agents.mechanisms.market.strategy import MarketStrategy
from skybid.experiments.chaos.in_process import chaos_scenario, try_seed
from skybid.scenario.scenario_file import with_changes
from tests.runs import HUB, order, place, play

SEQUENTIAL = ["tessi", "ptessi", "ptessi-re", "ptessb", "ptessb-re"]
FAR = [
    *(order(f"near-{n}", (0.2, 0), (0.5, 0), (0, 3600)) for n in range(2)),
    order("far", (14, 0), (14.3, 0), (0, 2400)),
]
BOOKED = [
    order("booked", (1, 0), (1, 1), (14_400, 15_000)),
    *(
        order(f"o{at}", (0, 1), (-1, 1), (at + 1200, at + 1800), at)
        for at in range(600, 7000, 1500)
    ),
]
MIXED = {"fleet.uavs": 2, "fleet.payload_kg": 2, "fleet.kinds": [{}, {"payload_kg": 8}]}


def using(mechanism, uavs=1):
    return {"auction.mechanism": mechanism, "fleet.uavs": uavs}


def zone(centre, radius_m, from_s, until_s):
    opening = {"kind": "open_zone", "zone": "z", "centre": place(*centre), "radius_m": radius_m}
    return [opening | {"at_s": from_s}, {"kind": "close_zone", "zone": "z", "at_s": until_s}]


def served(run):
    assert run.breaches() == []
    return run.summary["on_time"]


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_zone_that_lengthens_the_way_for_a_while_ends_no_order(tmp_path, mechanism):
    orders = [order("a", (0.5, 0), (14, 0), (3000, 3600), placed=200)]
    changes = {"changes": zone((6, 0), 5000, 0, 400)}
    assert served(play(tmp_path / "run", orders, using(mechanism, 2) | changes)) == 1


def test_a_zone_that_lengthens_the_way_for_good_is_the_reason(tmp_path):
    point = {"type": "Point", "coordinates": place(6, 0)[::-1]}
    feature = {"type": "Feature", "geometry": point, "properties": {"radius_m": 5000}}
    (tmp_path / "z.json").write_text(json.dumps(feature))
    orders = [order("a", (0.5, 0), (14, 0), (3000, 3600))]
    run = play(tmp_path / "run", orders, {"zones.file": tmp_path / "z.json"})
    assert (served(run), run.orders["a"]["reason_code"]) == (0, "zone")
    assert run.messages("order_closed")[0].time_s == 0


def test_a_zone_of_more_than_a_day_ends_no_order(tmp_path):
    settings = {"changes": zone((1, 0), 300, 0, 100_000), "liveness.heartbeat_s": 600}
    orders = [order("a", window=(0, 110_000))]
    assert served(play(tmp_path / "run", orders, using("ptessi") | settings)) == 1


@pytest.mark.parametrize(
    ("mechanism", "drain", "shut_s"),
    [("market", 0, 60), ("ptessi-re", 0.5, 60), ("greedy", 1, 60), ("ptessi-re", 1, 1500)],
)
def test_uavs_outwait_a_zone_over_their_hub_or_come_back(tmp_path, mechanism, drain, shut_s):
    later_s = 2400 if shut_s == 60 else 7000
    orders = [order("west", window=(600, 1200)), order("east", (26, 0), (27, 0), (600, 1200))]
    for at_s in (later_s, later_s + 1200, later_s + 2400):
        orders.append(order(f"e{at_s}", (26, 0), (27, 0), (at_s + 900, at_s + 1500), at_s))
    settings = {"area.hubs": [HUB, place(25, 0)], "fleet.idle_drain": drain}
    settings["changes"] = zone((25, 0), 300, 1500, 1500 + shut_s)
    run = play(tmp_path / "run", orders, using(mechanism, 4) | settings)
    assert served(run) == 5
    assert (run.summary["km"] < 50) == (shut_s == 60)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_an_order_waits_for_the_only_uav_that_lifts_it(tmp_path, mechanism):
    cut = {"kind": "partition", "target": "uav-2", "at_s": 400, "until_s": 700}
    orders = [order("light", kg=1), order("heavy", window=(4200, 4800), placed=600, kg=5)]
    assert served(play(tmp_path / "run", orders, using(mechanism) | MIXED | {"faults": [cut]})) == 2


@pytest.mark.parametrize("mechanism", ["ptessi", "market"])
def test_an_order_outlasts_hours_in_which_no_uav_is_in_touch(tmp_path, mechanism):
    cut = {"kind": "partition", "at_s": 10, "until_s": 8000}
    orders = [order("first"), order("a", window=(600, 10_000), placed=500)]
    run = play(tmp_path / "run", orders, using(mechanism) | {"faults": [cut]})
    assert served(run) >= 1
    assert run.orders["a"]["status"] == "on_time"


def test_a_parcel_is_not_written_off_while_its_window_is_open(tmp_path):
    kill = {"kind": "kill", "target": "uav-1", "at_s": 100, "until_s": 5000}
    run = play(
        tmp_path / "run", [order("a", window=(0, 6000))], using("ptessi") | {"faults": [kill]}
    )
    assert served(run) == 1


@pytest.mark.parametrize("mechanism", SEQUENTIAL)
def test_the_thesis_s_mechanisms_still_drop_what_nobody_bids_on(tmp_path, mechanism):
    orders = [order(name, window=(0, 600)) for name in "ab"]
    run = play(tmp_path / "run", orders, using(mechanism))
    dropped = run.messages("order_closed")[0]
    assert (dropped.time_s, dropped.body.reason_code) == (0, "fleet_busy")


@pytest.mark.parametrize("mechanism", ["ptessb", "ptessb-re"])
@pytest.mark.parametrize("flaw", [{"kg": 5}, {"dropoff": (40, 0)}, {"window": (2400, 2410)}])
def test_an_impossible_order_takes_no_bundle_down(tmp_path, mechanism, flaw):
    bad = order("bad", **{"pickup": (2, 0), "dropoff": (1, 0), "window": (1800, 2400)} | flaw)
    run = play(
        tmp_path / "run", [order("good"), bad], using(mechanism, 4) | {"fleet.payload_kg": 2}
    )
    assert (served(run), run.orders["good"]["status"]) == (1, "on_time")


@pytest.mark.parametrize("mechanism", ["greedy", "market"])
@pytest.mark.parametrize(
    "orders",
    [FAR, BOOKED, [order("narrow", (1, 0), (1, 1), (1500, 1600))]],
    ids=["far", "booked", "narrow"],
)
def test_an_idle_uav_takes_all_that_it_can_serve(tmp_path, mechanism, orders):
    assert served(play(tmp_path / "run", orders, using(mechanism))) == len(orders)


def test_market_swaps_at_another_hub_to_reach_an_order(tmp_path):
    settings = {"area.hubs": [HUB, place(25, 0)], "fleet.uavs": 1, "auction.mechanism": "market"}
    west = [order(f"west-{n}", window=(0, 3000)) for n in range(2)]
    east = order("east", (33, 0), (34, 0), (8000, 9000))
    assert served(play(tmp_path / "run", [*west, east], settings)) == 3


def test_greedy_looks_past_its_first_lot(tmp_path):
    booked = [order(f"b{n}", window=(9000 + 900 * n, 9600 + 900 * n)) for n in range(6)]
    orders = [*booked, order("now", window=(0, 600))]
    assert served(play(tmp_path / "run", orders, using("greedy") | {"auction.lot_size": 2})) == 7


@pytest.mark.parametrize("mechanism", ["ptessi-re", "market"])
@pytest.mark.parametrize("delay_s", [2, 10])
def test_a_slow_link_costs_few_messages_and_few_deliveries(tmp_path, mechanism, delay_s):
    settings = using(mechanism, 4) | {"demand.batches": 4}
    slow = {"faults": [{"kind": "noise", "at_s": 0, "delay_s": delay_s}]}
    calm, run = play(tmp_path / "calm", 24, settings), play(tmp_path / "slow", 24, settings | slow)
    # No heartbeat stands on a noisy link, so the calm run is spared some that this one sends.
    spared = len(run.messages("heartbeat")) - len(calm.messages("heartbeat"))
    assert run.summary["messages"] < 2 * (calm.summary["messages"] + spared)
    assert served(run) >= 0.7 * served(calm)


def test_the_invariant_finds_a_market_that_prices_itself_idle(tmp_path, monkeypatch):
    monkeypatch.setattr(MarketStrategy, "_left_over", lambda self: None)
    settings = using("market") | {"auction.step_s": 300}
    (breach,) = play(tmp_path / "run", FAR, settings).breaches()
    assert "order far ends unserved, though uav-1 sat idle" in breach


def test_the_invariant_finds_a_greedy_uav_that_waits_on_a_booking(tmp_path, monkeypatch):
    monkeypatch.setattr(GreedyBidder, "_longest_wait_s", lambda self, planner: 1e9)
    assert len(play(tmp_path / "run", BOOKED, using("greedy")).breaches()) == 5


@pytest.mark.slow
def test_chaos_finds_a_greedy_uav_that_waits_on_a_booking(monkeypatch):
    monkeypatch.setattr(GreedyBidder, "_longest_wait_s", lambda self, planner: 1e9)
    # Few seeds show it, so each gets greedy and some far-off bookings, in a plain world.
    booked = {"auction.mechanism": "greedy", "demand.lead_s": [600, 9000], "demand.batches": 4}
    monkeypatch.setattr(
        "skybid.experiments.chaos.in_process.chaos_scenario",
        lambda *drawn: with_changes(chaos_scenario(*drawn), booked),
    )
    for draw in ("draw_world", "draw_shifts", "draw_changes", "draw_sky"):
        monkeypatch.setattr(f"skybid.experiments.chaos.in_process.{draw}", lambda *_: {})
    assert any("sat idle" in breach for seed in range(60) for breach in try_seed(seed))


@pytest.mark.parametrize("mechanism", ["ptessi-re", "greedy", "market"])
def test_a_zone_that_holds_a_parcel_up_for_an_hour_costs_no_aircraft(tmp_path, mechanism):
    orders = [order("held", window=(0, 1000)), order("next", (0, 1), (0, 2), (5000, 9000), 5000)]
    run = play(
        tmp_path / "run", orders, using(mechanism) | {"changes": zone((2, 0), 300, 200, 4000)}
    )
    assert served(run) == 1
    assert run.orders["held"]["status"] == "late"


@pytest.mark.parametrize("mechanism", ["ptessi-re", "greedy", "market"])
def test_a_uav_that_drains_as_it_waits_on_a_zone_waits_at_the_hub(tmp_path, mechanism):
    settings = {"changes": zone((2, 0), 300, 200, 7000), "fleet.idle_drain": 0.5}
    run = play(tmp_path / "run", [order("a", window=(0, 9000))], using(mechanism) | settings)
    assert served(run) == 1


def test_an_aircraft_that_was_written_off_is_a_true_reason(tmp_path):
    kill = {"kind": "kill", "target": "uav-1", "at_s": 100, "until_s": 4000}
    orders = [order("lost", window=(0, 1000)), order("next", window=(5000, 9000), placed=5000)]
    run = play(tmp_path / "run", orders, using("greedy") | {"faults": [kill]})
    assert (served(run), run.orders["next"]["reason_code"]) == (0, "no_uav")


@pytest.mark.parametrize("mechanism", ["ptessi", "greedy", "market"])
def test_a_window_that_is_narrower_than_a_drop_off_varies_is_tried(tmp_path, mechanism):
    run = play(tmp_path / "run", [order("a", window=(5000, 5060))], using(mechanism))
    assert run.orders["a"]["delivered_s"]
    assert run.breaches() == []


@pytest.mark.parametrize("mechanism", ["greedy", "market"])
def test_a_uav_sets_out_in_time_to_swap_at_a_hub_on_the_way(tmp_path, mechanism):
    orders = [
        order("far", (-3.1, -3.1), (-3, 1.2), (5000, 5200)),
        order("first", (-1.1, -1.7), (0.5, -0.9), (0, 2000)),
    ]
    settings = {
        "area.hubs": [HUB, place(-1.9, -0.3), place(-0.2, -1.5)],
        "fleet.speed_km_h": 45,
        "fleet.battery_s": 1500,
        "fleet.idle_drain": 0.3,
    }
    assert served(play(tmp_path / "run", orders, using(mechanism) | settings)) == 2


def test_a_fleet_that_was_busy_long_ago_is_not_the_reason(tmp_path, monkeypatch):
    orders = [order("first", window=(0, 900)), order("shunned", window=(5000, 5600))]
    best = GreedyBidder.best

    def shun(bidder, on_sale, now_s):
        return best(bidder, {name: on_sale[name] for name in on_sale.keys() - {"shunned"}}, now_s)

    monkeypatch.setattr(GreedyBidder, "best", shun)
    run = play(tmp_path / "run", orders, using("greedy"))
    assert run.orders["shunned"]["reason_code"] != "fleet_busy"
