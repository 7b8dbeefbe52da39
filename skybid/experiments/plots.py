"""Plots as SVG. They use no pyplot, so a notebook's own figures and backend are left alone."""

import io
import itertools
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skybid.experiments.document import label
from skybid.experiments.grid import Level
from skybid.experiments.results import Samples
from skybid.experiments.statistics import Sample, estimate

MAX_PANELS = 12
_MAX_SERIES = 8

_MAX_TICKS = 10
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888")
_MARKERS = "osD^vPX*"
_STYLE: dict[str, Any] = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "grid.color": "#e8e8e8",
    "svg.fonttype": "none",  # The browser sets the text, in whatever script it is.
    "svg.hashsalt": "skybid",
    "text.parse_math": False,  # A dollar in a user's label is a dollar.
}


def plot_means(samples: Samples, measure: str, along: str = "", axis_label: str = "") -> str:
    """An SVG plot of a measure's means and their intervals.

    The factor `along` runs along the axis, one factor gives the series, and the rest give the
    panels.
    """
    factors = samples.grid.factors
    along, series = _roles(factors, along)
    others = [name for name in factors if name not in (along, series)]
    panels = list(itertools.product(*(factors[name] for name in others)))[:MAX_PANELS]
    lines = factors[series] if series else ("",)
    is_line = _is_numeric(factors[along])
    with plot_style():
        figure, axes = _panels(len(panels), share_y=True)
        for panel, held in zip(axes, panels, strict=True):
            places = _lay_out_axis(panel, along, factors[along])
            at = dict(zip(others, held, strict=True))
            panel.set_title("\n".join(f"{name} = {short_label(at[name])}" for name in others))
            for index, line in enumerate(lines):
                cells = [at | {series: line, along: level} for level in factors[along]]
                found = [estimate(samples.of(measure, *(c[f] for f in factors))) for c in cells]
                aside = 0 if is_line else 0.5 * (index - (len(lines) - 1) / 2) / len(lines)
                order = places.argsort()
                panel.errorbar(
                    places[order] + aside,
                    [found[i].mean for i in order],
                    [np.nan_to_num(found[i].high - found[i].mean) for i in order],
                    linestyle="-" if is_line else "none",
                    capsize=3,
                    **_look(index),
                )
        figure.supylabel(axis_label or measure, fontsize=9)
        if series:
            _legend(figure, axes[0].containers, lines, series)
        return svg_of(figure)


def plot_curves(curves: Mapping[str, Mapping[str, Sample]], x_label: str, y_label: str) -> str:
    """A panel for each outer key, and a curve over 1, 2, 3... for each inner one."""
    with plot_style():
        figure, axes = _panels(len(curves), share_y=False)
        for panel, (title, lines) in zip(axes, curves.items(), strict=True):
            for index, values in enumerate(lines.values()):
                panel.plot(range(1, len(values) + 1), values, **_look(index), markevery=(1, 6))
            panel.set(title=title, xlabel=x_label, ylim=(0, None))
        figure.supylabel(y_label, fontsize=9)
        _legend(figure, axes[0].lines, list(next(iter(curves.values()))), None)
        return svg_of(figure)


def shows_every_cell(samples: Samples) -> bool:
    """Whether `plot_means` has panels enough for the whole grid."""
    factors = samples.grid.factors
    roles = _roles(factors)
    return math.prod(len(factors[name]) for name in factors if name not in roles) <= MAX_PANELS


def _roles(factors: Mapping[str, Sequence[Level]], along: str = "") -> tuple[str, str]:
    """By default the numeric factor with most levels is `along`. The series may be none."""
    varied = [name for name in factors if len(factors[name]) > 1] or list(factors)
    along = along or max(reversed(varied), key=lambda f: (_is_numeric(factors[f]), len(factors[f])))
    few = (name for name in varied if name != along and len(factors[name]) <= _MAX_SERIES)
    return along, next(few, "")


def _is_numeric(levels: Sequence[Level]) -> bool:
    return not isinstance(levels[0], str | bool)


def _lay_out_axis(panel: Axes, name: str, levels: Sequence[Level]) -> Sample:
    """Gives each level's place. Numbers that would crowd each other are spaced evenly."""
    places = np.arange(len(levels), dtype=float)
    panel.set_xlabel(name)
    if not _is_numeric(levels):
        is_crowded = sum(len(short_label(level)) for level in levels) > 36
        slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if is_crowded else {}
        panel.set_xticks(places, list(map(short_label, levels)), **slant)
        panel.set_xlim(-0.5, len(levels) - 0.5)
        return places
    values = np.array(levels, dtype=float)
    if len(levels) > _MAX_TICKS:
        return values
    is_crowded = len(levels) > 2 and np.diff(np.sort(values)).min() < np.ptp(values) / 10
    places = values.argsort().argsort().astype(float) if is_crowded else values
    panel.set_xticks(places, list(map(label, levels)))
    if is_crowded:
        panel.set_xlabel(f"{name} (not to scale)")
    return places


@contextmanager
def plot_style() -> Iterator[None]:
    """Figures that are made and saved within it have the look of all our plots."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _panels(count: int, share_y: bool) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=((6.5, 8.5, 10)[columns - 1], 0.3 + 2.8 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharey=share_y, squeeze=False).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _look(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index], "marker": _MARKERS[index], "markersize": 4, "linewidth": 1.3}


def _legend(figure: Figure, marks: Any, levels: Sequence[Level], title: str | None) -> None:
    # The space keeps a name that starts with an underscore, which matplotlib would hide.
    names = [f" {short_label(level)}" for level in levels]
    figure.legend(marks, names, title=title, loc="outside right center", frameon=False)


def short_label(level: Level) -> str:
    """The level as text of up to 30 characters."""
    text = label(level)
    return text if len(text) <= 30 else f"{text[:10]}…{text[-19:]}"


def svg_of(figure: Figure) -> str:
    """The figure as SVG, with no date in it."""
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return text.getvalue()
