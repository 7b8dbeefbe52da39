"""The further messages of the `market` mechanism."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.messages.auctions import Allocation, AuctionRequest, DeclineReason, OrderAccepted
from protocol.messages.base import (
    Content,
    Count,
    Model,
    Order,
    OrderId,
    Text,
    from_to,
)
from protocol.names import AUCTIONEER, FLEET, UAV

# With three that serve any mechanism, as release 0.1 had them here.
__all__ = [
    "MAX_PACKAGE_ORDERS",
    "Allocation",
    "AuctionRequest",
    "OrderAccepted",
    "Package",
    "PackageBids",
    "PriceList",
]

MAX_PACKAGE_ORDERS = 6

_Worth = Annotated[float, Field(ge=-1e6, le=1e6)]  # In deliveries.


class PriceList(Content):
    """Asks the UAVs in `audience` for their best packages. Only they get it.

    The first list that they get in an auction has the `orders`, and `prices` go with those in
    turn. `time_prices` give the worth of a second of a UAV's time, for each `auction.step_s`.
    """

    routes = from_to(AUCTIONEER, FLEET, UAV)

    type: Literal["price_list"] = "price_list"
    auction: Count
    round: Count
    audience: tuple[Text, ...]
    orders: tuple[Order, ...] = ()
    prices: tuple[float, ...]
    time_prices: tuple[float, ...] = ()

    def order_ids(self) -> list[str]:
        """Those that it names, which only an auction's first list does."""
        return [order.id for order in self.orders]

    def addressees(self) -> tuple[str, ...]:
        """The `audience`."""
        return self.audience


class Package(Model):
    """Orders that a UAV could fly together, in no stated sequence, and what that is worth.

    `at_once` is the one that it would set out for now.
    """

    orders: Annotated[tuple[OrderId, ...], Field(min_length=1, max_length=MAX_PACKAGE_ORDERS)]
    value: _Worth
    at_once: OrderId | None = None


class PackageBids(Content):
    """Adds to the packages that the UAV has bid on these orders. At most one of them can win."""

    routes = from_to(UAV, AUCTIONEER)

    type: Literal["package_bids"] = "package_bids"
    auction: Count
    round: Count
    packages: Annotated[tuple[Package, ...], Field(max_length=100)]
    infeasible: dict[OrderId, DeclineReason] = Field(default={})  # For UAVs of its kind.

    def order_ids(self) -> list[str]:
        """Those in its packages, and the infeasible ones."""
        return [order for bid in self.packages for order in bid.orders] + list(self.infeasible)
