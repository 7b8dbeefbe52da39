"""A UAV's side of a sequential single-item auction."""

import math

from agents.planning.insertions import Insertions, Quote
from agents.planning.planner import Policy
from agents.planning.risk import measure_for
from agents.planning.rules import rule_named
from agents.planning.schedule import Schedule
from protocol.messages import Body, Order
from protocol.messages.auctions import Announcement, DeclineReason
from protocol.messages.market import Allocation, PackageBids, PriceList
from protocol.settings import AuctionSettings


class Bidder:
    """Decides on prices. Repeated, late and stale messages never get this far."""

    def __init__(self, settings: AuctionSettings, schedule: Schedule) -> None:
        self.settings = settings
        self.schedule = schedule
        self._quotes: Insertions | None = None

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        return Policy(rule_named(settings.rule)(settings), measure_for(settings), settings.max_risk)

    def give_back(self, now_s: float) -> list[Order]:
        """Take the orders to be sold again out of the schedule."""
        settings = self.settings
        return self.schedule.shed_costly(now_s, settings.reauction_gain, settings.reauction_limit)

    def hear(self, announcement: Announcement) -> None:
        self._quotes = None

    def best(self, on_sale: dict[str, Order], now_s: float) -> Quote | None:
        """The one bid to send, if there is any."""
        return self.quotes(on_sale, now_s).best(on_sale)

    def why_not(self, on_sale: dict[str, Order], now_s: float) -> dict[str, DeclineReason]:
        return self.quotes(on_sale, now_s).why_not(list(on_sale))

    def accept(self, order: Order, now_s: float) -> bool:
        """Put a won order into the schedule, unless that is no longer possible."""
        if quote := self.best({order.id: order}, now_s):
            self.schedule.adopt(quote.plan)
        return quote is not None

    def bid_on_packages(self, prices: PriceList, now_s: float) -> PackageBids:
        return PackageBids(auction=prices.auction, round=prices.round, packages=())

    def take_allocation(self, allocation: Allocation, now_s: float) -> None:
        """Hear which of its packages won."""

    def when_busy(self) -> None:
        """The UAV has started an action."""

    def when_free(self, now_s: float) -> tuple[Body | None, float]:
        """The UAV has nothing to do. What to tell the auctioneer, and when to be called again."""
        return None, math.inf

    def quotes(self, orders: dict[str, Order], now_s: float) -> Insertions:
        """The ways to add one of these orders. They are kept for as long as the plan is."""
        planner, plan = self.schedule.plan(now_s, orders.values())
        quotes = self._quotes
        if quotes is None or quotes.plan is not plan or not quotes.has_all(orders):
            quotes = self._quotes = Insertions(planner, plan, orders)
        return quotes
