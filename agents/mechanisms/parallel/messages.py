"""How a winner tells which of its wins it can fly, before any is awarded."""

from protocol.messages.base import OrderId
from protocol.messages.custom import Payload


class _Listing(Payload):
    orders: tuple[OrderId, ...]

    def order_ids(self) -> list[str]:
        """None, as the awards that follow tell an order's story."""
        return []


class Wins(_Listing):
    """From the auctioneer: the UAV's bid is the lowest for each of these `orders`."""


class Keeps(_Listing):
    """From that UAV: those that fit together, in the sequence in which to award them."""
