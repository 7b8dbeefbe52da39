"""An order's way in and out: between customers, the auctioneer and the world."""

from typing import Literal

from protocol.messages.base import (
    Content,
    Order,
    OrderId,
    ReasonCode,
    Status,
    Text,
    Time,
    omit_if_default,
)

ParcelState = Literal["waiting", "taken", "delivered", "withdrawn", "cancelled", "lost"]


class OrderPlaced(Content):
    type: Literal["order_placed"] = "order_placed"
    order: Order


class OrderReceived(Content):
    type: Literal["order_received"] = "order_received"
    order: OrderId


class OrdersEnded(Content):
    """No order will follow."""

    type: Literal["orders_ended"] = "orders_ended"


class ParcelCreated(Content):
    """Puts the order's parcel into the world."""

    type: Literal["parcel_created"] = "parcel_created"
    order: Order


class WithdrawParcel(Content):
    """Give up on a waiting parcel or, with `write_off`, on one that a silent UAV carries."""

    type: Literal["withdraw_parcel"] = "withdraw_parcel"
    order: OrderId
    reason: Text
    write_off: bool = False
    reason_code: ReasonCode = omit_if_default("")


class ParcelUpdate(Content):
    """What the restaurant or the customer saw happen to a parcel, just now."""

    type: Literal["parcel_update"] = "parcel_update"
    order: OrderId
    state: ParcelState
    uav: Text | None = None
    reason: Text = ""
    reason_code: ReasonCode = omit_if_default("")


class OrderClosed(Content):
    type: Literal["order_closed"] = "order_closed"
    order: OrderId
    status: Status
    reason: Text = ""
    uav: Text | None = None
    delivered_s: Time | None = None
    reason_code: ReasonCode = omit_if_default("")


class OrderHindered(Content):
    """The last moment to set out from a hub has passed. This is what stood in the way, if known."""

    type: Literal["order_hindered"] = "order_hindered"
    order: OrderId
    reason_code: ReasonCode
    reason: Text


class AllClosed(Content):
    """Every order is final."""

    type: Literal["all_closed"] = "all_closed"
