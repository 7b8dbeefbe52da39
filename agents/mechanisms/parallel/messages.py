"""How a winner tells which of its wins it can fly, before any is awarded."""

from protocol.messages.base import OrderId
from protocol.messages.custom import Payload


class Wins(Payload):
    """From the auctioneer: the UAV's bid is the lowest for each of these orders."""

    orders: tuple[OrderId, ...]


class Keeps(Payload):
    """From that UAV: those that fit together, in the sequence in which to award them."""

    orders: tuple[OrderId, ...]
