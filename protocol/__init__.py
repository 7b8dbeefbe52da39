"""What participants say to each other, and the bus that carries and records it."""

from protocol.log import LogReader
from protocol.messages import Message, Order

__all__ = ["LogReader", "Message", "Order"]
