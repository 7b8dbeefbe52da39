"""Revises the law of one kind of duration by what has been observed of it.

How it works
------------
The stated law stands until the observations contradict it, so a fleet with right beliefs plans as
if it did not learn. One observation that the law all but rules out does that. So does a run of
them that lie too far to one side: under the law, their chances of being undercut average a half.

From then on the law is the observations themselves. A few say little about the spread, so the
stated law lends its shape, stretched to their median. Both ends are moved out by twice the mean gap
between samples, since the next duration may be the shortest or the longest yet.
"""

import math
from bisect import bisect_left, bisect_right
from collections import deque
from statistics import fmean, median

from protocol.messages.base import DAY_S
from stnu.durations import Duration

_REMEMBERED = 200
_LEVELS = [(rank + 0.5) / 200 for rank in range(200)]
_RULED_OUT = 1e-4  # A chance in either tail of an unbounded law.
_ROUNDING = 1e-3
_TOO_FAR_SDS = 3.5  # It is tested after each observation, so a false alarm must be rare.
_ENOUGH_FOR_A_SHAPE = 12
_LENT_LEVELS = (0.005, 0.33, 0.67, 0.995)
_END_GAPS = 2
_GROWTH = 0.25  # The share of new observations that is worth planning afresh for.


class Revision:
    """`samples` are the revised law, and are empty while the stated one stands.

    Where `is_censored`, an observation may be only an upper bound, as with a kitchen's delay.
    """

    def __init__(self, stated: Duration, is_censored: bool = False) -> None:
        self.samples: tuple[float, ...] = ()
        self._stated = stated
        self._is_censored = is_censored
        self._quantiles = stated.quantiles(_LEVELS)
        self._range = stated.bounds(2 * _RULED_OUT)
        self._seen: deque[tuple[float, bool]] = deque(maxlen=_REMEMBERED)
        self._chances: deque[float] = deque(maxlen=_REMEMBERED)
        self._unused = 0  # Observations since `samples` were made.

    @property
    def is_hasty(self) -> bool:
        """Whether the stated law was given up on only a few observations."""
        return bool(self.samples) and len(self._seen) < _ENOUGH_FOR_A_SHAPE

    def observe(self, duration: float, is_upper_bound: bool = False) -> bool:
        """Take one observation, and give whether `samples` have changed."""
        self._seen.append((duration, is_upper_bound))
        self._unused += 1
        low, high = self._range
        is_surprise = not (is_upper_bound or low - _ROUNDING <= duration <= high + _ROUNDING)
        if self.samples:
            is_due = self._unused >= _GROWTH * len(self._seen)
        else:
            self._chances.append(self._chance_below(duration, is_upper_bound))
            is_due = abs(fmean(self._chances) - 0.5) > _TOO_FAR_SDS / math.sqrt(
                12 * len(self._seen)
            )
        if not (is_surprise or is_due):
            return False
        samples = self._from_bounds() if self._is_censored else self._from_durations()
        self.samples = tuple(round(min(max(sample, 0.0), DAY_S), 3) for sample in samples)
        self._range = self.samples[0], self.samples[-1]
        self._unused = 0
        return True

    def _chance_below(self, duration: float, is_upper_bound: bool) -> float:
        """What the stated law gives for a shorter one. Ties count half."""
        below = bisect_left(self._quantiles, duration - _ROUNDING)
        up_to = bisect_right(self._quantiles, duration + _ROUNDING)
        return (up_to if is_upper_bound else below + up_to) / 2 / len(_LEVELS)

    def _from_durations(self) -> list[float]:
        samples = [duration for duration, _ in self._seen]
        if len(samples) < _ENOUGH_FOR_A_SHAPE and (stated_median := median(self._quantiles)):
            stretch = median(samples) / stated_median
            samples += [stretch * self._stated.quantile(level) for level in _LENT_LEVELS]
        samples.sort()
        margin = _END_GAPS * (samples[-1] - samples[0]) / len(samples)
        return [samples[0] - margin, *samples, samples[-1] + margin]

    def _from_bounds(self) -> list[float]:
        """Kaplan and Meier's estimate, from the longest down. What is left over is no delay."""
        seen = sorted(self._seen, key=lambda each: (each[0], not each[1]))
        levels = list(_LEVELS)
        samples = []
        at_most = 1.0
        for rank, (duration, is_upper_bound) in reversed(list(enumerate(seen, start=1))):
            if not is_upper_bound:
                at_most *= rank / (rank + 1)  # With one more that was on time, as a first guess.
                while levels and levels[-1] > at_most:
                    levels.pop()
                    samples.append(duration)
        return [0.0] * len(levels) + samples[::-1]
