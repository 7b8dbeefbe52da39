"""Chains: actions in series from time 0, each with an optional window on its finish."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from stnu import steps as table
from stnu.chain_network import chain_network
from stnu.ddc import ddc_success, is_controllable_chain
from stnu.durations import Duration, Uniform, check_alpha, check_interval
from stnu.exact import aligned_success
from stnu.histogram import Floats, fine_histogram
from stnu.network import Network

_CELLS = 2048
_FINEST = 3600  # Times may be whole seconds, written in hours.


@dataclass(frozen=True)
class Step:
    """One action. It starts no sooner than `release`, and must finish within its window."""

    duration: Duration
    earliest: float = -math.inf
    latest: float = math.inf
    release: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.duration, Duration):
            raise TypeError(f"a step takes a Duration such as Uniform(2, 4), got {self.duration!r}")
        check_interval(self.earliest, self.latest)
        if not math.isfinite(self.release):
            raise ValueError(f"a release must be a finite time, got {self.release}")
        check_interval(self.release, math.inf)


class Chain:
    """An STNU whose contingent links follow one another.

    An unbounded duration is cut to a link that leaves out `alpha` of its probability.
    """

    def __init__(self, steps: Iterable[Step], *, alpha: float = 0.01) -> None:
        check_alpha(alpha)
        self._steps = tuple(steps)
        self._alpha = alpha
        self._shaped: list[Duration] = []
        rows = [self._row(step) for step in self._steps]
        self._table = np.array(rows, dtype=float).reshape(len(rows), table.COLUMNS)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps, in the order in which they are done."""
        return self._steps

    @property
    def alpha(self) -> float:
        """The probability that an unbounded duration falls outside its link's bounds."""
        return self._alpha

    def controllable(self) -> bool:
        """Whether every window is met whenever the durations keep to their links' bounds."""
        return is_controllable_chain(self._table)

    def ddc(self) -> float:
        """The degree of dynamic controllability: an estimate of the chance of success."""
        return ddc_success(self._table)

    def exact(self) -> float:
        """The probability that early-first dispatch meets every window."""
        return aligned_success(self._table, self._shapes, _CELLS, self._unit())

    def to_network(self) -> Network:
        """A general network of the same chain, with the events "start 1", "finish 1" and so on."""
        durations = [step.duration for step in self._steps]
        return chain_network(self._table, durations, Network(alpha=self._alpha))

    def _row(self, step: Step) -> list[float]:
        row = [0.0] * table.COLUMNS
        row[table.LOW], row[table.HIGH] = step.duration.bounds(self._alpha)
        check_interval(row[table.LOW], row[table.HIGH])
        row[table.RELEASE] = step.release
        row[table.EARLIEST] = step.earliest
        row[table.LATEST] = step.latest
        row[table.SHAPE] = table.UNIFORM
        row[table.SCALE] = 1.0
        row[table.COVER] = step.duration.cover(self._alpha)
        if not isinstance(step.duration, Uniform):
            row[table.SHAPE] = len(self._shaped)
            self._shaped.append(step.duration)
        return row

    @cached_property
    def _shapes(self) -> Floats:
        histograms = [fine_histogram(duration) for duration in self._shaped]
        edges = max((bins.shape[1] for bins in histograms), default=2)
        stack = np.empty((len(histograms), 2, edges))
        for padded, bins in zip(stack, histograms, strict=True):
            padded[:] = bins[:, -1:]  # The bins past a shorter histogram's end are empty.
            padded[:, : bins.shape[1]] = bins
        return stack

    def _unit(self) -> float:
        """What divides the windows and the times that samples repeat, or 0 if nothing does."""
        edges = self._shapes[:, 0]
        levels = self._shapes[:, 1]
        repeated = edges[:, 1:][(np.diff(edges) == 0) & (np.diff(levels) > 0)]
        if not len(repeated):
            return 0.0
        rows = self._table
        fixed = rows[rows[:, table.LOW] == rows[:, table.HIGH], table.LOW]
        windows = rows[:, [table.RELEASE, table.EARLIEST, table.LATEST]]
        times = np.unique(np.concatenate([repeated, fixed, windows[np.isfinite(windows)]])).tolist()
        fractions = [Fraction(time).limit_denominator(_FINEST) for time in times]
        parts = math.lcm(*(fraction.denominator for fraction in fractions))
        if parts > _FINEST or not np.allclose(list(map(float, fractions)), times, 0, 1e-10):
            return 0.0
        return math.gcd(*(int(fraction * parts) for fraction in fractions)) / parts

    def __repr__(self) -> str:
        return f"<Chain of {len(self._steps)} steps>"
