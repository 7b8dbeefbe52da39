"""What learned screening saves and costs: each seed is played with it and without it."""

import argparse
import time
from itertools import product

import pandas as pd
from scipy.stats import sem, t
from tables import header, row

import skybid

SAVINGS = {
    "bid_evaluations": "Bid evaluations",
    "risk_checks": "Risk checks",
    "auction_messages": "Auction messages",
    "processor_s": "Processor time",
}


def play(settings: dict[str, object]) -> dict[str, float]:
    started_s = time.process_time()
    summary = skybid.run(skybid.load_scenario(changes=settings)).summary
    return summary.model_dump() | {"processor_s": time.process_time() - started_s}


def change(plain: pd.Series, screened: pd.Series) -> str:
    return f"{100 * (screened.sum() / plain.sum() - 1):+.0f} %"


def change_with_interval(plain: pd.Series, screened: pd.Series) -> str:
    percents = 100 * (screened - plain) / plain.mean()
    margin = t.ppf(0.975, len(percents) - 1) * sem(percents)
    return f"{percents.mean():+.2f} ± {margin:.2f} %"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mechanisms", nargs="+", default=["ptessi-re", "ptessi"])
    parser.add_argument("--orders", type=int, nargs="+", default=[600, 900])
    parser.add_argument("--uavs", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=2001)
    parser.add_argument("--seeds", type=int, default=8)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    play({"demand.orders": 10, "auction.screening": True})  # Loading the planner is not timed.
    header("Mechanism", "Orders", "On time without", "On time", *SAVINGS.values())
    for mechanism, orders in product(options.mechanisms, options.orders):
        case = {"auction.mechanism": mechanism, "demand.orders": orders, "fleet.uavs": options.uavs}
        # The two of a pair are played back to back, so that they meet the same load on the machine.
        runs = pd.DataFrame(
            play(case | {"seed": seed, "auction.screening": screens})
            for seed, screens in product(seeds, (False, True))
        )
        plain, screened = (runs[start::2].reset_index() for start in (0, 1))
        row(
            f"`{mechanism}`",
            orders,
            float(plain["on_time"].mean()),
            change_with_interval(plain["on_time"], screened["on_time"]),
            *(change(plain[measure], screened[measure]) for measure in SAVINGS),
        )


if __name__ == "__main__":
    main()
