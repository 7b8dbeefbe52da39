"""`market` against the other mechanisms, against hindsight, and against itself without each idea.

`hindsight` needs PyVRP: pip install pyvrp
"""

import statistics

from evenings import Evenings, gain, header, mean, parser_for, row

from agents.mechanisms import MECHANISMS

DEMANDS = (120, 180, 240)
UNSEEN = range(2001, 2041)  # No default was chosen on these seeds.
MARKET = {"auction.mechanism": "market"}


def paired(evenings: Evenings) -> None:
    header("Orders", "`ptessi-re`", "`greedy`", "`market`", "`market` - `greedy`")
    for orders in DEMANDS:
        runs = [evenings.play(orders, UNSEEN, _using(m)) for m in ("ptessi-re", "greedy", "market")]
        row(orders, *map(mean, runs), gain(runs[2], runs[1]))


def ablation(evenings: Evenings) -> None:
    ideas = {
        "one round, so no answer to new prices": {"rounds": 1},
        "two packages a round": {"packages": 2},
        "a fixed price of time": {"learns_demand": False},
        "no worth in charge left": {"charge_weight": 0},
    }
    header("180 orders, with", "On time", "Change")
    whole = evenings.play(180, UNSEEN[:20], MARKET)
    row("everything", mean(whole), "")
    for label, settings in ideas.items():
        changes = {f"auction.market.{key}": value for key, value in settings.items()}
        runs = evenings.play(180, UNSEEN[:20], MARKET | changes)
        row(label, mean(runs), gain(runs, whole))


def notice(evenings: Evenings) -> None:
    cases = {f"`{mechanism}`": _using(mechanism) for mechanism in MECHANISMS}
    cases["`market` with `promise`"] = MARKET | {"auction.market.promise": True}
    header("180 orders", "On time", "Notice, minutes", "Accepted, not delivered")
    for label, changes in cases.items():
        runs = evenings.play(180, UNSEEN[:10], changes)
        row(label, mean(runs), mean(runs, "notice_s") / 60, mean(runs, "accepted_undelivered"))


def elsewhere(_: Evenings) -> None:
    """In the built-in city, where windows and the area can be changed."""
    doubled = {"pickup_s": [60, 300], "dropoff_s": [45, 225], "swap_s": [30, 270]}
    doubled_changes = {f"durations.{key}": bounds for key, bounds in doubled.items()}
    cases = {
        "4 UAVs, 72 orders": (72, {"fleet.uavs": 4}),
        "20 UAVs, 360 orders": (360, {"fleet.uavs": 20}),
        "5-minute windows": (180, {"demand.window_s": 300}),
        "20-minute windows": (180, {"demand.window_s": 1200}),
        "doubled uncertainty": (180, doubled_changes | {"durations.flight_delay": [0, 0.4]}),
        "normal durations": (180, {"durations.distribution": "normal"}),
        "a city twice as wide": (180, {"area.size_m": 12_000}),
    }
    header("", "`ptessi-re`", "`greedy`", "`market`", "`market` - the better")
    evenings = Evenings(None)
    for label, (orders, changes) in cases.items():
        runs = [
            evenings.play(orders, UNSEEN[:6], changes | _using(mechanism))
            for mechanism in ("ptessi-re", "greedy", "market")
        ]
        row(label, *map(mean, runs), gain(runs[2], max(runs[:2], key=mean)))


def hindsight(evenings: Evenings) -> None:
    from hindsight import on_time_with_hindsight

    seeds = range(1, 11)
    scenarios = [evenings.scenario(180, seed, {}) for seed in seeds]
    best = statistics.fmean(on_time_with_hindsight(scenario, 10) for scenario in scenarios)
    header("180 orders", "With the battery", "Without", "Share of PyVRP")
    for mechanism in MECHANISMS:
        limited, endless = (
            mean(evenings.play(180, seeds, _using(mechanism) | battery))
            for battery in ({}, {"fleet.battery_s": 1e9})
        )
        row(f"`{mechanism}`", limited, endless, f"{endless / best:.1%}")
    row("PyVRP with hindsight", "", best, "")


def _using(mechanism: str) -> dict[str, object]:
    return {"auction.mechanism": mechanism}


def main() -> None:
    tables = {table.__name__: table for table in (paired, ablation, notice, elsewhere, hindsight)}
    parser = parser_for(__doc__)
    parser.add_argument("--only", nargs="+", choices=list(tables), default=list(tables))
    options = parser.parse_args()
    evenings = Evenings(options.generator, options.audit)
    for name in options.only:
        tables[name](evenings)


if __name__ == "__main__":
    main()
