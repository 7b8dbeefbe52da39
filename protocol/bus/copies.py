"""What the customers get a copy of, so that they can keep the order book with no auctioneer."""

from protocol import names
from protocol.messages import Message
from protocol.messages.airspace import Zones
from protocol.messages.auctions import Heartbeat
from protocol.messages.changes import OrderChanged
from protocol.messages.control import Fault, Joined, Left
from protocol.messages.orders import OrderHindered, OrderPlaced, ParcelUpdate
from protocol.messages.weather import Weather

COPIED = frozenset(
    {Heartbeat, OrderPlaced, OrderChanged, ParcelUpdate, OrderHindered}
    | {Zones, Weather, Joined, Left, Fault}
)
"""No message of another class is copied."""


def is_copied(message: Message, is_auctioneer_up: bool) -> bool:
    """Whether the customers get a message of a `COPIED` class that is not addressed to them."""
    match body := message.body:
        case Heartbeat():
            is_wanted = body.version is not None or not is_auctioneer_up
            return is_wanted and message.recipient == names.AUCTIONEER
        case OrderHindered():
            return message.sender == names.AUCTIONEER
        case Left():
            return body.name == names.AUCTIONEER
        case Fault():
            is_inflicted = message.sender in (names.BUS, names.CLOCK)
            return is_inflicted and body.kind == "kill" and body.target == names.AUCTIONEER
    return message.recipient == names.AUCTIONEER and message.sender != names.CUSTOMERS
