"""Prices for a sequential single-item auction."""

import math

from agents.planning.insertions import Insertions, Quote
from agents.planning.planner import Policy
from agents.planning.schedule import Schedule
from agents.uav.strategy import Strategy
from protocol.messages import Body, Order
from protocol.messages.auctions import Allocation, Announcement, DeclineReason
from protocol.messages.market import PackageBids, PriceList
from protocol.settings import AuctionSettings


class Bidder:
    """The UAVs' side of a mechanism that only sets prices. As it stands, it is pTeSSI's.

    It runs inside the default `Strategy`, which holds the exchange of announcements, bids and
    awards. Repeated, late and stale messages never get this far. `on_sale` maps ids to the orders
    that are still unsold, and `now_s` is the simulated time.
    """

    def __init__(self, settings: AuctionSettings, schedule: Schedule) -> None:
        self.settings = settings
        self.schedule = schedule
        self._insertions: Insertions | None = None

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        """How the UAV judges plans: by the scenario's rule, measure of risk and limit on risk."""
        return Strategy.policy(settings)

    def give_back(self, now_s: float) -> list[Order]:
        """Answer a call for a re-auction: take orders out of the schedule, and return them."""
        settings = self.settings
        return self.schedule.shed_costly(now_s, settings.reauction_gain, settings.reauction_limit)

    def hear(self, announcement: Announcement) -> None:
        """Take note of a new announcement, before `best` is asked about its orders."""
        self._insertions = None

    def best(self, on_sale: dict[str, Order], now_s: float) -> Quote | None:
        """The one bid to send, or None to decline all of the orders."""
        return self.quotes(on_sale, now_s).best(on_sale)

    def why_not(self, on_sale: dict[str, Order], now_s: float) -> dict[str, DeclineReason]:
        """A reason for each order, when `best` has given None."""
        return self.quotes(on_sale, now_s).why_not(list(on_sale))

    def accept(self, order: Order, now_s: float) -> bool:
        """Put a won order into the schedule. False if that is no longer possible."""
        if quote := self.best({order.id: order}, now_s):
            self.schedule.adopt(quote.plan)
        return quote is not None

    def bid_on_packages(self, prices: PriceList, now_s: float) -> PackageBids:
        """Answer a price list, by default with no package. A `Strategy` can answer any question."""
        return PackageBids(auction=prices.auction, round=prices.round, packages=())

    def take_allocation(self, allocation: Allocation, now_s: float) -> None:
        """Hear which orders the auctioneer has in mind for this UAV."""

    def when_busy(self) -> None:
        """Hear that the UAV has started an action."""

    def when_free(self, now_s: float) -> tuple[Body | None, float]:
        """The UAV has nothing to do. Gives what to tell the auctioneer, and when to ask again."""
        return None, math.inf

    def quotes(self, orders: dict[str, Order], now_s: float) -> Insertions:
        """The ways to add one of these orders. They are kept for as long as the plan is."""
        planner, plan = self.schedule.plan(now_s, orders.values())
        known = self._insertions
        if known is None or known.plan is not plan or not known.has_all(orders):
            known = self._insertions = Insertions(planner, plan, orders)
        return known
