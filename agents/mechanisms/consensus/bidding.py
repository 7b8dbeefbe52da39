"""A UAV's bundle of real orders, kept true to its schedule, the feed and its neighbours' bids."""

import math

from agents.mechanisms.consensus.bundle import Bundle
from agents.mechanisms.consensus.scores import RouteScores
from agents.mechanisms.consensus.settings import ConsensusSettings
from agents.mechanisms.consensus.shortlist import Shortlist
from agents.mechanisms.consensus.winners import Winners, beats
from agents.order_board import OrderBoard
from agents.uav.strategy import UavContext
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.claims import Release, ReleaseReason
from protocol.messages.radio import Firmness, OrderNews, WinningBid, WinningBids

_SETTLE_ROUNDS = 6  # A new bid stands so long before take-off: time for an answer from two hops.
_LONGEST_SETTLE_STEPS = 0.05  # Of `auction.step_s`. On a slower radio, waiting costs too much.
_MOST_UNFIT = 100  # Keeps a heartbeat small.
_TOLERANCE_STEPS = 0.05
_TOLERANCE_ROUNDS = 4  # An idle UAV's score rises as it waits, and a rival's bid is that old.


class Bidding:
    """The `board` of orders, the table of `winners`, and the bundle that is the UAV's schedule.

    `taken` are the orders that it knows to be picked up, though the feed has not said so. `scores`
    has its latest planned bid on each order that it holds. `rebuild` has work to do at `due_s`.
    """

    def __init__(
        self,
        context: UavContext,
        physics: Physics,
        settings: ConsensusSettings,
        limit: int,
        releases: dict[str, Release],
    ) -> None:
        round_s = physics.radio.round_s
        self.board = OrderBoard(round_s)
        self.winners = Winners(context.name)
        self.taken: dict[str, None] = {}
        self.scores: dict[str, float] = {}
        self.due_s = math.inf
        self._context = context
        self._schedule = context.schedule
        self._settings = settings
        self._releases = releases
        self._round_s = round_s
        self._settle_s = min(_SETTLE_ROUNDS * round_s, _LONGEST_SETTLE_STEPS * settings.step_s)
        tolerance_s = _TOLERANCE_STEPS * settings.step_s + _TOLERANCE_ROUNDS * round_s
        self._bundle = Bundle(self.winners, limit, tolerance_s)
        self._shortlist = Shortlist(physics.zone_map(), settings.consensus)
        self._conditions = context.schedule.beliefs.conditions
        self._keep = limit  # How much of the bundle the next rebuild leaves alone.
        self._limit = limit
        self._won_s: dict[str, float] = {}
        self._told: dict[str, WinningBid] = {}
        self._reviewed_s = context.now_s
        self._take_over()

    @property
    def unfit(self) -> tuple[str, ...]:
        """Some of the orders that are too heavy, or out of range in the present conditions."""
        is_current = self._schedule.beliefs.conditions == self._conditions
        return tuple(sorted(self._shortlist.unfit)[:_MOST_UNFIT]) if is_current else ()

    def is_taken(self, order: str) -> bool:
        """Whether the order is known to be no longer there to fetch."""
        return order in self.taken or self.board.is_gone(order)

    def reconsider(self, keep: int) -> None:
        """Have the next rebuild choose afresh all but the first so many orders."""
        self._keep = min(self._keep, max(keep, 0))
        self.due_s = min(self.due_s, self._context.now_s)

    def review(self) -> None:
        """Choose afresh if the UAV is about to pick its next errand, or its plan is undone."""
        schedule = self._schedule
        now_s = self._context.now_s
        is_under_way = bool(schedule.orders) and self._is_firm(schedule.orders[0].id)
        is_free = schedule.aircraft_at(now_s).parcel is None and not is_under_way
        has_shed = not set(schedule.held_ids(now_s)).issuperset(self._bundle.tasks)
        if is_free or has_shed or schedule.beliefs.conditions != self._conditions:
            self.reconsider(0)

    def learn(self, news: OrderNews) -> None:
        """Take in the feed's news, unless it is old or something before it was missed."""
        board = self.board
        if not news.since <= board.version < news.version:
            return
        fresh = [order for order in news.orders if board.orders.get(order.id) != order]
        board.update(news.version, self._context.now_s, news.orders, news.gone)
        for order in news.gone:
            self._withdraw(order, "gone")
            self.taken.pop(order, None)
        held = {order.id: order for order in self._schedule.orders}
        for changed in fresh:
            self._shortlist.unfit.discard(changed.id)
            if held.get(changed.id, changed) != changed:
                self._withdraw(changed.id, "changed")
        if fresh:
            self._schedule.outdate()
            tail = self._settings.consensus.tail
            self.reconsider(min(len(self._bundle.tasks), self._limit) - tail)

    def strike(self, order: str) -> None:
        """Count an order as picked up."""
        if order in self.board.orders and order not in self.taken:
            self.taken[order] = None
        self._withdraw(order, "gone")

    def merge(self, sender: str, heard: WinningBids) -> dict[str, WinningBid | None]:
        """Take in a neighbour's table, and give the earlier bid of each order that has changed."""
        self._note_parcel()
        for order in heard.taken:
            if order not in self.taken:
                self.strike(order)
        bids = {order: bid for order, bid in heard.bids.items() if not self.is_taken(order)}
        displaced = self.winners.merge(sender, bids, heard.stamps_s)
        for order, before in displaced.items():
            now = self.winners.bids.get(order)
            if before and before[0] == self.winners.name:
                self._note_release(order, "outbid", now and now[0])
                self.reconsider(self._limit)
            elif before and (now is None or beats(before, now)):
                self._note_freed()
        return displaced

    def set_out(self, order: str | None) -> bool:
        """Make the bid firm on an order for which the UAV has just left. False if it was so."""
        schedule = self._schedule
        if not schedule.orders or schedule.orders[0].id != order or self._is_firm(order):
            return False
        now_s = self._context.now_s
        arrival_s = now_s + schedule.start_state(now_s).start.mean_s
        self.winners.bids[order] = self.winners.name, int(Firmness.UNDER_WAY), -round(arrival_s, 3)
        self._bundle.tasks = list(dict.fromkeys([order, *self._bundle.tasks]))
        if len(self._bundle.tasks) < self._limit:
            self.reconsider(self._limit)
        return True

    def tick(self, heard_since_s: float) -> None:
        """Drop the bids of UAVs that were last heard of before then, and what has ended."""
        now_s = self._context.now_s
        board = self.board
        winners = self.winners
        for order, (uav, firmness, score) in list(winners.bids.items()):
            is_silent = winners.stamps_s.get(uav, -math.inf) < heard_since_s
            is_on_its_way = firmness == Firmness.UNDER_WAY and -score > heard_since_s
            if uav != winners.name and is_silent and not is_on_its_way:
                del winners.bids[order]
                self._note_freed()
        for order in [order.id for order in board.orders.values() if order.latest_s < now_s]:
            del board.orders[order]  # The feed may be out of reach.
            self.taken.pop(order, None)
        board.forget_old(now_s)
        self._shortlist.keep_only(board.orders)
        is_due = now_s >= self._reviewed_s + self._settings.review_s
        if is_due and self._schedule.is_free(now_s) and board.orders.keys() - winners.bids.keys():
            self.reconsider(0)

    def rebuild(self) -> bool:
        """Bring the bundle and the schedule up to date. Gives whether its own bids are news."""
        now_s = self._context.now_s
        if not self._note_parcel():
            self.due_s = max(self.due_s, now_s + self._round_s)
            return False
        if self.due_s <= now_s:
            self._choose()
        own = {order: self.winners.bids[order] for order in self._bundle.tasks}
        is_news = own != self._told
        self._told = own
        return is_news

    def _take_over(self) -> None:
        """Bid on what the UAV holds. It is chosen afresh only once the feed has been heard."""
        orders = self._schedule.orders
        now_s = self._context.now_s
        self.board.orders.update((order.id, order) for order in orders)
        self._bundle.tasks = [order.id for order in orders]
        for order in orders:
            self.winners.bids[order.id] = self.winners.name, int(Firmness.PLANNED), 0.0
        if action := self._schedule.aircraft_at(now_s).action:
            self.set_out(action.order)
        self._keep = len(orders)
        self.due_s = now_s

    def _note_freed(self) -> None:
        """An order has become easier to win. A UAV that is busy will see that as it falls free."""
        if not self._schedule.aircraft_at(self._context.now_s).action:
            self.reconsider(0)

    def _is_firm(self, order: str) -> bool:
        return self._bundle.is_won(order) and self.winners.bids[order][1] > Firmness.PLANNED

    def _note_parcel(self) -> bool:
        """Count the parcel on board as taken. False while the world may yet refuse its pickup."""
        aircraft = self._schedule.aircraft_at(self._context.now_s)
        action = aircraft.action
        if action and action.kind == "pickup" and action.start_s >= self._context.now_s:
            return False
        if aircraft.parcel and not self.is_taken(order := aircraft.parcel.id):
            self.taken[order] = None
            self._forget_own(order)
            if not self._bundle.tasks:
                self.reconsider(self._limit)
        return True

    def _forget_own(self, order: str) -> None:
        """Its pickup was counted on, so what follows it in the bundle stands."""
        self.winners.bids.pop(order, None)
        self._bundle.tasks = [task for task in self._bundle.tasks if task != order]
        self._told.pop(order, None)

    def _withdraw(self, order: str, reason: ReleaseReason) -> None:
        if self._bundle.is_won(order):
            parcel = self._schedule.aircraft_at(self._context.now_s).parcel
            if parcel and parcel.id == order:
                self._forget_own(order)
            else:
                self._note_release(order, reason)
                self.reconsider(self._limit)
        self.winners.bids.pop(order, None)
        self._schedule.drop([order])

    def _note_release(self, order: str, reason: ReleaseReason, winner: str | None = None) -> None:
        self._releases[order] = Release(order=order, reason=reason, winner=winner)
        self._schedule.drop([order])

    def _choose(self) -> None:
        schedule = self._schedule
        now_s = self._context.now_s
        before = [order.id for order in schedule.orders]
        for order in self._bundle.tasks:
            if order not in before and self._bundle.is_won(order):  # The UAV has shed it.
                del self.winners.bids[order]
        fixed = int(bool(before) and (self._is_firm(before[0]) or before[0] in schedule.awaited))
        if fixed:
            self._bundle.tasks = list(dict.fromkeys([before[0], *self._bundle.tasks]))
        keep = max(self._keep, fixed)
        for page in self._pages():
            planner, plan = schedule.plan(now_s, page)
            self._shortlist.unfit.update(planner.infeasible())
            scores = RouteScores(planner, plan, [order.id for order in page], fixed, self._settings)
            self._bundle.rebuild(scores, keep)
            if scores.plan.route != plan.route:
                schedule.adopt(scores.plan)
            if schedule.orders:
                break
        self._note_outcome(before)

    def _pages(self) -> list[list[Order]]:
        """The offers, best first. A further page is tried only if none of one can be won."""
        now_s = self._context.now_s
        if not self._context.is_on_duty():
            return [[]]
        if self._schedule.beliefs.conditions != self._conditions:
            self._conditions = self._schedule.beliefs.conditions
            self._shortlist.unfit.clear()
        bids = self.winners.bids
        unspoken = (
            order
            for order in self.board.orders.values()
            if order.id not in self.taken and not (order.id in bids and bids[order.id][1])
        )
        model = self._schedule.beliefs.model
        ranked = self._shortlist.ranked(unspoken, self._schedule.start_state(now_s), model)
        size = self._settings.consensus.offers
        return [ranked[at : at + size] for at in range(0, len(ranked) or 1, size)]

    def _note_outcome(self, before: list[str]) -> None:
        context = self._context
        schedule = self._schedule
        after = [order.id for order in schedule.orders]
        for order in before:
            if order not in after:
                self._releases.setdefault(order, Release(order=order, reason="replanned"))
        context.agreed.update(dict.fromkeys(order for order in after if order not in before))
        self.scores = {
            order: self.scores.get(order, 0.0) if self._is_firm(order) else bid[2]
            for order in after
            if (bid := self.winners.bids.get(order))
        }
        self._won_s = {order: self._won_s.get(order, context.now_s) for order in after}
        schedule.settles_s = self._won_s[after[0]] + self._settle_s if after else -math.inf
        schedule.wants_swap = not after  # A hub is the place to wait: charged, and in its range.
        self._keep = self._limit
        self._reviewed_s = context.now_s
        self.due_s = math.inf
