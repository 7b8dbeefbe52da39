"""Which UAV means to pick up which order, as each tells the log under every mechanism."""

from typing import Literal

from protocol.messages.base import Content, OrderId, Text, from_to, omit_if_default
from protocol.names import LOG, UAV

ReleaseReason = Literal["", "outbid", "replanned", "changed", "gone"]


class Claim(Content):
    """The order is in the UAV's schedule. It has a `bid` if it was won by consensus."""

    routes = from_to(UAV, LOG)

    type: Literal["claim"] = "claim"
    order: OrderId
    bid: float | None = omit_if_default(None)


class Release(Content):
    """A claimed order has left the UAV's schedule, and not by being picked up.

    There is a `reason` if consensus was the cause, and with "outbid" the `winner`.
    """

    routes = from_to(UAV, LOG)

    type: Literal["release"] = "release"
    order: OrderId
    reason: ReleaseReason = omit_if_default("")
    winner: Text | None = omit_if_default(None)
