"""Which role may send which message to whom."""

from protocol.messages import Body
from protocol.names import role_of


def may_send(sender: str, recipient: str, body: Body) -> bool:
    """Whether the body's class has a route from that sender's role to that recipient's."""
    return (role_of(sender), role_of(recipient)) in body.routes
