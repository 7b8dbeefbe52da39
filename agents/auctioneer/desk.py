"""What the parts of the auctioneer share: the ledger, who is in touch, and the outgoing mail."""

import math
from typing import Any

from agents.auctioneer.ledger import Entry, Ledger, State
from protocol import names
from protocol.briefings import AuctioneerBriefing
from protocol.messages import Body
from protocol.messages.airspace import Zone
from protocol.messages.auctions import Revoke
from protocol.messages.orders import WithdrawParcel
from protocol.participant import Draft


class Desk:
    def __init__(self, briefing: AuctioneerBriefing) -> None:
        self.settings = briefing.auction
        self.physics = briefing.physics
        self.liveness = briefing.liveness
        fleet = self.physics.fleet
        self.kinds = {fleet.kind_of(f"uav-{number + 1}") for number in range(fleet.uavs)}
        self.ledger = Ledger()
        self.now_s = -math.inf
        self.seq = 0  # Of the message in hand.
        self.heard_s: dict[str, float] = {}  # When each UAV was last heard, ever.
        self.fleet: set[str] = set()  # Those that have not fallen silent since.
        self.off_duty: set[str] = set()  # Retired or shut in. They are not of the fleet.
        self.suspects: set[str] = set()  # They missed a round, and have said nothing since.
        self.requests: set[str] = set()  # They have asked for an auction.
        self.memory: dict[str, Any] = {}
        self.zones: tuple[Zone, ...] = ()
        self.auctions = 0
        self.auction_due_s = math.inf
        self.retry_due_s = math.inf
        self.follows_deliveries = False
        self.orders_ended = False
        self.outbox: list[Draft] = []

    def send(self, recipient: str, body: Body) -> None:
        self.outbox.append(Draft(recipient, body))

    def want_auction(self, by_s: float) -> None:
        self.auction_due_s = min(self.auction_due_s, by_s)

    def retry_soon(self) -> None:
        """For an order that some UAV was not heard on. Asking at once would change nothing."""
        self.retry_due_s = self.now_s + self.liveness.heartbeat_s

    def reopen(self, entry: Entry) -> None:
        self.ledger.move(entry, State.OPEN)
        entry.news_seq, entry.offered_in, entry.unsold_reason = self.seq, 0, ""
        self.want_auction(self.now_s)

    def revoke(self, entry: Entry, reason: str) -> None:
        """Tell its holder, if it has one."""
        if entry.state is State.AWARDED and entry.holder:
            self.send(entry.holder, Revoke(order=entry.order.id, epoch=entry.epoch, reason=reason))

    def withdraw(self, entry: Entry, reason: str) -> None:
        """The order closes only when the world confirms that its parcel was still waiting."""
        self.ledger.move(entry, State.WITHDRAWING)
        self.send(names.CLOCK, WithdrawParcel(order=entry.order.id, reason=reason))
