"""An overview as a matplotlib figure. It uses no pyplot, so a notebook's backend is left alone."""

import io
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skybid.analysis.overview import Mark, Overview

_ACTIVITIES = {
    "carry": ("carrying", "#0072b2"),
    "fly": ("flying empty", "#a9d6f0"),
    "pickup": ("loading", "#e69f00"),
    "dropoff": ("handing over", "#009e73"),
    "swap": ("swapping battery", "#8a94a0"),
}
_NAMED_MARKS = 8


class _ShownFigure(Figure):
    """A notebook shows a plain one only after pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def plot_overview(overview: Overview, marks: Sequence[Mark], title: str) -> Figure:
    """The drop-offs by outcome, the deliveries over time, and the use of the fleet."""
    figure = _ShownFigure(figsize=(11, 5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    axes = figure.subplot_mosaic([["map", "orders"], ["map", "use"]], width_ratios=[2, 3])
    _plot_dropoffs(axes["map"], overview)
    from_s = overview.times_s[0]
    hours = [(time_s - from_s) / 3600 for time_s in overview.times_s]
    axes["orders"].plot(hours, overview.placed, color="#566472", label="placed")
    axes["orders"].plot(hours, overview.on_time, color="#009e73", label="on time")
    axes["orders"].set(ylabel="orders")
    labels, colours = zip(*_ACTIVITIES.values(), strict=True)
    use = [overview.use[kind] for kind in _ACTIVITIES]
    axes["use"].stackplot(hours[:-1], use, labels=labels, colors=colours, step="post")
    axes["use"].set(ylabel="UAVs", xlabel="hours from the first order")
    for panel in (axes["orders"], axes["use"]):
        for mark in marks:
            panel.axvline((mark.time_s - from_s) / 3600, color="#c22f1e", linewidth=0.8, ls=":")
        panel.set(xlim=(0, hours[-1]))
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    for mark in marks if len(marks) <= _NAMED_MARKS else ():
        at = (mark.time_s - from_s) / 3600, 0.97
        style = {"rotation": 90, "va": "top", "ha": "right", "color": "#c22f1e"}
        axes["orders"].annotate(mark.text, at, xycoords=("data", "axes fraction"), size=7).set(
            **style
        )
    return figure


def _plot_dropoffs(axes: Axes, overview: Overview) -> None:
    for label, marker, colour in (("on time", ".", "#009e73"), ("not on time", "x", "#d55e00")):
        own = [row for row in overview.dropoffs if (row[2] == "on_time") == (label == "on time")]
        lats, lons = ([row[column] for row in own] for column in (0, 1))
        axes.plot(lons, lats, marker, color=colour, label=label, markersize=5)
    if overview.dropoffs:
        axes.set_aspect(1 / max(math.cos(math.radians(overview.dropoffs[0][0])), 0.01), "datalim")
    axes.set(xlabel="longitude", ylabel="latitude")
    axes.locator_params(nbins=5)
    axes.legend(fontsize=8, title="drop-offs", title_fontsize=8)
