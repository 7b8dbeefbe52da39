"""Distributions of how long an action takes. Times are in any one unit."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

_STANDARD = NormalDist()
_LARGEST = 1e100  # Sums and squares of larger times would overflow.


def check_alpha(alpha: float) -> None:
    """Raise `ValueError` unless `alpha` is a probability that a link can leave out."""
    if not 1e-12 <= alpha < 1:
        raise ValueError(f"alpha must be at least 1e-12 and below 1, got {alpha}")


def check_interval(low: float, high: float) -> None:
    """Refuse bounds between which no time lies. Either may be infinite on its own side."""
    if not low <= high or low == math.inf or high == -math.inf:
        raise ValueError(f"no time lies between a lower bound of {low} and an upper one of {high}")
    if _LARGEST < abs(low) < math.inf or _LARGEST < abs(high) < math.inf:
        raise ValueError(f"a finite bound must be within {_LARGEST}, got {low} and {high}")


class Duration(ABC):
    """A random, non-negative length of time."""

    bounded: bool = True

    @abstractmethod
    def quantile(self, probability: float) -> float:
        """The time within which the action ends with this probability, for 0 < probability < 1."""

    def quantiles(self, probabilities: list[float]) -> list[float]:
        """The `quantile` of each probability, in the same order."""
        return [self.quantile(probability) for probability in probabilities]

    def bounds(self, alpha: float) -> tuple[float, float]:
        """The bounds of its contingent link: an unbounded duration loses alpha / 2 at each end."""
        tail = 0.0 if self.bounded else alpha / 2
        return self.quantile(tail), self.quantile(1 - tail)

    def cover(self, alpha: float) -> float:
        """The probability of ending within `bounds(alpha)`."""
        return 1.0 if self.bounded else 1 - alpha


@dataclass(frozen=True)
class Uniform(Duration):
    """Any time from `low` to `high`, all equally likely."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not 0 <= self.low <= self.high < math.inf:
            raise ValueError(
                f"a duration needs finite 0 <= low <= high, got {self.low} and {self.high}"
            )

    def quantile(self, probability: float) -> float:
        """The time that lies this share of the way from `low` to `high`."""
        return self.low + probability * (self.high - self.low)


@dataclass(frozen=True)
class Normal(Duration):
    """A normal distribution without its part below zero."""

    mean: float
    sd: float
    bounded = False

    def __post_init__(self) -> None:
        if not (0 <= self.mean < math.inf and 0 < self.sd < math.inf):
            raise ValueError(f"a duration needs mean >= 0 and sd > 0, got {self.mean}, {self.sd}")

    def quantile(self, probability: float) -> float:
        """The time within which the action ends with this probability, given that it is >= 0."""
        negative = _STANDARD.cdf(-self.mean / self.sd)
        score = _STANDARD.inv_cdf(negative + probability * (1 - negative))
        return max(0.0, self.mean + self.sd * score)


@dataclass(frozen=True)
class LogNormal(Duration):
    """A time whose logarithm is normal. `mean` and `sd` are those of the time itself."""

    mean: float
    sd: float
    bounded = False

    def __post_init__(self) -> None:
        if not (0 < self.mean < math.inf and 0 < self.sd < self.mean * _LARGEST):
            raise ValueError(f"a duration needs mean > 0 and sd > 0, got {self.mean}, {self.sd}")

    @classmethod
    def with_sigma(cls, mean: float, sigma: float) -> "LogNormal":
        """The one with this mean, whose logarithm has the standard deviation `sigma`."""
        return cls(mean, mean * math.sqrt(math.expm1(sigma**2)))

    def quantile(self, probability: float) -> float:
        """The time within which the action ends with this probability, which is not 0 or 1."""
        variance = math.log1p((self.sd / self.mean) ** 2)
        score = _STANDARD.inv_cdf(probability)
        return self.mean * math.exp(score * math.sqrt(variance) - variance / 2)


@dataclass(frozen=True, init=False)
class Empirical(Duration):
    """Measured times. Each gap between two neighbouring samples is as likely as any other."""

    samples: tuple[float, ...]

    def __init__(self, samples: Iterable[float]) -> None:
        object.__setattr__(self, "samples", tuple(sorted(map(float, samples))))
        if not self.samples:
            raise ValueError("a duration needs at least one sample")
        for sample in self.samples:
            if not 0 <= sample < math.inf:
                raise ValueError(f"a sample must be finite and at least 0, got {sample}")

    def quantile(self, probability: float) -> float:
        """The time this share of the way through the sorted samples, interpolated between two."""
        index, part = divmod(probability * (len(self.samples) - 1), 1)
        pair = self.samples[int(index) : int(index) + 2]
        return pair[0] + part * (pair[-1] - pair[0])


@dataclass(frozen=True, init=False)
class Measured(Empirical):
    """As `Empirical`, for a sample of a law that may have a long upper tail.

    A sample says little of its far tail, so its bounds end at `most_medians` times its median.
    """

    ceiling: float
    bounded = False

    def __init__(self, samples: Iterable[float], most_medians: float | None = None) -> None:
        super().__init__(samples)
        ceiling = math.inf if most_medians is None else most_medians * self.quantile(0.5)
        object.__setattr__(self, "ceiling", ceiling)

    def bounds(self, alpha: float) -> tuple[float, float]:
        """From the shortest sample, up to the ceiling or where a chance of alpha / 2 is left."""
        return self.samples[0], min(self.quantile(1 - alpha / 2), self.ceiling)

    def cover(self, alpha: float) -> float:
        """The probability of ending within `bounds(alpha)`."""
        return min(1 - alpha / 2, bisect_right(self.samples, self.ceiling) / len(self.samples))


@dataclass(frozen=True)
class Shifted(Duration):
    """A fixed time, and then a lognormal one."""

    fixed: float
    rest: LogNormal
    bounded = False

    def quantile(self, probability: float) -> float:
        """The fixed time plus the rest's quantile."""
        return self.fixed + self.rest.quantile(probability)

    def bounds(self, alpha: float) -> tuple[float, float]:
        """From the fixed time, up to where a chance of alpha / 2 is left."""
        return self.fixed, self.quantile(1 - alpha / 2)

    def cover(self, alpha: float) -> float:
        """The probability of ending within `bounds(alpha)`."""
        return 1 - alpha / 2


class Distribution(Duration):
    """A continuous scipy distribution, such as `gamma(4, scale=30)`, without its part below 0."""

    def __init__(self, frozen: Any) -> None:
        if not (hasattr(frozen, "ppf") or hasattr(frozen, "icdf")):
            raise TypeError(f"expected a scipy distribution, got {frozen!r}")
        self._inverse = frozen.ppf if hasattr(frozen, "ppf") else frozen.icdf
        self._negative = float(frozen.cdf(-math.ulp(0.0)))
        if not self._negative < 1:
            raise ValueError("the distribution has invalid parameters, or lies wholly below 0")
        self.bounded = math.isfinite(frozen.support()[1])

    def quantile(self, probability: float) -> float:
        """The time within which the action ends with this probability, given that it is >= 0."""
        return self.quantiles([probability])[0]

    def quantiles(self, probabilities: list[float]) -> list[float]:
        """The `quantile` of each probability, from a single call to scipy."""
        # One call, because scipy takes as long for one number as for a thousand.
        levels = [self._negative + share * (1 - self._negative) for share in probabilities]
        return [max(0.0, time) for time in self._inverse(levels).tolist()]
