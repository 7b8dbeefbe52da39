import math
from collections import defaultdict

import numpy as np
import pytest

from agents.mechanisms.market import nearness
from tests.runs import play


@pytest.mark.parametrize(("fleet", "size"), [(32, 4), (33, 2)])
def test_neighbourhoods_trade_in_one_wave_and_share_nothing(tmp_path, audit, fleet, size):
    settings = {"fleet.uavs": fleet, "auction.mechanism": "market", "demand.batches": 2}
    settings["auction.market.circle"] = 4
    run = play(tmp_path / "run", 70, settings)
    waves = defaultdict(list)
    with run.folder.log() as log:
        for entry in log.entries(types=["price_list"]):
            waves[entry.wave].append(entry.message.body)
    assert max(map(len, waves.values())) >= 4
    assert max(len(each.audience) for lists in waves.values() for each in lists) == size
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
