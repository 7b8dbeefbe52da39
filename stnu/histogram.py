"""Durations as the compiled kernels read them: histograms."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from stnu.durations import Duration, Empirical, LogNormal, Normal

Floats = NDArray[np.float64]

BINS = 48
_TAIL_SCORE = 4.5  # Three draws in a million lie beyond it, and join the outermost bins.
_SMOOTH_LEVELS = [NormalDist().cdf(z) for z in np.linspace(-_TAIL_SCORE, _TAIL_SCORE, 2 * BINS + 1)]
_LEVELS = _SMOOTH_LEVELS[::2]
# A shape that may have gaps or spikes anywhere needs small bins in the middle as well.
_ROUGH_LEVELS = sorted({*_SMOOTH_LEVELS, *(rank / 401 for rank in range(1, 401))})


def histogram(duration: Duration) -> Floats:
    """Two rows: the edges of `BINS` bins, and the probability of ending by each edge."""
    return _histogram_at(duration, _LEVELS)


def fine_histogram(duration: Duration) -> Floats:
    """A histogram with as many bins as the duration's shape calls for."""
    if isinstance(duration, Normal | LogNormal):
        return _histogram_at(duration, _SMOOTH_LEVELS)
    if isinstance(duration, Empirical) and len(duration.samples) > 1:
        samples = np.array(duration.samples)
        corners = np.ones(len(samples), dtype=bool)
        corners[1:-1] = samples[:-2] < samples[2:]  # Equal samples share one bin.
        if corners.sum() <= len(_ROUGH_LEVELS):
            return np.array([samples, np.linspace(0, 1, len(samples))])[:, corners]
    return _histogram_at(duration, _ROUGH_LEVELS)


def _histogram_at(duration: Duration, levels: list[float]) -> Floats:
    return np.array([duration.quantiles(levels), [0.0, *levels[1:-1], 1.0]])


def remainder(whole: Floats, elapsed: float) -> Floats:
    """The histogram of the time still to go, for an action that has not ended after `elapsed`."""
    edges, levels = whole
    passed = float(np.interp(elapsed, edges, levels))
    if passed >= 1:
        return np.array([np.zeros_like(edges), levels])
    return np.array([np.maximum(edges - elapsed, 0), np.maximum(levels - passed, 0) / (1 - passed)])


def moments(bins: Floats) -> tuple[float, float]:
    """The mean and the variance of a histogram, with each bin's mass spread evenly over it."""
    edges, levels = bins
    masses = np.diff(levels)
    widths = np.diff(edges)
    middles = edges[:-1] + widths / 2
    mean = float(masses @ middles)
    return mean, float(masses @ ((middles - mean) ** 2 + widths**2 / 12))
