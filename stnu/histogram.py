"""Durations as the compiled kernels read them: histograms with a fixed number of bins."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from stnu.durations import Duration

Floats = NDArray[np.float64]

BINS = 48
_TAIL_SCORE = 4.5  # Three draws in a million lie beyond it, and join the outermost bins.
_LEVELS = [NormalDist().cdf(z) for z in np.linspace(-_TAIL_SCORE, _TAIL_SCORE, BINS + 1)]


def histogram(duration: Duration) -> Floats:
    """Two rows: the bin edges, and the probability of ending by each edge."""
    edges = [duration.quantile(level) for level in _LEVELS]
    return np.array([edges, [0.0, *_LEVELS[1:-1], 1.0]])


def remainder(whole: Floats, elapsed: float) -> Floats:
    """The histogram of the time still to go, for an action that has not ended after `elapsed`."""
    edges, levels = whole
    passed = float(np.interp(elapsed, edges, levels))
    if passed >= 1:
        return np.array([np.zeros_like(edges), levels])
    return np.array([np.maximum(edges - elapsed, 0), np.maximum(levels - passed, 0) / (1 - passed)])


def moments(bins: Floats) -> tuple[float, float]:
    """The mean and the variance."""
    edges, levels = bins
    masses, widths = np.diff(levels), np.diff(edges)
    middles = edges[:-1] + widths / 2
    mean = float(masses @ middles)
    return mean, float(masses @ ((middles - mean) ** 2 + widths**2 / 12))
