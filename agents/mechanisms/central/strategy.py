"""A UAV's side of `central`: it reports its state, and does as it is told."""

import math

from agents.mechanisms.central.messages import Standby, StateRequest, UavState
from agents.uav.strategy import Strategy, UavContext
from protocol.durations import DurationSettings
from protocol.messages.auctions import Allocation, AuctionRequest
from protocol.messages.base import Content
from protocol.messages.custom import Payload

_LOOK_AGAIN = "look again"  # A timer that only makes the pilot look at the schedule.
_PATIENCE_STEPS = 0.05  # Of `auction.step_s`: how long a UAV that falls free waits for word.


class Reporter(Strategy):
    """It calls in once as it falls free. If that is lost, the dispatcher's next review finds it."""

    def __init__(self, context: UavContext) -> None:
        super().__init__(context)
        self._has_called = False
        self._learned: DurationSettings | None = None
        self._learned_s: float | None = None

    def answer(self, question: Content | Payload) -> Content | Payload | None:
        """The UAV's state."""
        if not isinstance(question, StateRequest):
            return super().answer(question)
        schedule = self.schedule
        learned = schedule.beliefs.conditions.learned
        if learned is not self._learned:
            self._learned = learned
            self._learned_s = None if learned is None else self.now_s
        is_known = question.learned_s.get(self.name) == self._learned_s != self.now_s
        return UavState(
            aircraft=self.aircraft,
            held=tuple(schedule.orders),
            awaited=tuple(schedule.awaited.values()),
            hold_s=schedule.hold_s,
            learned_s=self._learned_s,
            learned=None if is_known else learned,
        )

    def on_message(self, message: Content | Payload) -> None:
        """Stand by as told. An `Allocation` says that no order is open, so the hub is the place."""
        if isinstance(message, Allocation):
            message = Standby(swaps=True)
        if isinstance(message, Standby) and self.is_free:
            self.schedule.wants_swap = message.swaps
            self.schedule.stands_by_s = -math.inf if message.until_s is None else message.until_s
            self.set_timer(_LOOK_AGAIN, self.now_s)

    def on_busy(self) -> None:
        """Be ready to call in, and to wait for the answer before flying to a hub unbidden."""
        self._has_called = False
        self.schedule.stands_by_s = math.inf

    def on_free(self) -> None:
        """Call in, once in each idle spell."""
        if self.schedule.stands_by_s == math.inf:
            self.schedule.stands_by_s = self.now_s + _PATIENCE_STEPS * self.settings.step_s
            self.set_timer(_LOOK_AGAIN, self.schedule.stands_by_s)
        if not self._has_called:
            self._has_called = True
            self.send(AuctionRequest())
