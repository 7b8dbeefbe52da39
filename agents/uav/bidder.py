"""A UAV's side of a sequential single-item auction."""

from agents.rules import RULES
from agents.uav.planner import Planner, Policy
from agents.uav.quotes import Quotes
from agents.uav.risk import measure_for
from agents.uav.schedule import Schedule
from protocol.messages import Order
from protocol.messages.auctions import Announcement, Bid, BidRequest, Decline, DeclineReason
from protocol.settings import AuctionSettings


class Bidder:
    """Decides on prices. Repeated, late and stale messages never get this far."""

    def __init__(self, settings: AuctionSettings, schedule: Schedule) -> None:
        self.settings = settings
        self.schedule = schedule
        self._quotes: Quotes | None = None

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        return Policy(RULES[settings.rule](settings), measure_for(settings), settings.max_risk)

    def give_back(self, now_s: float) -> list[Order]:
        """Take the orders to be sold again out of the schedule."""
        settings = self.settings
        return self.schedule.shed_costly(now_s, settings.reauction_gain, settings.reauction_limit)

    def bid(
        self, question: Announcement | BidRequest, on_sale: dict[str, Order], now_s: float
    ) -> Bid | Decline:
        if type(question) is Announcement:
            self._quotes = None
        _, quotes = self._quote(on_sale, now_s)
        auction, number = question.auction, question.round
        if best := quotes.best(on_sale):
            risk = best.plan.outlook.risk
            return Bid(
                auction=auction, round=number, order=best.order.id, price=best.price, risk=risk
            )
        return Decline(auction=auction, round=number, reasons=quotes.why_not(list(on_sale)))

    def accept(self, order: Order, now_s: float) -> DeclineReason | None:
        """Put a won order into the schedule, or say why that is no longer possible."""
        won = {order.id: order}
        planner, quotes = self._quote(won, now_s)
        self._quotes = None
        if best := quotes.best(won):
            self.schedule.adopt(planner, best.plan)
            return None
        return quotes.why_not([order.id])[order.id]

    def _quote(self, orders: dict[str, Order], now_s: float) -> tuple[Planner, Quotes]:
        """Quotes last for as long as the plan does."""
        planner, plan = self.schedule.plan(now_s, orders.values())
        quotes = self._quotes
        if quotes is None or quotes.plan is not plan or not quotes.offered >= orders.keys():
            quotes = self._quotes = Quotes(planner, plan, orders)
        return planner, quotes
