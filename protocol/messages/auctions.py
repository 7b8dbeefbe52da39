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
    Position,
    Probability,
    Text,
    Time,
    from_to,
    omit_if_default,
)
from protocol.names import AUCTIONEER, CUSTOMERS, FLEET, LOG, UAV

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
    "off_shift",
]
ORDER_CLOSED = "the order is closed"
ADOPTION = (0, 0)  # The auction and round of an award that confirms what UAVs agreed by radio.
Holdings = dict[OrderId, Count]
# A link of a chain STNU: its kind, shortest and longest time, soonest start, and any window for its
# end. Times are whole seconds from the message's own.
PlanStep = tuple[Text, int, int, int, tuple[int, int] | None]


class AuctionOpened(Content):
    """`batch` is true when new orders are on sale, and not only orders that came back."""

    routes = from_to(AUCTIONEER, LOG)

    type: Literal["auction_opened"] = "auction_opened"
    auction: Count
    batch: bool


class ReauctionCall(Content):
    """Asks which orders a UAV would rather see sold again."""

    routes = from_to(AUCTIONEER, FLEET, UAV)

    type: Literal["reauction_call"] = "reauction_call"
    auction: Count
    round: Count


class Reauction(Content):
    """Gives orders back: to answer a call, or unasked and then without auction and round."""

    routes = from_to(UAV, AUCTIONEER, CUSTOMERS)

    type: Literal["reauction"] = "reauction"
    auction: Count | None = None
    round: Count | None = None
    holdings: Holdings
    reason: Literal["gain", "risk", "parcel_gone", "zone", "weather", "off_duty"]

    def order_ids(self) -> list[str]:
        """Those that are given back."""
        return list(self.holdings)


class Announcement(Content):
    """Puts orders on sale, and asks each UAV for its best bid."""

    routes = from_to(AUCTIONEER, FLEET, UAV)

    type: Literal["announcement"] = "announcement"
    auction: Count
    round: Count
    orders: tuple[Order, ...]
    bundles: tuple[tuple[OrderId, ...], ...] = ()  # Sold whole, to be flown in this order.

    def order_ids(self) -> list[str]:
        """Those on sale."""
        return [order.id for order in self.orders]


class BidRequest(Content):
    """Asks for a new best bid. `sold` lists the orders that went since the UAV last answered."""

    routes = from_to(AUCTIONEER, FLEET, UAV)

    type: Literal["bid_request"] = "bid_request"
    auction: Count
    round: Count
    sold: tuple[OrderId, ...]


class Bid(Content):
    """A UAV's best bid. The lowest price wins."""

    routes = from_to(UAV, AUCTIONEER)

    type: Literal["bid"] = "bid"
    auction: Count
    round: Count
    order: OrderId
    price: float
    risk: Probability


class Decline(Content):
    """The UAV can take none of the orders still on sale."""

    routes = from_to(UAV, AUCTIONEER)

    type: Literal["decline"] = "decline"
    auction: Count
    round: Count
    reasons: dict[OrderId, DeclineReason]

    def order_ids(self) -> list[str]:
        """Those that are declined."""
        return list(self.reasons)


class BidRefused(Content):
    """A bid does not count, as it came late or is for an order that is not on sale."""

    routes = from_to(AUCTIONEER, UAV)

    type: Literal["bid_refused"] = "bid_refused"
    auction: Count
    round: Count
    order: OrderId
    reason: Text


class Award(Content):
    """The order is the recipient's at this epoch. It is repeated until it is answered."""

    routes = from_to(AUCTIONEER, UAV)

    type: Literal["award"] = "award"
    auction: Count
    round: Count
    order: Order
    epoch: Count
    price: float


class AwardAck(Content):
    """The UAV has put the order into its schedule."""

    routes = from_to(UAV, AUCTIONEER)

    type: Literal["award_ack"] = "award_ack"
    auction: Count
    round: Count
    order: OrderId
    epoch: Count


class AwardRefused(Content):
    """The UAV cannot take the order after all, or knows of a higher epoch."""

    routes = from_to(UAV, AUCTIONEER)

    type: Literal["award_refused"] = "award_refused"
    auction: Count
    round: Count
    order: OrderId
    epoch: Count
    reason: DeclineReason | Literal["stale"]


class Revoke(Content):
    """The UAV's claim to the order, at this epoch or an earlier one, is void."""

    routes = from_to(AUCTIONEER, UAV)

    type: Literal["revoke"] = "revoke"
    order: OrderId
    epoch: Count
    reason: Text


