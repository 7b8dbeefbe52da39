"""Sequential single-cluster auctions."""

import random
from itertools import pairwise

from agents.mechanisms.price_sheets import PriceSheet
from agents.mechanisms.ssc.clearing import Clearing
from agents.mechanisms.ssc.clusters import clusters_of
from agents.mechanisms.ssc.settings import ClusterSettings
from tests.agents.planning import by_id, physics, random_order
from tests.runs import order, play

SSC = {"auction.mechanism": "ssc"}
FIRST = order("a", (0, 0), (2, 0), (400, 700))


def clusters(*orders, **settings):
    return clusters_of(orders, physics(), ClusterSettings(**settings), now_s=0)


def test_a_cluster_leads_from_a_drop_off_to_a_pickup_that_is_soon_due():
    assert clusters(order("b", (2, 0), (0, 1), (900, 1500)), FIRST) == [("a", "b")]
    same_addresses = order("b", (0, 0), (2, 0), (900, 1500))
    much_later = order("b", (2, 0), (0, 1), (2000, 2600))
    too_soon = order("b", (2, 0), (0, 1), (400, 700))
    for other in (same_addresses, much_later, too_soon):
        assert clusters(FIRST, other) == []


def test_a_chain_must_meet_its_windows_as_a_whole():
    # Each takes 315 s. The second can follow the first, or lead to the third, but not both.
    windows = {"a": (1000, 1000), "b": (1000, 1400), "c": (1400, 1500)}
    here = [order(name, (0, 0), (0, 0), window) for name, window in windows.items()]
    assert clusters(*here[1:]) == [("b", "c")]
    assert [len(cluster) for cluster in clusters(*here)] == [2]


def test_a_uav_can_fly_each_cluster_on_time_in_its_sequence():
    rng = random.Random(1)
    orders = by_id(random_order(rng, str(n), rng.uniform(1000, 4000)) for n in range(60))
    found = clusters(*orders.values(), cluster_size=4, cluster_gap_s=90)
    members = [name for cluster in found for name in cluster]
    assert len(members) == len(set(members)) > 30
    assert max(map(len, found)) == 4
    grid = physics().zone_map()

    def flight_s(start, goal):
        return 1.2 * grid.distance_m(grid.cell_of(start), grid.cell_of(goal)) / (70 / 3.6)

    for cluster in found:
        chain = [orders[name] for name in cluster]
        hops_s = [0, *(flight_s(a.dropoff, b.pickup) for a, b in pairwise(chain))]
        assert max(hops_s) <= 90
        now_s = 0
        for each, hop_s in zip(chain, hops_s, strict=True):
            now_s = max(now_s + hop_s, each.available_s) + 315 + flight_s(each.pickup, each.dropoff)
            now_s = max(now_s, each.earliest_s)
            assert now_s <= each.latest_s + 1e-6


def test_regret_and_handicaps_decide_what_is_sold_and_price_decides_to_whom():
    sheets = {
        "uav-1": PriceSheet(prices={"easy": 1.0, "hard": 2.5}),
        "uav-2": PriceSheet(prices={"easy": 1.1, "hard": 1.5}),
    }

    def first_sale(**handicaps):
        return Clearing(handicaps, [], list(sheets)).next_sale(sheets, set(handicaps))

    assert first_sale(easy=0, hard=0) == (("hard",), "uav-2", 1.5)
    assert first_sale(easy=-1, hard=0) == (("easy",), "uav-1", 1.0)


def test_a_cluster_goes_whole_to_one_uav_in_one_round(tmp_path):
    orders = [FIRST, order("b", (2, 0), (0, 1), (900, 1500))]
    run = play(tmp_path / "run", orders, SSC | {"fleet.uavs": 2})
    assert len({(m.recipient, m.body.round) for m in run.messages("award")}) == 1
    assert run.summary["on_time"] == 2


def test_a_cluster_that_nobody_can_take_loses_no_order_that_somebody_can(tmp_path):
    orders = [FIRST, order("b", (2, 0), (0, 1), (900, 1500), kg=5)]
    run = play(tmp_path / "run", orders, SSC | {"fleet.uavs": 2, "fleet.payload_kg": 2})
    assert run.bodies("announcement")[0].bundles == (("a", "b"),)
    assert [row["reason_code"] for row in run.orders.values()] == ["", "too_heavy"]
    assert run.breaches() == []


def test_replanning_clusters_a_held_order_with_a_new_one(tmp_path):
    orders = [
        order("next", (0, 0), (0, 1), (1000, 1600)),
        order("held", (0, 1), (2, 0), (3000, 3600)),
        order("new", (2, 0), (2, 1), (3400, 4000), placed=400),
    ]
    run = play(tmp_path / "run", orders, SSC | {"fleet.uavs": 1})
    assert [list(each.holdings) for each in run.bodies("reauction")] == [[], ["held"]]
    assert run.bodies("announcement")[1].bundles == (("held", "new"),)
    assert run.summary["on_time"] == 3
