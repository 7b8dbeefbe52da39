"""What separation costs in deliveries, and the losses of separation with and without it."""

import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from evenings import Evenings, gain, header, mean, parser_for, row

import skybid
from skybid.analysis.invariants.records import records
from skybid.analysis.invariants.separation import Separation
from skybid.run_folder import RunFolder

ORDERS_A_UAV = 18


class Played(NamedTuple):
    summary: skybid.Summary
    losses: int
    holds_s: list[float]


def play(scenario: skybid.Scenario, audit: Path | None) -> Played:
    with tempfile.TemporaryDirectory() as out:
        summary, folder = skybid.run(scenario, out=out).summary, RunFolder(Path(out))
        as_if_on = skybid.load_scenario(folder.scenario_path, {"airspace.separation": True})
        checker, holds_s = Separation(as_if_on.model_dump()), []
        for record in records(folder.log_path):
            checker.see(record)
            if record.type == "start_action" and record.body["kind"] == "fly":
                holds_s.append(record.body.get("depart_s", record.time_s) - record.time_s)
        if audit:
            done = subprocess.run(
                [sys.executable, "-B", audit, out], capture_output=True, text=True
            )
            if done.returncode:
                print(f"Seed {scenario.seed}: {done.stdout}", file=sys.stderr)
    return Played(summary, len(checker.breaches), holds_s)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("cases", nargs="+", metavar="MECHANISM:UAVS[:LEVELS]")
    parser.add_argument("--seeds", type=int, default=40)
    options = parser.parse_args()
    evenings = Evenings(options.generator)
    header(
        *("Case", "On time, off", "On", "Change", "Share"),
        *("Losses an evening, off", "On", "Mean hold, s"),
    )
    with ProcessPoolExecutor() as pool:
        for case in options.cases:
            mechanism, uavs, *levels = case.split(":")
            settings = {"auction.mechanism": mechanism, "fleet.uavs": int(uavs)}
            settings |= {"airspace.levels": int(levels[0])} if levels else {}
            sides = []
            for is_on in (False, True):
                changes = settings | {"airspace.separation": is_on}
                seeds, orders = range(1, options.seeds + 1), ORDERS_A_UAV * int(uavs)
                scenarios = [evenings.scenario(orders, seed, changes) for seed in seeds]
                sides.append(list(pool.map(play, scenarios, [options.audit] * len(seeds))))
            off, on = ([run.summary for run in side] for side in sides)
            row(
                *(f"`{case}`", mean(off), mean(on), gain(on, off)),
                f"{mean(on) / mean(off) - 1:+.1%}",
                *(f"{statistics.fmean(run.losses for run in side):.4g}" for side in sides),
                statistics.fmean(hold_s for run in sides[1] for hold_s in run.holds_s),
            )


if __name__ == "__main__":
    main()
