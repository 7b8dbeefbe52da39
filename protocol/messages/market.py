"""The further messages of the `market` mechanism."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.messages.auctions import DeclineReason
from protocol.messages.base import Content, Count, Model, Order, OrderId, Text, omit_if_default

MAX_PACKAGE_ORDERS = 6

_Worth = Annotated[float, Field(ge=-1e6, le=1e6)]  # In deliveries.


class AuctionRequest(Content):
    """The UAV is free, and wants to know what to do next.

    With an `order`, it offers to set out for that one now, rather than stay idle.
    """

    type: Literal["auction_request"] = "auction_request"
    order: OrderId | None = omit_if_default(None)


class PriceList(Content):
    """Asks the UAVs in `audience` for their best packages. Only they get it.

    The first list that they get in an auction has the `orders`, and `prices` go with those in
    turn. `time_prices` give the worth of a second of a UAV's time, for each `auction.step_s`.
    """

    type: Literal["price_list"] = "price_list"
    auction: Count
    round: Count
    audience: tuple[Text, ...]
    orders: tuple[Order, ...] = ()
    prices: tuple[float, ...]
    time_prices: tuple[float, ...] = ()

    def order_ids(self) -> list[str]:
        return [order.id for order in self.orders]


class Package(Model):
    """Orders that a UAV could fly together, in no stated sequence, and what that is worth.

    `at_once` is the one that it would set out for now.
    """

    orders: Annotated[tuple[OrderId, ...], Field(min_length=1, max_length=MAX_PACKAGE_ORDERS)]
    value: _Worth
    at_once: OrderId | None = None


class PackageBids(Content):
    """Adds to the packages that the UAV has bid on these orders. At most one of them can win."""

    type: Literal["package_bids"] = "package_bids"
    auction: Count
    round: Count
    packages: Annotated[tuple[Package, ...], Field(max_length=100)]
    infeasible: dict[OrderId, DeclineReason] = Field(default={})  # For UAVs of its kind.

    def order_ids(self) -> list[str]:
        return [*(order for package in self.packages for order in package.orders), *self.infeasible]


class Allocation(Content):
    """The package that won. It binds nobody: an order is awarded only as a UAV sets out for it.

    A UAV that is left idle also hears of `further` orders than the price list had, and which of
    them all are `spare`, in no UAV's package.
    """

    type: Literal["allocation"] = "allocation"
    auction: Count
    orders: tuple[OrderId, ...]
    further: tuple[Order, ...] = omit_if_default(())
    spare: tuple[OrderId, ...] = omit_if_default(())

    def order_ids(self) -> list[str]:
        return list(self.orders)


class OrderAccepted(Content):
    """A promise to the customer, who then comes before those without one."""

    type: Literal["order_accepted"] = "order_accepted"
    order: OrderId
