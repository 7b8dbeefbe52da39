"""Compiled sums on times that are taken to be normal."""

import math

from stnu.jit import compiled


@compiled
def later_of(
    mean_s: float, variance: float, other_s: float, other_variance: float
) -> tuple[float, float]:
    """The mean and variance of the later of two independent times (Clark 1961)."""
    gap_s = mean_s - other_s
    joint = variance + other_variance
    if gap_s**2 >= 6.25 * joint:
        return (mean_s, variance) if gap_s >= 0 else (other_s, other_variance)
    sd_s = math.sqrt(joint)
    share = below(gap_s / sd_s)
    bell_s = sd_s * math.exp(-(gap_s**2) / (2 * joint)) / math.sqrt(2 * math.pi)
    past_s = gap_s * share + bell_s
    square = (gap_s**2 + variance) * share + other_variance * (1 - share) + gap_s * bell_s
    return other_s + past_s, max(square - past_s**2, 0.0)


@compiled
def below(score: float) -> float:
    """The standard normal distribution function."""
    return 1.0 if score > 3 else math.erfc(-score / math.sqrt(2)) / 2
