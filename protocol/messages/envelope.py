"""The union of all bodies, and the envelope that the bus puts round one."""

import operator
import pkgutil
from collections.abc import Iterator
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from protocol.messages.base import Content, Model

PROTOCOL_VERSION = 1


def _bodies() -> Iterator[type[Content]]:
    """Every subclass of `Content` that a module of this package defines."""
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if (name := f"{__package__}.{found.name}") != __name__:
            for member in vars(import_module(name)).values():
                is_body = isinstance(member, type) and Content in member.__mro__[1:]
                if is_body and member.__module__ == name:
                    yield member


BODY_TYPES: dict[str, type[Content]] = {
    body.model_fields["type"].default: body for body in _bodies()
}
"""The class of each body, by the name in its `type`."""

if TYPE_CHECKING:
    Body = Content
    TaggedBody = Content
else:
    Body = reduce(operator.or_, BODY_TYPES.values())
    TaggedBody = Annotated[Body, Field(discriminator="type")]


class Message(Model):
    """A body in its envelope, as it is logged and delivered.

    `seq` numbers a run's messages from 1, and `time_s` is simulated time. `incarnation` rises each
    time that the sender starts afresh. `cause` is the `seq` of the message that this one answers.
    A sender gives only the recipient, the cause and the body. The bus fills in the rest.
    """

    seq: int
    time_s: float
    sender: str
    incarnation: int
    recipient: str
    cause: int | None
    body: TaggedBody
