"""Compare `ddc` and `exact` with simulated dispatch, as Rizzo (2021, appendix B.1) does for DDC.

Prints a Markdown table and draws one plot. Dispatch is by the general engine, which shares no code
with the chain kernels. The thesis does not say how its windows were drawn, and DDC depends on how
many deadlines are tight, so there are two families of schedules.
"""

import argparse
import random
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import stnu

SCHEDULES = 200
DISPATCHES = 300
MAX_ORDERS = 6
FLIGHT_S = (30, 250)
WINDOW_S = 600
TIGHT_S = (-90, 300)  # From a drop-off's expected end to its deadline.
FAMILIES = {"One window": False, "A window for each order": True}

Kind = Callable[[float, float], stnu.Duration]
KINDS: dict[str, Kind] = {
    "uniform": stnu.Uniform,
    "normal": lambda low, high: stnu.Normal((low + high) / 2, (high - low) / 4),
}
MARKS = {"ddc": ("#d1642f", "^"), "exact": ("#1f6fb2", "o")}


def random_schedule(rng: random.Random, kind: Kind, all_tight: bool) -> stnu.Chain:
    steps, expected, orders = [], 0.0, rng.randint(1, MAX_ORDERS)
    for order in range(orders):
        out, back = rng.uniform(*FLIGHT_S), rng.uniform(*FLIGHT_S)
        spans = [(1.1 * out, 1.3 * out), (120, 240), (1.1 * back, 1.3 * back), (90, 180)]
        expected += sum(low + high for low, high in spans) / 2
        latest = expected + rng.uniform(*TIGHT_S)
        window = (latest - WINDOW_S, latest) if all_tight or order == orders - 1 else ()
        steps += [stnu.Step(kind(*span)) for span in spans[:-1]]
        steps.append(stnu.Step(kind(*spans[-1]), *window))
    return stnu.Chain(steps)


def measure(kind: Kind, all_tight: bool, seed: int) -> dict[str, np.ndarray]:
    """Only schedules in doubt count: sure and hopeless ones would flatter any measure."""
    rng = random.Random(seed)
    rows: list[tuple[float, float, float]] = []
    while len(rows) < SCHEDULES:
        chain = random_schedule(rng, kind, all_tight)
        network = chain.to_network()
        if stnu.is_consistent(network) and not stnu.is_controllable(network):
            rate = stnu.simulate(network, DISPATCHES, seed=rng.getrandbits(32))
            rows.append((rate, chain.ddc(), chain.exact()))
    return dict(zip(("rate", *MARKS), np.array(rows).T, strict=True))


def plot(axes: Axes, name: str, results: dict[str, np.ndarray]) -> None:
    axes.plot([0, 1], [0, 1], color="#55606b", linewidth=1, zorder=0)
    for label, (colour, marker) in MARKS.items():
        axes.scatter(results["rate"], results[label], 14, colour, marker=marker, alpha=0.7)
    axes.legend(axes.collections, MARKS, loc="lower right")
    axes.set_title(name, size=11)
    axes.set_aspect("equal")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).parents[2] / "docs/images/stnu-validation.png"
    parser.add_argument("--plot", type=Path, default=default, help="where the plot goes")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    figure = Figure(figsize=(8, 8.2), layout="constrained")
    print("| Schedules | Measure | R² | Mean error | Largest error |\n|---|---|--:|--:|--:|")
    for axes, (family, kind) in zip(
        figure.subplots(2, 2).flat, product(FAMILIES, KINDS), strict=True
    ):
        name, results = f"{family}, {kind}", measure(KINDS[kind], FAMILIES[family], options.seed)
        plot(axes, name, results)
        for label in MARKS:
            errors = abs(results[label] - results["rate"])
            fit = np.corrcoef(results[label], results["rate"])[0, 1] ** 2
            print(f"| {name} | `{label}` | {fit:.3f} | {errors.mean():.3f} | {errors.max():.3f} |")
    figure.supxlabel(f"Success rate in {DISPATCHES} dispatches")
    figure.supylabel("Predicted chance of success")
    options.plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.plot, dpi=100)


if __name__ == "__main__":
    main()