class AuctionRequest(Content):
    """The UAV is free, and wants to know what to do next.

    With an `order`, it offers to set out for that one now, rather than stay idle. Its `position`
    lets the auctioneer have it trade with the UAVs and orders near it.
    """

    routes = from_to(UAV, AUCTIONEER)

    type: Literal["auction_request"] = "auction_request"
    order: OrderId | None = omit_if_default(None)
    position: Position | None = omit_if_default(None)


class Allocation(Content):
    """The orders that the auctioneer has in mind for a UAV. Only an award binds anyone.

    A UAV that is left idle also hears of `further` orders than it was offered, and which of
    them all are `spare`, in no UAV's package. If the auctioneer `is_sold_out`, no order is open.
    """

    routes = from_to(AUCTIONEER, UAV)

    type: Literal["allocation"] = "allocation"
    auction: Count
    orders: tuple[OrderId, ...]
    further: tuple[Order, ...] = omit_if_default(())
    spare: tuple[OrderId, ...] = omit_if_default(())
    is_sold_out: bool = omit_if_default(False)

    def order_ids(self) -> list[str]:
        """Those that are allocated."""
        return list(self.orders)


class OrderAccepted(Content):
    """A promise to the customer: when the drop-off should end, and the chance of its window."""

    routes = from_to(AUCTIONEER, CUSTOMERS)

    type: Literal["order_accepted"] = "order_accepted"
    order: OrderId
    arrival_s: Time | None = omit_if_default(None)
    chance: Probability | None = omit_if_default(None)


class AuctionClosed(Content):
    """Tells the log how many orders an auction sold, and which it did not."""

    routes = from_to(AUCTIONEER, LOG)

    type: Literal["auction_closed"] = "auction_closed"
    auction: Count
    sold: Count
    unsold: tuple[OrderId, ...]

    def order_ids(self) -> list[str]:
        """The unsold ones."""
        return list(self.unsold)


class Heartbeat(Content):
    """Says that the UAV lives, and which orders it means to pick up.

    Off duty, it takes none. An `obstacle` is why it cannot deliver the parcel on board. Those
    of its holdings that are `agreed` were won by consensus. While it trades by radio, `version` is
    how far it knows the order feed, and `unfit` are open orders that its kind could never fly.

    One that `stands` counts as repeated at each tick, for as long as the UAV and its link are up.
    """

    routes = from_to(UAV, AUCTIONEER, CUSTOMERS)

    type: Literal["heartbeat"] = "heartbeat"
    holdings: Holdings
    is_off_duty: bool = omit_if_default(False)
    obstacle: Text = omit_if_default("")
    wants_ack: bool = omit_if_default(False)
    agreed: tuple[OrderId, ...] = omit_if_default(())
    version: Count | None = omit_if_default(None)
    unfit: tuple[OrderId, ...] = omit_if_default(())
    stands: bool = omit_if_default(False)

    def order_ids(self) -> list[str]:
        """The holdings if there is an obstacle. Any other heartbeat is no news of an order."""
        return list(self.holdings) if self.obstacle else []


class HeartbeatAck(Content):
    """Shows the link to be up: to the fleet at each tick, and to a UAV that `wants_ack`."""

    routes = from_to(AUCTIONEER, FLEET, UAV)

    type: Literal["heartbeat_ack"] = "heartbeat_ack"


class RollCall(Content):
    """Asks for a heartbeat now."""

    routes = from_to(AUCTIONEER, FLEET, UAV)

    type: Literal["roll_call"] = "roll_call"


class UavSilent(Content):
    """The auctioneer stopped counting on a UAV, and takes back these orders."""

    routes = from_to(AUCTIONEER, LOG) + from_to(CUSTOMERS, LOG)

    type: Literal["uav_silent"] = "uav_silent"
    uav: Text
    orders: tuple[OrderId, ...]

    def order_ids(self) -> list[str]:
        """Those that are taken back."""
        return list(self.orders)


class Effort(Content):
    """How much planning a UAV did since it last said. Only the log gets it."""

    routes = from_to(UAV, LOG)

    type: Literal["effort"] = "effort"
    bid_evaluations: Count
    risk_checks: Count


class PlanReport(Content):
    """A UAV's plan and risk after it saw a duration. Only the log gets it.

    `first_risk` is the chance that its first order misses its window.
    """

    routes = from_to(UAV, LOG)

    type: Literal["plan"] = "plan"
    orders: tuple[OrderId, ...]
    swaps_before: tuple[OrderId, ...]
    risk: Probability
    steps: tuple[PlanStep, ...] = ()
    first_risk: Probability = omit_if_default(0.0)

    def order_ids(self) -> list[str]:
        """Those in the plan."""
        return list(self.orders)
