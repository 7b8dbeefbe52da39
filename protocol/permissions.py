"""Who may send which message to whom."""

from protocol.directory import Directory
from protocol.messages import Body
from protocol.names import role_of
from protocol.participant import Draft


class ForbiddenError(Exception):
    """The sender may not send that, for the reason given."""


def may_send(sender: str, recipient: str, body: Body) -> bool:
    """Whether the body's class has a route from that sender's role to that recipient's."""
    return (role_of(sender), role_of(recipient)) in body.routes


def addressed(directory: Directory, sender: str, draft: Draft) -> Draft:
    """The draft with the address that its sender means.

    Raises ForbiddenError if its body has no such route, or if it is for another operator.
    """
    recipient, body, cause = draft
    if not may_send(sender, recipient, body):
        raise ForbiddenError(f"may not send {body.type} to {recipient[:100]}")
    if (address := directory.resolve(sender, recipient)) is None:
        raise ForbiddenError(f"may not send {body.type} to {recipient}, of another operator")
    return draft if address == recipient else Draft(address, body, cause)
