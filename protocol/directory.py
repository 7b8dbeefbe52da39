"""Who belongs to which operator, and whom an address means.

How it works
------------
No agent knows that there are other operators. It writes to `auctioneer`, `customers` or `fleet`,
and hears from them, as if its own were the only ones. The bus turns those into the operator's
own addresses as it logs a message (`resolve`), and back as it delivers one (`localised`). So a
mechanism or an outside UAV works in a shared sky unchanged, and has no way to reach a rival.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from protocol import names
from protocol.messages import Message
from protocol.messages.base import Model
from protocol.messages.control import Fault, Joined, Left

SOLE = ""  # What an operator is called here if there is no other.

_OWN_ROLES = (names.AUCTIONEER, names.CUSTOMERS, names.FLEET)


class Operator(Model):
    """An operator, with the numbers of its UAVs and its share of the orders."""

    name: str
    uavs: tuple[int, ...]
    share: float = 1.0
    has_auctioneer: bool = True

    @property
    def roster(self) -> tuple[str, ...]:
        """The names of its UAVs."""
        return tuple(f"uav-{number}" for number in self.uavs)

    @property
    def ground(self) -> tuple[str, ...]:
        """The names of its auctioneer, if it has one, and of its customers."""
        roles = (names.AUCTIONEER, names.CUSTOMERS) if self.has_auctioneer else (names.CUSTOMERS,)
        return tuple(names.of_operator(role, self.name) for role in roles)


class Directory:
    """The `operators` of a run, by name. UAVs beyond their rosters are dealt to them in turn."""

    def __init__(self, operators: Sequence[Operator]) -> None:
        self.operators = {operator.name: operator for operator in operators}
        self.has_several = len(operators) > 1
        self._members = {uav: each.name for each in operators for uav in each.roster}
        self._listed = len(self._members)
        for name in self.operators:
            self._members |= {names.of_operator(role, name): name for role in _OWN_ROLES}

    @cached_property
    def ground(self) -> list[str]:
        """The names of the clock, and of every operator's auctioneer and customers."""
        return [names.CLOCK, *(name for each in self.operators.values() for name in each.ground)]

    @property
    def participants(self) -> list[str]:
        """The names of those that a run starts with: the ground, and then uav-1, uav-2..."""
        return [*self.ground, *(f"uav-{number + 1}" for number in range(self._listed))]

    def operator_of(self, name: str) -> str | None:
        """Whose participant or fleet that is. None for what they share, and for unknown names."""
        operator = self._members.get(name)
        if operator is None and names.role_of(name) == names.UAV:
            turn = (names.uav_number(name) - self._listed - 1) % len(self.operators)
            return list(self.operators)[turn]
        return operator

    def resolve(self, sender: str, recipient: str) -> str | None:
        """The address that a sender means, or None if that is not its own operator's."""
        own = self.operator_of(sender)
        if own is None or names.role_of(recipient) not in (*_OWN_ROLES, names.UAV):
            return recipient
        address = names.of_operator(recipient, own) if recipient in _OWN_ROLES else recipient
        return address if self.operator_of(address) == own else None

    def concerned(self, message: Message) -> str | None:
        """The one operator that a message is from, to or about, or None if it is for all."""
        if not self.has_several:
            return SOLE
        subject = names.LOG
        match message.body:
            case Left(name=subject) | Fault(target=subject):
                pass
        known = map(self.operator_of, (message.sender, message.recipient, subject))
        return next(filter(None, known), None)

    def localised(self, message: Message) -> Message:
        """The message as an operator's own participants see it, with no operator's name in it."""
        if not self.has_several:
            return message
        match body := message.body:
            case Left():
                body = body.model_copy(update={"name": _local(body.name)})
            case Fault():
                body = body.model_copy(update={"target": _local(body.target)})
            case Joined():
                body = body.model_copy(update={"operator": SOLE})
        sender = _local(message.sender)
        recipient = _local(message.recipient)
        if (sender, recipient) == (message.sender, message.recipient) and body is message.body:
            return message
        return message.model_copy(update={"sender": sender, "recipient": recipient, "body": body})

    def all_seen_by(self, operator: str | None, messages: Iterable[Message]) -> Iterator[Message]:
        """The messages as that operator sees them, less those that are another's business."""
        return (self.localised(m) for m in messages if self.concerned(m) in (operator, None))


def _local(name: str) -> str:
    role = names.role_of(name)
    return role if role in _OWN_ROLES else name
