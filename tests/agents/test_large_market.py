import math
from collections import defaultdict

import numpy as np

from agents.mechanisms.market import nearness
from tests.runs import play


def test_neighbourhoods_trade_in_one_wave_and_share_no_uav_or_order(tmp_path, audit):
    settings = {"fleet.uavs": 24, "auction.mechanism": "market", "demand.batches": 2}
    settings["auction.market.circle"] = 4
    run = play(tmp_path / "run", 70, settings)
    waves = defaultdict(list)
    with run.folder.log() as log:
        for entry in log.entries(types=["price_list"]):
            waves[entry.wave].append(entry.message.body)
    assert max(map(len, waves.values())) >= 4
    for lists in waves.values():
        uavs = [uav for each in lists for uav in each.audience]
        orders = [order.id for each in lists for order in each.orders]
        assert (len(uavs), len(orders)) == (len(set(uavs)), len(set(orders)))
    assert run.summary["on_time"] > 60
    assert run.breaches() == []
    audit(run)


def test_the_scan_finds_the_orders_that_sorting_all_would():
    rng = np.random.default_rng(5)
    table = rng.uniform(0, 900, (300, nearness.COLUMNS))
    table[:, nearness.WINDOW] = 0, 1e6  # So that only the flying counts.
    rows = np.sort(rng.choice(300, 200, replace=False))
    for east_s, north_s in rng.uniform(0, 900, (20, 2)):
        to_pickups_s = [math.dist(row[nearness.PICKUP], (east_s, north_s)) for row in table]
        flown_s = to_pickups_s + table[:, nearness.TRIP]
        best = nearness.best_placed(table, rows, np.array([[east_s, north_s, 0]]), 15, 60.0)
        assert best.tolist() == sorted(rows, key=flown_s.__getitem__)[:15]
