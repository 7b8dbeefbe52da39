"""What it takes to be a participant: no socket, thread, wall clock or global random state."""

import math
from typing import NamedTuple, Protocol

from protocol.messages import Body, Message
from protocol.messages.control import SetTimer
from protocol.names import CLOCK


class Draft(NamedTuple):
    """A message to send. Without a `cause`, it is the message that was being handled."""

    recipient: str
    body: Body
    cause: int | None = None


class Participant(Protocol):
    """A plain object that turns each message into a list of messages.

    It may also have a method `conclude()`, which is called after the last message of each wave and
    gives more to send. That is for what is better done once than after every message.
    """

    def handle(self, message: Message) -> list[Draft]:
        """React to one message."""

    def restore(self, message: Message) -> None:
        """After a restart, take in one logged message of the earlier incarnations."""


class Alarm:
    """A participant's one timer. It may ring too early, but never too late."""

    def __init__(self) -> None:
        self._at_s = math.inf

    def ring_by(self, at_s: float) -> list[Draft]:
        """The message that sets the timer for that time, or none if it is set for sooner."""
        if at_s >= self._at_s:
            return []
        self._at_s = at_s
        return [Draft(CLOCK, SetTimer(at_s=at_s))]

    def move_to(self, at_s: float) -> list[Draft]:
        """As `ring_by`, but also put the timer off or cancel it, so that it never rings early."""
        if at_s == self._at_s:
            return []
        self._at_s = at_s
        return [Draft(CLOCK, SetTimer(at_s=at_s if at_s < math.inf else None))]

    def clear(self) -> None:
        """Call this when the timer has rung, or may have been missed."""
        self._at_s = math.inf
