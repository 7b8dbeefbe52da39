"""When a UAV broadcasts. Only what a neighbour needs is sent, so a larger fleet is no noisier."""

import math
from collections.abc import Mapping

from protocol.messages.radio import WinningBid, WinningBids

_QUICK_BROADCASTS = 24  # In one tick. After these the pauses double, lest a dispute fill the air.


class Transmitter:
    """Whether a broadcast `is_wanted`, and when it may go."""

    def __init__(self, round_s: float) -> None:
        self.is_wanted = False
        self.sent_s = -math.inf
        self._round_s = round_s
        self._broadcasts = 0
        self._neighbours: list[dict[str, None]] = [{}, {}]  # In the last tick, and in this one.
        self._corrected: set[tuple[str, str]] = set()

    @property
    def neighbours(self) -> tuple[str, ...]:
        """The UAVs that it has heard itself in this tick or the last."""
        return tuple(self._neighbours[0] | self._neighbours[1])

    @property
    def due_s(self) -> float:
        """When the wanted broadcast may go, or never."""
        doublings = min(max(self._broadcasts - _QUICK_BROADCASTS, 0), 32)
        return self.sent_s + self._round_s * 2.0**doublings if self.is_wanted else math.inf

    def note_sent(self, now_s: float) -> None:
        """Call this for each broadcast."""
        self.is_wanted = False
        self.sent_s = now_s
        self._broadcasts += 1

    def tick(self) -> None:
        """Start the counts of a new heartbeat period."""
        self._broadcasts = 0
        self._neighbours = [self._neighbours[1], {}]
        self._corrected.clear()

    def note_heard(self, sender: str) -> None:
        """Count the sender as a neighbour."""
        self._neighbours[1][sender] = None

    def correct(self, sender: str, order: str, now_s: float) -> None:
        """Tell a neighbour that it is wrong about an order, but once in a tick at most.

        A broadcast that is still on its way will do.
        """
        has_crossed = now_s <= self.sent_s + 1.5 * self._round_s
        if not has_crossed and (sender, order) not in self._corrected:
            self._corrected.add((sender, order))
            self.is_wanted = True

    def mediate(
        self,
        sender: str,
        heard: WinningBids,
        bids: Mapping[str, WinningBid],
        displaced: Mapping[str, WinningBid | None],
        name: str,
        now_s: float,
    ) -> None:
        """Speak up in a conflict that would otherwise go unnoticed.

        That is one in which this UAV is the winner, or the two sides cannot hear each other. `bids`
        is its table after taking in what it `heard`, and `displaced` is what that replaced.
        """
        for order, theirs in heard.bids.items():
            ours = bids.get(order)
            if ours is None:
                continue
            if ours[0] != theirs[0]:
                if ours[0] == name or (theirs[0] == sender and ours[0] not in heard.hears):
                    self.correct(sender, order, now_s)
            elif (before := displaced.get(order)) and before[0] not in (ours[0], sender):
                loser = before[0]
                self.is_wanted |= loser not in heard.hears and loser in self.neighbours
