"""A UAV's side of the market: it asks for auctions while it is free, and bids packages."""

import math

from agents.mechanisms.bidder_strategy import IDLE_TIMER, BidderStrategy
from agents.mechanisms.market.packages import Intention, PackageBidder
from agents.mechanisms.market.promises.bidder import LAST_HOPE, PromiseBidder
from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.market.soonest.bidder import SoonestBidder
from agents.mechanisms.market.soonest.overdue import is_overdue
from agents.mechanisms.market.soonest.posts import Posts
from agents.mechanisms.worth.left_overs import order_to_fly
from agents.planning.planner import Policy
from agents.uav.strategy import UavContext
from protocol.messages import Order
from protocol.messages.auctions import Allocation, AuctionRequest
from protocol.messages.base import Content
from protocol.messages.custom import Payload
from protocol.messages.market import OfferRequest, PriceList
from protocol.settings import AuctionSettings

_PAUSE_STEPS = 1 / 150  # Of `auction.step_s`: the least time between two requests.


class MarketStrategy(BidderStrategy):
    """It holds an order only from the moment of setting out for it."""

    def __init__(self, context: UavContext) -> None:
        super().__init__(context)
        settings = MarketSettings.of(self.settings)
        self._is_soonest = settings.objective == "soonest"
        bidder_class = SoonestBidder if self._is_soonest else PackageBidder
        self._makes_promises = settings.makes_promises
        if self._makes_promises:
            bidder_class = PromiseBidder
        is_large = self.schedule.beliefs.fleet.uavs > settings.market.circle
        self._tells_position = self._is_soonest or (is_large and not self._makes_promises)
        # Otherwise new orders may be offered to only some of the free UAVs.
        self._hears_of_new_orders = not (self._is_soonest and is_large)
        context.sets_out_at_once = not (self._is_soonest or self._makes_promises)
        self._posts = Posts(self.schedule)
        self._repositions = self._is_soonest and settings.market.repositions
        self._packages = bidder_class(settings, self.schedule)
        self._ask_at_s = 0.0
        self._pause_s = _PAUSE_STEPS * self.settings.step_s
        self._asked_s: float | None = None  # When the request that is still unanswered was sent.
        self._answer_s = 0.0  # How long the last answer took.
        self._repeat_s = self._pause_s
        self._left_idle_by: Allocation | None = None
        self._offered_s: dict[str, float] = {}  # When it offered to fly each left-over order.

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        """The usual one, except that a promise is flown for as long as there is hope."""
        policy = super().policy(settings)
        if MarketSettings.of(settings).makes_promises:
            return policy._replace(max_risk=max(policy.max_risk, 1 - LAST_HOPE))
        return policy

    def answer(self, question: Content | Payload) -> Content | Payload | None:
        """Package bids for a price list, and offers for a request of those."""
        if isinstance(question, OfferRequest) and isinstance(self._packages, PromiseBidder):
            self.schedule.outdate()  # Its search moves windows, so it needs a planner of its own.
            self.release(question.package)
            offers = self._packages.offers(question, self.now_s)
            self.schedule.outdate()
            return offers
        if not isinstance(question, PriceList):
            return super().answer(question)
        self._context.awaits_orders = False
        self.release(question.orders)
        if self._repositions:
            self._posts.hear(question.orders)
        return self._packages.bid(question, self.now_s)

    def on_message(self, message: Content | Payload) -> None:
        """Hear which package won. A free UAV then settles when to ask again."""
        super().on_message(message)
        if not isinstance(message, Allocation) or message.auction < self._packages.auction:
            return
        is_sold_out = message.is_sold_out and self._hears_of_new_orders
        self._context.awaits_orders = is_sold_out and self.is_free
        intention = self._packages.win(message.orders)
        self._stand_by(intention)
        if not self.is_free:
            return
        # With nothing to do, the hub is the place to be: a full battery, amid the restaurants.
        self.schedule.wants_swap = intention is None or intention.swaps_first
        self._posts.forget()
        if self._repositions and intention is None:
            self._posts.choose(self.now_s)
        self._left_idle_by = message
        if self._asked_s is not None:
            self._answer_s = self.now_s - self._asked_s
        self._ask_afresh(self.now_s + self.settings.review_s)
        if intention and not intention.swaps_first:
            due_s = max(intention.set_out_s, self.now_s + self._repeat_s)
            self._ask_at_s = min(self._ask_at_s, due_s)

    def on_busy(self) -> None:
        """Be ready to ask as soon as the UAV is free again."""
        super().on_busy()
        self._context.awaits_orders = False
        self._posts.forget()
        if self._makes_promises and self._packages.standing:
            self.schedule.stands_by_s = math.inf
        self._left_idle_by = None
        self._ask_afresh(-math.inf)

    def on_free(self) -> None:
        """Ask for an auction if it is time, ever more rarely while no answer comes."""
        if self.schedule.stands_by_s == math.inf:  # No answer may come.
            self.schedule.stands_by_s = self.now_s + self.settings.review_s
        if self._context.awaits_orders and self._context.is_calm:
            self.cancel_timer(IDLE_TIMER)
            return
        order = self._left_over()
        if order or self.now_s >= self._ask_at_s:
            if self._asked_s is None:
                self._asked_s = self.now_s
            self._ask_at_s = self.now_s + self._repeat_s
            self._repeat_s = min(2 * self._repeat_s, self.settings.review_s)
            position = self.aircraft.position if self._tells_position else None
            self.send(AuctionRequest(order=order, position=position))
        self.set_timer(IDLE_TIMER, self._ask_at_s)

    def warm_up(self, order: Order) -> None:
        """Run the search once, and weigh a left-over order."""
        self.answer(PriceList(auction=1, round=1, audience=(), orders=(order,), prices=(0.0,)))
        planner, _ = self.schedule.plan(self.now_s, [order])
        order_to_fly(planner, {order.id}, (), self.settings.review_s)
        planner.certain_wait_s(planner.arrange((0,)))
        if isinstance(self._packages, PromiseBidder):
            self.answer(OfferRequest(auction=1, round=2, package=(), orders=(order,)))

    def _stand_by(self, intention: Intention | None) -> None:
        """Keep the idle UAV from a swap that its promises have no time for."""
        schedule = self.schedule
        review_s = self.settings.review_s
        schedule.stands_by_s = -math.inf
        if not self._makes_promises or intention is None or intention.swaps_first:
            return
        if not self.is_free:
            schedule.stands_by_s = math.inf
        elif intention.set_out_s <= self.now_s + schedule.beliefs.laws.swap.high + review_s:
            schedule.stands_by_s = max(intention.set_out_s, self.now_s) + review_s

    def _ask_afresh(self, at_s: float) -> None:
        """A request is repeated once it has taken longer than the last, as links may be slow."""
        self._asked_s = None
        self._ask_at_s = at_s
        self._repeat_s = min(self._pause_s + 1.5 * self._answer_s, self.settings.review_s)

    def _left_over(self) -> str | None:
        """What to offer to fly. Each allocation that leaves the UAV idle is weighed once."""
        allocation = self._left_idle_by
        if allocation is None:
            return None
        self._left_idle_by = None
        listed = self._packages.orders if allocation.auction == self._packages.auction else ()
        self._packages.orders = ()
        # An offer that came to nothing would otherwise be repeated at once, for ever.
        since_s = self.now_s - self.settings.review_s
        self._offered_s = {o: at_s for o, at_s in self._offered_s.items() if at_s > since_s}
        orders = [
            order for order in (*listed, *allocation.further) if order.id not in self._offered_s
        ]
        if self._is_soonest:
            unclaimed = {*allocation.spare, *self._packages.standing}
            orders = [o for o in orders if o.id in unclaimed or is_overdue(o, self.now_s)]
        if not orders:
            return None
        self.schedule.outdate()  # Or the planner might know orders that are sold by now.
        planner, _ = self.schedule.plan(self.now_s, orders)
        spare = set(allocation.spare)
        standing = self._packages.standing
        if self.schedule.wants_swap and standing:
            # It is idle all the same, so the swap that it bid with is at another hub.
            spare.add(standing[0])
            standing = standing[1:]
        if order := order_to_fly(planner, spare, standing, self.settings.review_s):
            self._offered_s[order] = self.now_s
        return order
