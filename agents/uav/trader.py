"""A UAV's side of trading by radio, as far as the UAV itself needs to know it."""

import math

from agents.uav.strategy import UavContext
from protocol.briefings import UavBriefing
from protocol.messages import Message
from protocol.messages.claims import Release
from protocol.messages.flight import StartAction


class Trader:
    """Wins orders from other UAVs with no auctioneer. This one never does: it is `none`.

    A trader changes the schedule, and sends through the context's outbox. The UAV calls `act` at
    `wake_s`. `releases` holds why it dropped each order, until the UAV has logged that.
    """

    stands_alone = False  # If so, the mechanism has no auctioneer, and it trades from the start.

    def __init__(self, context: UavContext, briefing: UavBriefing) -> None:
        self.is_on = False
        self.wake_s = math.inf
        self.releases: dict[str, Release] = {}

    @property
    def version(self) -> int | None:
        """How far it knows the order feed, or None while it is not on."""
        return None

    @property
    def unfit(self) -> tuple[str, ...]:
        """The open orders that it has found too heavy or out of range."""
        return ()

    def score_of(self, order: str) -> float | None:
        """What it bid for an order that it has won, or None if it is not on."""
        return None

    def start(self) -> None:
        """Begin to trade, with the orders that the UAV holds."""

    def stop(self) -> None:
        """Leave the schedule to the auctioneer again."""

    def hear(self, message: Message) -> None:
        """Take in a broadcast, or the feed's news. This is called whether or not it is on."""

    def tick(self) -> None:
        """Another heartbeat period has passed."""

    def act(self) -> None:
        """Bid and broadcast as need be: it is `wake_s`, or all of a wave has been heard."""

    def review(self) -> None:
        """The aircraft's state or the zones have changed, and the UAV is about to go on."""

    def note_start(self, start: StartAction) -> None:
        """The UAV has started an action."""

    def note_gone(self, order: str) -> None:
        """The UAV has found that order's parcel gone."""
