"""Passes the token round. A holder that says nothing loses it."""

import math

from protocol.messages.airspace import Token, TokenExpired
from protocol.names import LOG
from protocol.participant import Draft
from sim_clock.traffic_service import TrafficService

_LEASE_S = 1.0


class TrafficToken:
    """The right to reserve a flight, which one UAV at a time has until `due_s`."""

    def __init__(self, traffic: TrafficService) -> None:
        self.holder: str | None = None
        self.due_s = math.inf
        self._traffic = traffic
        self._queue: dict[str, int] = {}  # With the message that asked.

    def ask(self, uav: str, seq: int) -> None:
        """Queue a UAV, unless it is queued already. `seq` is its request's."""
        self._queue.setdefault(uav, seq)

    def take_back(self, uav: str) -> None:
        """Free the token, if this UAV holds it."""
        if uav == self.holder:
            self.holder = None
            self.due_s = math.inf

    def pass_on(self, now_s: float) -> list[Draft]:
        """Take the token from an overdue holder, and give a free one to the next in line."""
        drafts = []
        if self.holder and now_s >= self.due_s:
            drafts.append(Draft(LOG, TokenExpired(uav=self.holder)))
            self.take_back(self.holder)
        if self.holder is None and self._queue:
            self.holder = next(iter(self._queue))
            self.due_s = now_s + _LEASE_S
            token = Token(reservations=self._traffic.reservations(self.holder, now_s))
            drafts.append(Draft(self.holder, token, self._queue.pop(self.holder)))
        return drafts
