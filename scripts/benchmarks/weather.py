"""Evenings of real weather: what planning for wind earns, and how the mechanisms rank in it.

The evenings are spread evenly over a file of hourly weather, storms included, and each has a seed
of its own. Every fleet meets the same ones.
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from scipy.stats import sem, t
from tables import header, row

import skybid
from skybid.scenario.weather.days import covered_starts

FIRST_SEED = 2001
SPAN_S = 4 * 3600
MECHANISMS = ("market", "cbba", "greedy", "ptessi-re", "ptessi", "tessi")
# From one hub, and hovering, a Matrice 100 reaches next to no order.
_M100 = {"fleet.aircraft": "m100", "area.hubs": 8, "fleet.handover": "land"}
FLEETS = [
    ("market", {"fleet.aircraft": "thesis"}),
    ("market", {"fleet.aircraft": "dandrea"}),
    ("market", _M100),
    ("ptessi-re", {"fleet.aircraft": "thesis"}),
]
OTHER_WORLD = {
    "fleet.aircraft": "dandrea",
    "airspace.paths": "straight",
    "demand.arrivals": "dinner",
    "world.durations.distribution": "lognormal",
    "world.slow_share": 0.1,
}


def play(settings: dict[str, object]) -> skybid.Summary:
    return skybid.run(skybid.load_scenario(changes=settings)).summary


def evenings_of(path: Path, count: int) -> list[dict[str, object]]:
    starts = covered_starts(skybid.load_scenario(changes={"weather.file": path}), SPAN_S)
    usual = {"weather.file": path, "demand.orders": 180}
    return [
        usual
        | {"seed": FIRST_SEED + n, "weather.start": starts[n * len(starts) // count].isoformat()}
        for n in range(count)
    ]


def means(summaries: list[skybid.Summary], *fields: str) -> list[float]:
    return [statistics.fmean(getattr(each, field) for each in summaries) for field in fields]


def lead(one: list[skybid.Summary], other: list[skybid.Summary]) -> str:
    gaps = [a.on_time - b.on_time for a, b in zip(one, other, strict=True)]
    return f"{statistics.fmean(gaps):+.1f} ± {t.ppf(0.975, len(gaps) - 1) * sem(gaps):.1f}"


def planning(pool: ProcessPoolExecutor, evenings: list[dict[str, object]]) -> None:
    header("Fleet", "Wind", "On time", "Late", "Forced landings", "Stranded", "Planning earns")
    for mechanism, build in FLEETS:
        name = f"`{mechanism}`, `{build['fleet.aircraft']}`"
        fleets = {}
        for plans in (False, True):
            fleet = build | {"auction.mechanism": mechanism, "fleet.plans_for_wind": plans}
            fleets[plans] = runs = list(pool.map(play, [each | fleet for each in evenings]))
            downs = sum(run.forced_landings for run in runs), sum(run.stranded for run in runs)
            gain = lead(runs, fleets[False]) if plans else ""
            wind = "planned for" if plans else "ignored"
            row(name, wind, *means(runs, "on_time", "late"), *downs, gain)
    print("\nEvenings with no flight at all:", sum(run.km == 0 for run in runs))


def ranking(pool: ProcessPoolExecutor, evenings: list[dict[str, object]]) -> None:
    header("Learns", "Mechanism", "On time", "Late", "Cost a delivery", f"Against {MECHANISMS[0]}")
    for learns in (False, True):
        first = None
        for mechanism in MECHANISMS:
            world = OTHER_WORLD | {
                "auction.mechanism": mechanism,
                "auction.learns_durations": learns,
            }
            runs = list(pool.map(play, [each | world for each in evenings]))
            costs = [run.cost_per_delivery for run in runs if run.cost_per_delivery]
            counts = means(runs, "on_time", "late")
            gap = lead(runs, first) if first else ""
            row(learns, f"`{mechanism}`", *counts, f"{statistics.median(costs):.2f}", gap)
            first = first or runs


def main() -> None:
    studies = {"planning": planning, "ranking": ranking}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("weather", type=Path, help="such as KNMI's uurgeg_240_2021-2030.zip")
    parser.add_argument("--evenings", type=int, default=100)
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        studies[options.study](pool, evenings_of(options.weather, options.evenings))


if __name__ == "__main__":
    main()
