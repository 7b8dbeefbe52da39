"""What `skybid size` leaves: a table and a plot of every fleet that it tried."""

import math
from collections.abc import Sequence
from pathlib import Path

from skybid.experiments.sizing.search import Fleet, Prices
from skybid.scenario.orders.plain import csv_text

_BLUE = "#0072b2"
_ORANGE = "#d55e00"
_GREY = "#666666"


def write_table(path: Path, fleets: Sequence[Fleet], prices: Prices) -> None:
    """Write a CSV file with a row for each fleet, and its cost for each delivery."""
    rows = ([n and round(n, 4) for n in (*fleet, prices.per_delivery(fleet))] for fleet in fleets)
    path.write_text(csv_text([*Fleet._fields, "cost_per_delivery"], rows), encoding="utf-8")


def table_lines(fleets: Sequence[Fleet], prices: Prices) -> list[str]:
    """A heading and a line for each fleet, aligned for a terminal."""
    lines = ["UAVs  on time  over the seeds  cost per delivery"]
    for fleet in fleets:
        spread = f"{fleet.lowest_share:.1%} to {fleet.highest_share:.1%}"
        cost = "-" if (each := prices.per_delivery(fleet)) is None else f"{each:.2f}"
        lines.append(f"{fleet.uavs:4}  {fleet.share:7.1%} {spread:>16} {cost:>17}")
    return lines


def write_plot(
    path: Path, fleets: Sequence[Fleet], prices: Prices, target: float, verdict: str
) -> None:
    """Plot the share on time and the cost against the fleet's size, titled with `verdict`."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    figure = Figure(figsize=(7, 5.5), dpi=130, layout="constrained")
    share, cost = figure.subplots(2, 1, sharex=True)
    sizes = [fleet.uavs for fleet in fleets]
    lows = [f.lowest_share for f in fleets]
    highs = [f.highest_share for f in fleets]
    share.fill_between(sizes, lows, highs, color=_BLUE, alpha=0.2, lw=0, label="range of the seeds")
    share.plot(sizes, [fleet.share for fleet in fleets], "o-", color=_BLUE, label="mean")
    share.axhline(target, color=_GREY, ls="--", label="target")
    share.set(ylabel="Orders on time", ylim=(0, 1.03), title=verdict)
    share.yaxis.set_major_formatter(PercentFormatter(1))
    share.legend(loc="best", frameon=False)
    costs = [math.nan if (each := prices.per_delivery(f)) is None else each for f in fleets]
    cost.plot(sizes, costs, "o-", color=_ORANGE)
    basis = f"{prices.per_uav:g} a UAV and {prices.per_km:g} a km"
    cost.set(xlabel="UAVs", ylabel=f"Cost per delivery on time\nat {basis}")
    cost.set_ylim(0, 1.15 * max((each for each in costs if each > 0), default=1))
    cost.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in (share, cost):
        axes.grid(color="#e8e8e8")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path)
