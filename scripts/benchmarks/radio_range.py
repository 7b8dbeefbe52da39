"""Draws deliveries and messages against radio range, from a sweep of examples/radio-sweep.toml."""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

RANGE = "radio.range_m"
PANELS = {
    "on_time": "Deliveries on time, of 180",
    "auction_messages": "Messages of consensus",
    "wasted_flights": "Wasted flights",
}
LOOKS = [("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "D")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sweep", type=Path, help="the sweep's folder of results")
    parser.add_argument("--out", type=Path, default=Path("docs/images/radio-range.png"))
    options = parser.parse_args()
    means = pd.read_csv(options.sweep / "means.csv").sort_values(RANGE, kind="stable")
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for panel, (measure, title) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        cases = means[means["measure"] == measure].groupby("case", sort=False)
        for (case, cells), (colour, marker) in zip(cases, LOOKS, strict=True):
            errors = cells["high"] - cells["mean"]
            look = {"color": colour, "marker": marker, "markersize": 4, "capsize": 3}
            panel.errorbar(cells[RANGE] / 1000, cells["mean"], errors, label=case, **look)
        panel.set(title=title, xlabel="Radio range, km", xlim=(0, None))
        panel.set_ylim(bottom=None if measure == "on_time" else 0)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e8e8e8")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(options.out, dpi=110)


if __name__ == "__main__":
    main()
