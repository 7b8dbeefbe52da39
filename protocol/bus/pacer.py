"""Holds simulated time to a multiple of the wall clock."""

import time

_CATCH_UP_WALL_S = 0.5


class Pacer:
    """`speed` is simulated seconds for each second of wall time."""

    def __init__(self, speed: float) -> None:
        self.speed = speed
        self._due_wall_s = -float("inf")
        self._waited_s = 0.0

    def wait_wall_s(self, jump_s: float) -> float:
        """How long to wait before a jump. Time lost in an outage is not made up by rushing."""
        now_wall_s = time.monotonic()
        if self._due_wall_s < now_wall_s - _CATCH_UP_WALL_S:
            self._due_wall_s = now_wall_s
        self._due_wall_s += max(jump_s - self._waited_s, 0.0) / self.speed
        self._waited_s = 0.0
        return max(0.0, self._due_wall_s - now_wall_s)

    def note_wait(self, waited_s: float) -> None:
        """So much of the next jump has been waited for in advance, up to now."""
        self._due_wall_s = time.monotonic()
        self._waited_s = waited_s
