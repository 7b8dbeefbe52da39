"""Passes the token round. A holder that says nothing loses it."""

import math

from protocol.messages.airspace import Token, TokenExpired
from protocol.names import LOG
from protocol.participant import Draft
from sim_clock.traffic_service import TrafficService

_LEASE_S = 1.0


class TrafficToken:
    def __init__(self, traffic: TrafficService) -> None:
        self.holder: str | None = None
        self.due_s = math.inf
        self._traffic = traffic
        self._queue: dict[str, int] = {}  # With the message that asked.

    def ask(self, uav: str, seq: int) -> None:
        self._queue.setdefault(uav, seq)

    def take_back(self, uav: str) -> None:
        if uav == self.holder:
            self.holder, self.due_s = None, math.inf

    def pass_on(self, now_s: float) -> list[Draft]:
        drafts = []
        if self.holder and now_s >= self.due_s:
            drafts.append(Draft(LOG, TokenExpired(uav=self.holder)))
            self.take_back(self.holder)
        if self.holder is None and self._queue:
            self.holder, self.due_s = next(iter(self._queue)), now_s + _LEASE_S
            token = Token(reservations=self._traffic.reservations(self.holder, now_s))
            drafts.append(Draft(self.holder, token, self._queue.pop(self.holder)))
        return drafts
