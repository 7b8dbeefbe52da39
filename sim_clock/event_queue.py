"""What will happen, in one total order."""

import heapq
import math
from enum import IntEnum
from itertools import filterfalse
from typing import NamedTuple

from protocol.checkpoints import Checkpointed, State


class EventKind(IntEnum):
    """Events of one instant happen in this order."""

    CHANGE = -1
    FAULT = 0
    ACTION_END = 1
    PARCEL_READY = 2
    TIMER = 3
    TICK = 4
    SHIFT = 5


_ONE_EACH = (EventKind.ACTION_END, EventKind.TIMER, EventKind.TICK)


class Event(NamedTuple):
    """Something that will happen. Events sort in the order in which they do."""

    at_s: float
    kind: EventKind
    key: int  # The message that asked for it, or its place in the script.
    owner: str = ""


class EventQueue(Checkpointed):
    """The events to come."""

    _events: list[Event]

    def __init__(self) -> None:
        self._events = []
        self._latest: dict[tuple[EventKind, str], Event] = {}

    def save(self) -> State:
        """Without the events that were replaced."""
        self._events = sorted(filterfalse(self._is_replaced, self._events))
        return super().save()

    def load(self, state: State) -> None:
        """Also note which may be replaced."""
        super().load(state)
        self._latest = {(e.kind, e.owner): e for e in self._events if e.kind in _ONE_EACH}

    def add(self, event: Event) -> None:
        """Plan an event. A tick, a timer or an action's end replaces its owner's last one."""
        heapq.heappush(self._events, event)
        if event.kind in _ONE_EACH:
            self._latest[event.kind, event.owner] = event

    def cancel(self, kind: EventKind, owner: str) -> None:
        """Call off an owner's timer or the end of its action, if it is planned."""
        self._latest.pop((kind, owner), None)

    def next_s(self) -> float:
        """The time of the next event. There always is one, as each tick plans another."""
        while self._is_replaced(self._events[0]):
            heapq.heappop(self._events)
        return self._events[0].at_s

    def next_besides_ticks_s(self) -> float:
        """The time of the next event that is no tick, or infinity."""
        events = (event for event in self._events if event.kind is not EventKind.TICK)
        return min((e.at_s for e in events if not self._is_replaced(e)), default=math.inf)

    @property
    def tick_s(self) -> float:
        """When the next tick is."""
        return self._latest[EventKind.TICK, ""].at_s

    def pop_due(self, now_s: float, last_kind: EventKind = EventKind.SHIFT) -> list[Event]:
        """Take out and return what is due by now, up to events of `last_kind`."""
        due = []
        while self._events and self._events[0][:2] <= (now_s, last_kind):
            event = heapq.heappop(self._events)
            if not self._is_replaced(event):
                due.append(event)
        return due

    def _is_replaced(self, event: Event) -> bool:
        return event.kind in _ONE_EACH and self._latest.get((event.kind, event.owner)) is not event
