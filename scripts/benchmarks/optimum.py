"""How far each auction is from the optimum, on instances small enough to try every plan.

Usage: python -m scripts.benchmarks.optimum [--instances 40], from the root of a checkout.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from tests.agents.brute_force import cost, optimum, random_instance, routes_flown

AGENTS = 3
TASKS = 7
FIRST_SEED = 2001
SWAPS = {"auction.mechanism": "ssi-swaps"}
CONTENDERS = {
    **{f"`{name}`": {"auction.mechanism": name} for name in ("parallel", "ptessi", "ssi-rollout")},
    **{f"`ssi-swaps`, K = {k}": SWAPS | {"auction.swaps.k": k} for k in (1, 2, 3)},
    f"`ssi-swaps`, K = {TASKS} and no bounds": SWAPS
    | {"auction.swaps.k": TASKS, "auction.swaps.offers": 100_000, "auction.swaps.beam": 10_000},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=40)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().instances)
    instances = [random_instance(seed, AGENTS, TASKS) for seed in seeds]
    least = [optimum(instance, "minisum") for instance in instances]
    print("| Mechanism | Optimal | Mean excess | Worst |\n|---|--:|--:|--:|")
    for name, settings in CONTENDERS.items():
        excesses = []
        for instance, least_km in zip(instances, least, strict=True):
            with tempfile.TemporaryDirectory() as scratch:
                rule = {"auction.rule": "sum-dist"}
                routes = routes_flown(Path(scratch) / "run", instance, settings | rule)
            excesses.append(max(100 * (cost(instance, routes, "minisum") / least_km - 1), 0))
        optimal = sum(excess < 1e-6 for excess in excesses)
        figures = f"{statistics.fmean(excesses):.1f} % | {max(excesses):.1f} %"
        print(f"| {name} | {optimal} of {len(instances)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
