"""Which operator each order belongs to, and so who is told what becomes of it."""

from bisect import bisect
from collections.abc import Iterable, Iterator
from itertools import accumulate

from protocol import names
from protocol.checkpoints import Checkpointed
from protocol.directory import Directory, Operator
from protocol.keyed_random import keyed_uniform
from protocol.messages.orders import ParcelUpdate
from protocol.participant import Draft

_OF_THE_GROUND = (names.AUCTIONEER, names.CUSTOMERS)


class Ownership(Checkpointed):
    """Knows the operator of each order that has not ended. Those `at_work` have some to come."""

    at_work: dict[str, Operator]
    _operators: dict[str, str | None]

    def __init__(self, directory: Directory, seed: int) -> None:
        self.directory = directory
        self.at_work = dict(directory.operators)
        self._seed = seed
        self._operators = {}

    @property
    def has_orders(self) -> bool:
        """Whether any order has yet to end."""
        return bool(self._operators)

    def enter(self, order: str, operator: str | None) -> None:
        """Note whose a new order is. A repeat is ignored."""
        self._operators.setdefault(order, operator)

    def draw(self, order: str) -> str:
        """An operator for an order that names none, by the shares of those at work."""
        ends = list(accumulate(operator.share for operator in self.at_work.values()))
        point = ends[-1] * keyed_uniform(self._seed, "operator", order)
        return list(self.at_work)[bisect(ends[:-1], point)]

    def is_foreign(self, order: str | None, name: str) -> bool:
        """Whether the order is another operator's than that participant's."""
        own = self.directory.operator_of(name)
        return self._operators.get(order or "", own) != own

    def addressed(self, drafts: Iterable[Draft]) -> Iterator[Draft]:
        """The drafts, with those for the ground sent to their order's operator, or else to each.

        The customers get what is meant for an auctioneer that their operator does not have.
        """
        for draft in drafts:
            if draft.recipient not in _OF_THE_GROUND:
                yield draft
                continue
            for name in self._concerned(draft):
                ground = self.directory.operators[name].ground
                is_for_seller = draft.recipient == names.AUCTIONEER
                yield draft._replace(recipient=ground[0] if is_for_seller else ground[-1])

    def _concerned(self, draft: Draft) -> Iterable[str]:
        body = draft.body
        if not (orders := body.order_ids()):
            return self.directory.operators
        operator = self._operators[orders[0]]
        if type(body) is ParcelUpdate and body.state != "taken":
            del self._operators[orders[0]]
        return [] if operator is None else [operator]
