"""How long each UAV takes to answer, so that a slow link is not taken for a lossy one."""

from collections import defaultdict, deque
from functools import partial

from protocol.messages.base import RoundId

_REMEMBERED_ROUNDS = 64
_SAMPLES = 4


class RoundTrips:
    """Times count from a round's first question. Loss lengthens some, so the least one counts."""

    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s
        self._asked_s: dict[RoundId, float] = {}
        self._answered: dict[str, RoundId] = {}
        self._samples_s: dict[str, deque[float]] = defaultdict(partial(deque, maxlen=_SAMPLES))

    def note_question(self, round_: RoundId, now_s: float) -> None:
        """Call this as a round starts."""
        self._asked_s[round_] = now_s
        if len(self._asked_s) > _REMEMBERED_ROUNDS:
            del self._asked_s[next(iter(self._asked_s))]

    def note_answer(self, uav: str, round_: RoundId, now_s: float) -> None:
        """Call this for each answer, even one that came too late to count."""
        if round_ in self._asked_s and self._answered.get(uav) != round_:
            self._answered[uav] = round_
            self._samples_s[uav].append(now_s - self._asked_s[round_])

    def expected_s(self, uav: str) -> float:
        """How long its next answer should take, up to `longest_s`."""
        return min(min(self._samples_s[uav], default=0.0), self._longest_s)
