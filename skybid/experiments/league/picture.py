"""The league in one picture: orders on time above, and what they cost below.

Every panel has the mechanisms in the same order, so a row can be followed across. Orders on time
are dots, since their axes do not start at 0. Costs are bars, whose axes do.

A dot's interval is that of its gap to the best, seed by seed. The interval of its own mean would
mostly show how much the evenings differ.
"""

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import EngFormatter, MaxNLocator

from agents.mechanisms import MECHANISMS
from skybid.experiments.league.standings import Outcome, Standings
from skybid.experiments.plots import plot_style, short_label, svg_of

_COSTS = {
    "broken_promises": "Broken promises",
    "km": "Kilometres",
    "messages": "Messages",
    "cpu_s": "Processor seconds",
}
_BUILT_IN = "#0072b2"
_PLUG_IN = "#d55e00"
_WIDTH_IN = 10
_ROW_IN = 0.21
_FRAME_IN = 0.95  # The titles and the axis of a row of panels.
_DOTS_PER_INCH = 150


def draw(standings: Standings) -> tuple[bytes, str]:
    """The picture as PNG and as SVG."""
    names = standings.order
    first = standings.outcomes[0]
    with plot_style():
        height_in = 2 * (_FRAME_IN + _ROW_IN * len(names))
        figure = Figure(figsize=(_WIDTH_IN, height_in), layout="constrained")
        halves = figure.add_gridspec(2, 1)
        above, below = (figure.add_subfigure(halves[row]) for row in (0, 1))
        title = (
            "Orders on time (more is better), with the 95 % interval of each gap to the dotted best"
        )
        panels = _panels(above, title, len(standings.outcomes), names)
        for panel, outcome in zip(panels, standings.outcomes, strict=True):
            summed = f", sum of {len(outcome.samples)}" if outcome.condition.is_summed else ""
            panel.set_title(outcome.condition.title + summed, loc="left")
            _dots(panel, outcome, names)
        title = f"{first.condition.title}: what it takes (less is better)"
        panels = _panels(below, title, len(_COSTS), names)
        for panel, (measure, heading) in zip(panels, _COSTS.items(), strict=True):
            panel.set_title(heading, loc="left")
            _bars(panel, first, measure, names)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
        return png.getvalue(), svg_of(figure)


def _panels(part: SubFigure, title: str, count: int, names: Sequence[str]) -> list[Axes]:
    part.suptitle(title, x=0.005, ha="left", fontsize=11, fontweight="bold")
    panels = list(
        part.subplots(1, count, sharey=True, squeeze=False, gridspec_kw={"wspace": 0.08}).flat
    )
    for panel in panels:
        panel.set_yticks(range(len(names)), list(map(short_label, names)))
        panel.set_ylim(len(names) - 0.5, -0.5)
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        panel.tick_params(axis="y", length=0)
        panel.spines["left"].set_visible(False)
        panel.grid(visible=False, axis="y")
        panel.set_axisbelow(True)
        for row in range(0, len(names), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="#f3f5f7", linewidth=0, zorder=0)
    return panels


def _dots(panel: Axes, outcome: Outcome, names: Sequence[str]) -> None:
    best = outcome.figure("on_time", outcome.leader).mean
    for row, name in enumerate(names):
        found = outcome.figure("on_time", name)
        gap = outcome.gap(name)
        margin = gap.high - gap.mean
        ends = found.mean - margin, found.mean + margin
        panel.plot(ends, [row, row], color=_colour(name), linewidth=1.3)
        panel.plot([found.mean], [row], "o", color=_colour(name), markersize=4.5)
        _write_beside(panel, row, outcome.as_text("on_time", found.mean), found.mean == best)
    panel.axvline(best, color="#888888", linewidth=0.8, linestyle=":", zorder=1)
    panel.margins(x=0.08)


def _bars(panel: Axes, outcome: Outcome, measure: str, names: Sequence[str]) -> None:
    means = [outcome.figure(measure, name).mean for name in names]
    panel.barh(range(len(names)), np.nan_to_num(means), 0.55, color=list(map(_colour, names)))
    most = max((mean for mean in means if not math.isnan(mean)), default=0)
    panel.set_xlim(0, 1.03 * most or 1)
    if most >= 10_000:
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    for row, mean in enumerate(means):
        _write_beside(panel, row, outcome.as_text(measure, mean), is_best=False)


def _write_beside(panel: Axes, row: int, text: str, is_best: bool) -> None:
    weight = "bold" if is_best else "normal"
    place = panel.get_yaxis_transform()
    panel.text(1.02, row, text, transform=place, va="center", fontsize=8.5, fontweight=weight)


def _colour(mechanism: str) -> str:
    return _BUILT_IN if mechanism in MECHANISMS else _PLUG_IN
