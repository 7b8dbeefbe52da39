"""What will happen, in one total order."""

import heapq
from enum import IntEnum
from typing import NamedTuple


class Kind(IntEnum):
    """Events of one instant happen in this order."""

    FAULT = 0
    ACTION_END = 1
    PARCEL_READY = 2
    TIMER = 3
    TICK = 4


class Event(NamedTuple):
    at_s: float
    kind: Kind
    key: int  # The message that asked for it, or a fault's place in the script.
    owner: str = ""


class Agenda:
    def __init__(self) -> None:
        self._events: list[Event] = []
        self._timers: dict[str, Event] = {}

    def add(self, event: Event) -> None:
        """A timer replaces its owner's last one."""
        heapq.heappush(self._events, event)
        if event.kind is Kind.TIMER:
            self._timers[event.owner] = event

    def next_s(self) -> float:
        """There is always a next event, since each tick schedules another."""
        while self._is_replaced(self._events[0]):
            heapq.heappop(self._events)
        return self._events[0].at_s

    def pop_due(self, now_s: float) -> list[Event]:
        due = []
        while self._events and self._events[0].at_s <= now_s:
            event = heapq.heappop(self._events)
            if not self._is_replaced(event):
                due.append(event)
        return due

    def _is_replaced(self, event: Event) -> bool:
        return event.kind is Kind.TIMER and self._timers[event.owner] is not event
