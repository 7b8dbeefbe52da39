"""The tasks that one agent is winning, in the order in which it added them."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from agents.mechanisms.consensus.winners import Winners, beats
from protocol.messages.radio import Firmness


class Scores(Protocol):
    """What each task would add to an agent's path."""

    def keep(self, tasks: Sequence[str]) -> None:
        """Start from a path of only these tasks."""

    def add_best(self, can_win: Callable[[str, float], bool]) -> tuple[str, float] | None:
        """Add the task with the best score that `can_win`, and give both. None if there is none."""


class Bundle:
    """One agent's `tasks`, whose bids it enters in its table of `winners`.

    Scores drift as time passes. So it outbids another only by more than `tolerance`, and leaves a
    bid of its own that would move by no more than that.
    """

    def __init__(self, winners: Winners, limit: int, tolerance: float = 0.0) -> None:
        self.tasks: list[str] = []
        self._winners = winners
        self._limit = limit
        self._tolerance = tolerance

    def first_lost(self) -> int:
        """The place of the first task that the agent no longer wins, or the bundle's length."""
        wins = [self.is_won(task) for task in self.tasks]
        return wins.index(False) if False in wins else len(wins)

    def is_won(self, task: str) -> bool:
        """Whether the table has this agent as the task's winner."""
        bid = self._winners.bids.get(task)
        return bid is not None and bid[0] == self._winners.name

    def rebuild(self, scores: Scores, keep: int) -> None:
        """Release all but the first so many tasks, and then add the best until none is left.

        A task that was lost is released too, with all that came after it, since their scores
        counted on it. Tasks are chosen by their real scores, and bid at warped ones.
        """
        name = self._winners.name
        bids = self._winners.bids
        keep = min(keep, self.first_lost())
        released = {task: bids.pop(task) for task in self.tasks[keep:] if self.is_won(task)}
        del self.tasks[keep:]
        planned = (bids[task][2] for task in self.tasks if bids[task][1] == Firmness.PLANNED)
        ceiling = min(planned, default=math.inf)

        def can_win(task: str, score: float) -> bool:
            bid = min(score, ceiling) - self._tolerance
            return beats((name, Firmness.PLANNED, bid), bids.get(task))

        scores.keep(self.tasks)
        while len(self.tasks) < self._limit and (best := scores.add_best(can_win)):
            task, score = best
            bid = min(score, ceiling)
            before = released.get(task)
            if before and before[2] <= ceiling and abs(before[2] - bid) <= self._tolerance:
                bid = before[2]
            bids[task] = name, int(Firmness.PLANNED), bid
            ceiling = bid
            self.tasks.append(task)
