"""The auctioneer's side of drafting: the UAVs' drafts, their bids, and the settlement."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms import sequential
from agents.mechanisms.drafts.messages import (
    REAL_SCHEDULE,
    BidsRequest,
    BidTable,
    BidTables,
    DraftCall,
    DraftId,
    DraftStart,
    Remark,
    Settlement,
)
from protocol import names
from protocol.messages import Order
from protocol.messages.custom import Payload

_LONGEST_STEPS = 0.1  # Of `auction.step_s`. Over slow links, drafts age while they are discussed.
_MOST_ROUNDS = 8000  # The auctioneer takes a procedure with many more for an endless one.
_CUT_SHORT = "Drafting ran out of time or rounds, so the auction settled on its best so far."
_NO_BIDS = BidTable(table=0, takes=(), prices=(), costs=())

Replies = dict[str, object]


@dataclass(eq=False)
class Draft:
    """What the auctioneer knows of a schedule that a UAV might have. `bids` are asked on demand."""

    uav: str
    id: DraftId
    orders: frozenset[int]  # Places in the lot.
    cost: float
    bids: BidTable | None = None
    _after: dict[int, "Draft"] = field(default_factory=dict)

    def after(self, row: int) -> "Draft":
        """The draft that the UAV has once the bid in that row of `bids` has won."""
        if row not in self._after:
            assert self.bids is not None
            orders = self.orders | {self.bids.takes[row]}
            self._after[row] = Draft(self.uav, (self.bids.table, row), orders, self.bids.costs[row])
        return self._after[row]


Allocation = Mapping[str, Draft]
"""A draft for each UAV, in the order of their numbers. No two share an order."""


def placed_in(allocation: Allocation) -> set[int]:
    """The orders that some draft of the allocation has."""
    return {order for draft in allocation.values() for order in draft.orders}


class Outcome(NamedTuple):
    """How good an allocation is. The least is best: fewest orders unplaced, then least cost."""

    unplaced: int
    cost: float


class Drafting:
    """One auction's drafts of the `lot`. Those from `first_held` on had been won before.

    Call `open` first, and `settle` last. `start` is the allocation that the UAVs really have.
    """

    def __init__(self, auction: Auction, held: Sequence[Order] = ()) -> None:
        self.auction = auction
        self._call = DraftCall(on_sale=tuple(auction.on_sale), held=tuple(held))
        self.lot = self._call.lot
        self.first_held = len(self._call.on_sale)
        self.start: dict[str, Draft] = {}
        self._until_s = auction.now_s + _LONGEST_STEPS * auction.settings.step_s
        self._last_round = auction.rounds.number + _MOST_ROUNDS

    @property
    def has_time(self) -> bool:
        """Whether another round may be held. If not, settle on the best so far."""
        auction = self.auction
        return auction.now_s <= self._until_s and auction.rounds.number < self._last_round

    def open(self) -> Steps:
        """Call for the UAVs' first drafts. One that disagrees with the ledger takes no part."""
        auction = self.auction
        places = {order.id: at for at, order in enumerate(self.lot) if at >= self.first_held}
        won = {uav: auction.held_by(uav) for uav in auction.rounds.invited}
        auction.ask_all(self._call)
        yield
        for uav in sorted(auction.replies, key=names.rank):
            reply = auction.replies[uav]
            orders = frozenset(places[order.id] for order in won[uav] if order.id in places)
            if isinstance(reply, DraftStart) and set(reply.holds) == orders:
                self.start[uav] = Draft(uav, REAL_SCHEDULE, orders, reply.cost)

    def outcome_of(self, allocation: Allocation) -> Outcome:
        """The orders that it leaves out, and the sum of its drafts' costs."""
        placed = sum(len(draft.orders) for draft in allocation.values())
        cost = sum(draft.cost for draft in allocation.values())
        return Outcome(len(self.lot) - placed, round(cost, 6))

    def ask_each(self, questions: Mapping[str, Payload]) -> Generator[None, None, Replies]:
        """Hold one round, and give each UAV's reply, which is None if it had none."""
        for uav, question in questions.items():
            self.auction.ask(uav, question)
        yield
        return {uav: self.auction.replies.get(uav) for uav in questions}

    def fetch_bids(self, drafts: Iterable[Draft]) -> Steps:
        """Fill in the `bids` of these drafts, in one round."""
        wanted: dict[str, dict[DraftId, Draft]] = defaultdict(dict)
        for draft in drafts:
            wanted[draft.uav][draft.id] = draft
        replies = yield from self.ask_each(
            {uav: BidsRequest(drafts=tuple(by_id)) for uav, by_id in wanted.items()}
        )
        for uav, by_id in wanted.items():
            reply = replies[uav]
            tables = iter(reply.tables if isinstance(reply, BidTables) else ())
            for draft in by_id.values():
                draft.bids = next(tables, _NO_BIDS)

    def settle(self, allocation: Allocation) -> Steps:
        """Make an allocation real, and sell what is left in a plain sequential auction."""
        auction = self.auction
        if not self.has_time:
            on_sale = tuple(order.id for order in self._call.on_sale)
            auction.log(Remark(orders=on_sale, remark=_CUT_SHORT))
        changed = [draft for draft in allocation.values() if draft.id != REAL_SCHEDULE]
        if changed:
            yield from self.ask_each({d.uav: Settlement(draft=d.id) for d in changed})
            for draft in changed:
                self._award(draft)
            yield
        if auction.on_sale:
            yield from sequential.sell(auction)

    def _award(self, draft: Draft) -> None:
        """Each order's price is an equal share of what the new orders add to the cost."""
        start = self.start[draft.uav]
        added = sorted(draft.orders - start.orders)
        for place in added if self.auction.is_in_touch(draft.uav) else ():
            if self.auction.is_on_sale(order := self.lot[place].id):
                self.auction.award(draft.uav, order, (draft.cost - start.cost) / len(added))
