"""Distributions of how long an action takes. Times are in any one unit."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist

_STANDARD = NormalDist()


class Duration(ABC):
    """A random, non-negative length of time."""

    bounded: bool = True

    @abstractmethod
    def quantile(self, probability: float) -> float:
        """The time within which the action ends with this probability, for 0 < probability < 1."""

    def bounds(self, alpha: float) -> tuple[float, float]:
        """The bounds of its contingent link: an unbounded duration loses alpha / 2 at each end."""
        tail = 0.0 if self.bounded else alpha / 2
        return self.quantile(tail), self.quantile(1 - tail)


@dataclass(frozen=True)
class Uniform(Duration):
    """Any time from `low` to `high`, all equally likely."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not 0 <= self.low <= self.high < math.inf:
            raise ValueError(f"a duration needs 0 <= low <= high, got {self.low} and {self.high}")

    def quantile(self, probability: float) -> float:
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
        negative = _STANDARD.cdf(-self.mean / self.sd)
        score = _STANDARD.inv_cdf(negative + probability * (1 - negative))
        return max(0.0, self.mean + self.sd * score)
