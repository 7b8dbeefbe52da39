"""What goes over the direct radio, and how orders reach UAVs that have no auctioneer."""

from enum import IntEnum
from typing import Annotated, Literal

from pydantic import Field

from protocol.messages.base import (
    Content,
    Count,
    Order,
    OrderId,
    Position,
    Text,
    Time,
    from_to,
    omit_if_default,
)
from protocol.names import BUS, CLOCK, CUSTOMERS, FLEET, RADIO, UAV


class Firmness(IntEnum):
    """How far a bid's owner has gone. A firmer bid wins, whatever the scores."""

    PLANNED = 0
    UNDER_WAY = 1  # It has set out. The score is then minus the time at which it will arrive.
    AWARDED = 2  # By an auctioneer that it still hears.


# The winner, its `Firmness`, and its score.
WinningBid = tuple[Text, Annotated[int, Field(ge=0, le=max(Firmness))], float]


class OrderNews(Content):
    """What changed among the open orders after the feed's version `since`, up to `version`.

    `orders` are new or changed. Those that are `gone` were picked up, or have ended.
    """

    routes = from_to(CUSTOMERS, FLEET, UAV, RADIO) + from_to(UAV, RADIO)

    type: Literal["order_news"] = "order_news"
    since: Count
    version: Count
    orders: tuple[Order, ...] = ()
    gone: tuple[OrderId, ...] = ()

    def order_ids(self) -> list[str]:
        """Those that are new, changed or gone."""
        return [*(order.id for order in self.orders), *self.gone]


class WinningBids(Content):
    """Who the sender believes is winning each order.

    `stamps_s` says of each UAV when it sent the latest word that has reached the sender. `hears`
    are those that the sender has lately heard itself. `taken` are picked up, which beats every bid.
    `version` is how far it knows the feed, and is None from a UAV that still hears its auctioneer.
    Only with `radio.relay` does it give the `goal` where it will be next, and say if it `is_idle`.
    """

    routes = from_to(UAV, RADIO)

    type: Literal["winning_bids"] = "winning_bids"
    bids: dict[OrderId, WinningBid]
    stamps_s: dict[Text, Time]
    hears: tuple[Text, ...] = ()
    taken: tuple[OrderId, ...] = ()
    version: Count | None = None
    goal: Position | None = omit_if_default(None)
    is_idle: bool = omit_if_default(False)

    def order_ids(self) -> list[str]:
        """Those that have a bid, or are taken."""
        return [*self.bids, *self.taken]


class RadioLinks(Content):
    """Who is in range of each of these senders, now and until it is said otherwise.

    The hubs send and listen under the name of the customers.
    """

    routes = from_to(CLOCK, BUS)

    type: Literal["radio_links"] = "radio_links"
    hearers: dict[Text, tuple[Text, ...]]
