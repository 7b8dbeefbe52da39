"""Chains: actions in series from time 0, each with an optional window on its finish."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stnu import steps as table
from stnu.durations import Duration, Uniform
from stnu.exact import exact_success
from stnu.histogram import BINS, Floats, histogram

_CELLS = 1024


@dataclass(frozen=True)
class Step:
    """One action. It starts no sooner than `release`, and must finish within its window."""

    duration: Duration
    earliest: float = -math.inf
    latest: float = math.inf
    release: float = 0.0


class Chain:
    """An STNU whose contingent links follow one another."""

    def __init__(self, steps: Iterable[Step], alpha: float = 0.01) -> None:
        self.steps = tuple(steps)
        self.alpha = alpha
        self._table, self._shapes = self._tabulate()

    def exact(self) -> float:
        """The probability that early-first dispatch meets every window."""
        return exact_success(self._table, self._shapes, _CELLS)

    def _tabulate(self) -> tuple[Floats, Floats]:
        rows = np.empty((len(self.steps), table.COLUMNS))
        shapes = []
        for row, step in zip(rows, self.steps, strict=True):
            row[table.LOW], row[table.HIGH] = step.duration.bounds(self.alpha)
            row[table.RELEASE] = step.release
            row[table.EARLIEST], row[table.LATEST] = step.earliest, step.latest
            row[table.SHAPE], row[table.SCALE] = table.UNIFORM, 1.0
            row[table.COVER] = 1.0 if step.duration.bounded else 1 - self.alpha
            if not isinstance(step.duration, Uniform):
                row[table.SHAPE] = len(shapes)
                shapes.append(histogram(step.duration))
        return rows, np.array(shapes).reshape(len(shapes), 2, BINS + 1)
