"""Between the auctioneer and the UAVs.

An order's epoch rises with each award, so of two claims to an order the higher epoch is the true
one. `holdings` map orders to epochs.
"""

from typing import Literal

from protocol.messages.base import (
    Content,
    Count,
    Order,
    OrderId,
    Probability,
    Text,
    omit_if_default,
)

DeclineReason = Literal[
    "window_shut",
    "out_of_range",
    "too_heavy",
    "too_late",
    "too_risky",
    "busy",
    "bundled",
    "outbid",
    "not_due",
]
ORDER_CLOSED = "the order is closed"
Holdings = dict[OrderId, Count]
# A link of a chain STNU: its kind, shortest and longest time, soonest start, and any window for its
# end. Times are whole seconds from the message's own.
PlanStep = tuple[Text, int, int, int, tuple[int, int] | None]


class AuctionOpened(Content):
    """`batch` is true when new orders are on sale, and not only orders that came back."""

    type: Literal["auction_opened"] = "auction_opened"
    auction: Count
    batch: bool


class ReauctionCall(Content):
    """Asks which orders a UAV would rather see sold again."""

    type: Literal["reauction_call"] = "reauction_call"
    auction: Count
    round: Count


class Reauction(Content):
    """Gives orders back: to answer a call, or unasked and then without auction and round."""

    type: Literal["reauction"] = "reauction"
    auction: Count | None = None
    round: Count | None = None
    holdings: Holdings
    reason: Literal["gain", "risk", "parcel_gone", "zone", "off_duty"]

    def order_ids(self) -> list[str]:
        return list(self.holdings)


class Announcement(Content):
    type: Literal["announcement"] = "announcement"
    auction: Count
    round: Count
    orders: tuple[Order, ...]
    bundles: tuple[tuple[OrderId, ...], ...] = ()  # Sold whole, to be flown in this order.

    def order_ids(self) -> list[str]:
        return [order.id for order in self.orders]


class BidRequest(Content):
    """Asks for a new best bid. `sold` lists the orders that went since the UAV last answered."""

    type: Literal["bid_request"] = "bid_request"
    auction: Count
    round: Count
    sold: tuple[OrderId, ...]


class Bid(Content):
    """A UAV's best bid. The lowest price wins."""

    type: Literal["bid"] = "bid"
    auction: Count
    round: Count
    order: OrderId
    price: float
    risk: Probability


class Decline(Content):
    """The UAV can take none of the orders still on sale."""

    type: Literal["decline"] = "decline"
    auction: Count
    round: Count
    reasons: dict[OrderId, DeclineReason]

    def order_ids(self) -> list[str]:
        return list(self.reasons)


class BidRefused(Content):
    type: Literal["bid_refused"] = "bid_refused"
    auction: Count
    round: Count
    order: OrderId
    reason: Text


class Award(Content):
    type: Literal["award"] = "award"
    auction: Count
    round: Count
    order: Order
    epoch: Count
    price: float


class AwardAck(Content):
    type: Literal["award_ack"] = "award_ack"
    auction: Count
    round: Count
    order: OrderId
    epoch: Count


class AwardRefused(Content):
    type: Literal["award_refused"] = "award_refused"
    auction: Count
    round: Count
    order: OrderId
    epoch: Count
    reason: DeclineReason | Literal["stale"]


class Revoke(Content):
    """The UAV's claim to the order, at this epoch or an earlier one, is void."""

    type: Literal["revoke"] = "revoke"
    order: OrderId
    epoch: Count
    reason: Text


class AuctionClosed(Content):
    type: Literal["auction_closed"] = "auction_closed"
    auction: Count
    sold: Count
    unsold: tuple[OrderId, ...]

    def order_ids(self) -> list[str]:
        return list(self.unsold)


class Heartbeat(Content):
    """Says that the UAV lives, and which orders it means to pick up.

    Off duty, it takes none. An `obstacle` is why it cannot deliver the parcel on board.
    """

    type: Literal["heartbeat"] = "heartbeat"
    holdings: Holdings
    is_off_duty: bool = omit_if_default(False)
    obstacle: Text = omit_if_default("")

    def order_ids(self) -> list[str]:
        """Only one that tells of an obstacle is news of an order."""
        return list(self.holdings) if self.obstacle else []


class RollCall(Content):
    """Asks for a heartbeat now."""

    type: Literal["roll_call"] = "roll_call"


class UavSilent(Content):
    """The auctioneer stopped counting on a UAV, and takes back these orders."""

    type: Literal["uav_silent"] = "uav_silent"
    uav: Text
    orders: tuple[OrderId, ...]

    def order_ids(self) -> list[str]:
        return list(self.orders)


class Effort(Content):
    """How much planning a UAV did since it last said. Only the log gets it."""

    type: Literal["effort"] = "effort"
    bid_evaluations: Count
    risk_checks: Count


class PlanReport(Content):
    """A UAV's plan and risk after it saw a duration. Only the log gets it."""

    type: Literal["plan"] = "plan"
    orders: tuple[OrderId, ...]
    swaps_before: tuple[OrderId, ...]
    risk: Probability
    steps: tuple[PlanStep, ...] = ()

    def order_ids(self) -> list[str]:
        return list(self.orders)
