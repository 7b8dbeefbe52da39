"""What wrong laws cost, what learning wins back, and whether a stated risk comes true.

An order's stated risk is the `first_risk` of its UAV's last plan before the pickup. From then on
the order cannot be given back, so nothing but the durations decides how it ends.
"""

import argparse
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.stats import binomtest
from tables import header, row

import skybid
from skybid.run_folder import RunFolder

FIRST_SEED = 2001
SLOW = {"pickup_s": [240, 480], "dropoff_s": [180, 360]}
HEAVY = {"distribution": "lognormal"}
LEARNS = {"auction.learns_durations": True}
RISKS = (0, 0.01, 0.05, 0.15, 0.3, 1.01)
FEWEST_IN_A_BIN = 15
LOOKS = {"told": ("right", "#0072b2", "o"), "never": ("wrong", "#d55e00", "s")}
LOOKS |= {"learns": ("learned", "#009e73", "D")}

Result = tuple[skybid.Summary, list[tuple[float, bool]]]


def cases_of(truth: dict[str, object]) -> dict[str, dict[str, object]]:
    hidden = {f"world.durations.{key}": value for key, value in truth.items()}
    told = {f"durations.{key}": value for key, value in truth.items()}
    return {"told": told, "never": hidden, "learns": hidden | LEARNS}


WORLDS = {
    "Handovers twice as long": cases_of(SLOW),
    "Heavy tails": cases_of(HEAVY),
    "As believed": {"told": {}, "learns": LEARNS},
}


def play(settings: dict[str, object]) -> Result:
    """The summary, and for each order that was picked up its stated risk and whether it missed."""
    latest = {}
    stated = {}
    with tempfile.TemporaryDirectory() as scratch:
        run = skybid.run(skybid.load_scenario(changes=settings), out=scratch)
        with RunFolder(Path(scratch)).log() as log:
            for message in log.messages(types=["plan", "parcel_update"]):
                body = message.body
                if body.type == "plan":
                    latest[message.sender, body.orders[0]] = body.first_risk
                elif body.state == "taken" and (body.uav, body.order) in latest:
                    stated[body.order] = latest[body.uav, body.order]
    statuses = dict(zip(run.orders["id"], run.orders["status"], strict=True))
    return run.summary, [(risk, statuses[order] != "on_time") for order, risk in stated.items()]


def draw(outcomes: dict[tuple[str, str], list[tuple[float, bool]]], path: Path) -> None:
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    for panel, world in zip(figure.subplots(1, 2), WORLDS, strict=False):
        panel.plot([0, 0.5], [0, 0.5], color="#999999", ls="--", label="stated = true")
        for case, (label, colour, marker) in LOOKS.items():
            points = []
            for low, high in pairwise(RISKS):
                alike = [each for each in outcomes[world, case] if low <= each[0] < high]
                if len(alike) >= FEWEST_IN_A_BIN:
                    risks, misses = zip(*alike, strict=True)
                    share = statistics.fmean(misses)
                    least, most = binomtest(sum(misses), len(misses)).proportion_ci()
                    points.append((statistics.fmean(risks), share, share - least, most - share))
            stated, missed, *errors = zip(*points, strict=True)
            look = {"color": colour, "marker": marker, "markersize": 5, "capsize": 3}
            panel.errorbar(stated, missed, errors, label=f"beliefs {label}", **look)
        panel.set(title=world, xlabel="Risk stated at the pickup", ylabel="Orders that missed")
        panel.set(xlim=(-0.015, 0.5), ylim=(-0.02, 1.03))
        panel.xaxis.set_major_formatter(PercentFormatter(1, 0))
        panel.yaxis.set_major_formatter(PercentFormatter(1, 0))
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e8e8e8")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--mechanisms", nargs="+", default=["ptessi-re", "market"])
    parser.add_argument("--out", type=Path, default=Path("docs/images/stated-risk.png"))
    options = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    outcomes = {(world, case): [] for world, cases in WORLDS.items() for case in cases}
    header("World", "Mechanism", "Fleet", "On time", "Late", "Out of battery", "Stated", "Missed")
    with ProcessPoolExecutor() as pool:
        for world, cases in WORLDS.items():
            for mechanism in options.mechanisms:
                for case, settings in cases.items():
                    usual = settings | {"demand.orders": 180, "auction.mechanism": mechanism}
                    results = list(pool.map(play, [usual | {"seed": seed} for seed in seeds]))
                    pairs = [pair for _, pairs in results for pair in pairs]
                    outcomes[world, case] += pairs
                    counts = (
                        (s.on_time, s.late, s.forced_landings + s.stranded) for s, _ in results
                    )
                    means = map(statistics.fmean, zip(*counts, strict=True))
                    shares = (f"{statistics.fmean(each):.1%}" for each in zip(*pairs, strict=True))
                    row(world, f"`{mechanism}`", case, *means, *shares)
    draw(outcomes, options.out)


if __name__ == "__main__":
    main()
