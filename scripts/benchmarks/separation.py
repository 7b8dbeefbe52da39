"""How often flights come too close with and without separation, and how long it holds them up.

A sweep cannot count these, because it keeps no log. Each UAV brings 18 orders.
"""

import argparse
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

from tables import header, row

import skybid
from skybid.analysis.invariants.records import records
from skybid.analysis.invariants.separation import Separation
from skybid.run_folder import RunFolder

FIRST_SEED = 2001
ORDERS_A_UAV = 18


class Traffic(NamedTuple):
    close_pairs: int
    holds_s: list[float]


def play(uavs: int, seed: int, has_separation: bool) -> Traffic:
    changes = {
        "seed": seed,
        "fleet.uavs": uavs,
        "demand.orders": ORDERS_A_UAV * uavs,
        "airspace.separation": has_separation,
    }
    with tempfile.TemporaryDirectory() as out:
        skybid.run(skybid.load_scenario(changes=changes), out=out)
        folder = RunFolder(Path(out))
        as_if_on = skybid.load_scenario(folder.scenario_path, {"airspace.separation": True})
        checker = Separation(as_if_on.model_dump())
        holds_s = []
        for record in records(folder.log_path):
            checker.see(record)
            if record.type == "start_action" and record.body["kind"] == "fly":
                holds_s.append(record.body.get("depart_s", record.time_s) - record.time_s)
    return Traffic(len(checker.breaches), holds_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fleets", nargs="*", type=int, default=[10, 50], metavar="UAVS")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    header("UAVs", "Close pairs without separation", "With it", "Mean hold, s")
    for uavs in options.fleets:
        free = [play(uavs, seed, has_separation=False) for seed in seeds]
        apart = [play(uavs, seed, has_separation=True) for seed in seeds]
        row(
            uavs,
            statistics.fmean(run.close_pairs for run in free),
            statistics.fmean(run.close_pairs for run in apart),
            statistics.fmean(hold_s for run in apart for hold_s in run.holds_s),
        )


if __name__ == "__main__":
    main()
