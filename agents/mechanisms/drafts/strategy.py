"""A UAV's side of drafting: it prices schedules that it does not have, and keeps them to itself."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.bidder_strategy import BidderStrategy
from agents.mechanisms.drafts.messages import (
    BidsRequest,
    BidTable,
    BidTables,
    DraftCall,
    DraftId,
    DraftStart,
    Settlement,
)
from agents.planning.insertions import Insertions
from agents.planning.planner import Plan, Planner, Route
from agents.uav.strategy import UavContext
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason, Reauction
from protocol.messages.base import Content
from protocol.messages.custom import Payload

COST_DIGITS = 9
Routes = Sequence[Route] | NDArray[np.int32]  # An array's rows are filled up with -1.


class Sketchbook:
    """One UAV's drafts in one auction. They are all planned as of the moment of the call.

    `places` gives the place in the lot of each of the planner's jobs that is in play.
    """

    def __init__(self, planner: Planner, plan: Plan, call: DraftCall) -> None:
        self.planner = planner
        self.places = {planner.jobs_by_id[order.id]: at for at, order in enumerate(call.lot)}
        self._on_sale = [planner.jobs_by_id[order.id] for order in call.on_sale]
        self._tables: list[Routes] = [[plan.route]]

    @cached_property
    def usual_hop_m(self) -> float:
        """The median flight from one order's drop-off to another's pickup."""
        return float(np.median(cast("NDArray[Any]", self.planner.problem.hops)["ground_m"]))

    def route_of(self, draft: DraftId) -> Route:
        """The jobs of a draft, in sequence."""
        table, row = draft
        return tuple(int(job) for job in self._tables[table][row] if job >= 0)

    def knows(self, draft: DraftId) -> bool:
        """Whether that is a row of one of its tables."""
        table, row = draft
        return table < len(self._tables) and row < len(self._tables[table])

    def add_table(self, routes: Routes) -> int:
        """Keep these routes as drafts, and give the number of their table."""
        self._tables.append(routes)
        return len(self._tables) - 1

    def cost_of(self, plan: Plan) -> float:
        """What the plan costs under the bidding rule."""
        return round(float(self.planner.policy.rule.team_cost(plan.outlook)), COST_DIGITS)

    def bids_on(self, draft: DraftId) -> BidTable:
        """The bids that a sequential auction would get from a UAV with that schedule."""
        planner = self.planner
        route = self.route_of(draft)
        left = dict.fromkeys(planner.orders[job].id for job in self._on_sale if job not in route)
        insertions = Insertions(planner, planner.arrange(route), left)
        quotes = list(insertions.best_of_each(left).values())
        quotes.sort(key=lambda quote: (quote.price, quote.plan.outlook.distance_m))
        return BidTable(
            table=self.add_table([quote.plan.route for quote in quotes]),
            takes=tuple(self.places[planner.jobs_by_id[quote.order.id]] for quote in quotes),
            prices=tuple(quote.price for quote in quotes),
            costs=tuple(self.cost_of(quote.plan) for quote in quotes),
        )


class DraftStrategy(BidderStrategy):
    """Answers questions about drafts, besides those of a sequential auction."""

    def __init__(self, context: UavContext) -> None:
        super().__init__(context)
        self.sketchbook: Sketchbook | None = None
        self._settled: list[str] = []  # The orders of the draft that it is to have, in sequence.

    def answer(self, question: Content | Payload) -> Content | Payload | None:
        """None for a draft that it does not know, as after a restart."""
        book = self.sketchbook
        match question:
            case DraftCall():
                return self._open(question)
            case BidsRequest(drafts=drafts) if book and all(map(book.knows, drafts)):
                return BidTables(tables=tuple(map(book.bids_on, drafts)))
            case Settlement(draft=draft) if book and book.knows(draft):
                return self._settle([book.planner.orders[job].id for job in book.route_of(draft)])
            case BidsRequest() | Settlement():
                return None
        self.sketchbook = None
        self._settled = []
        return super().answer(question)

    def accept(self, order: Order) -> DeclineReason | None:
        """Put the order where its draft has it, or as any bidder would if that is too risky now."""
        if order.id in self._settled:
            planner, plan = self.schedule.plan(self.now_s, [order])
            later = self._settled[self._settled.index(order.id) :]
            held = self.schedule.orders
            at = next((at for at, other in enumerate(held) if other.id in later), len(held))
            job = planner.jobs_by_id[order.id]
            plan = planner.arrange((*plan.route[:at], job, *plan.route[at:]))
            if planner.policy.allows(plan) and not planner.obstacle(job):
                self.schedule.adopt(plan)
                return None
        return super().accept(order)

    def _open(self, call: DraftCall) -> DraftStart:
        self.release(call.on_sale)
        self.schedule.forget_if_changed(call.held, self.now_s)
        planner, plan = self.schedule.plan(self.now_s, call.lot)
        self.sketchbook = book = Sketchbook(planner, plan, call)
        self._settled = []
        holds = tuple(book.places[job] for job in plan.route if job in book.places)
        return DraftStart(holds=holds, cost=book.cost_of(plan))

    def _settle(self, sequence: list[str]) -> Reauction:
        self.sketchbook = None
        self._settled = sequence
        self.schedule.resequence(sequence)
        return self.give_back(order for order in self.orders if order.id not in sequence)
