"""Every message of the protocol. docs/reference/protocol.md says who sends which, and when."""

from protocol.messages.base import Order
from protocol.messages.envelope import BODY_TYPES, PROTOCOL_VERSION, Body, Message

__all__ = ["BODY_TYPES", "PROTOCOL_VERSION", "Body", "Message", "Order"]
