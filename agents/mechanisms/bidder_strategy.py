"""The default strategy: a UAV's part in a sequential single-item auction, priced by a `Bidder`."""

from typing import ClassVar

from agents.mechanisms.bidder import Bidder
from agents.mechanisms.screening import Screen
from agents.mechanisms.sequential import Pass
from agents.planning.planner import Policy
from agents.uav.strategy import Strategy, UavContext
from protocol.messages import Order
from protocol.messages.auctions import (
    Allocation,
    Announcement,
    Bid,
    BidRequest,
    Decline,
    DeclineReason,
    Reauction,
    ReauctionCall,
)
from protocol.messages.base import Content
from protocol.messages.custom import Payload
from protocol.messages.market import PriceList
from protocol.settings import AuctionSettings

IDLE_TIMER = "idle"  # Makes an idle UAV look again, and so call `on_free`.


class BidderStrategy(Strategy):
    """Keeps track of what is on sale, and turns a `Bidder`'s prices into messages."""

    bidder_class: ClassVar[type[Bidder]] = Bidder

    def __init__(self, context: UavContext) -> None:
        super().__init__(context)
        self.bidder = self.bidder_class(self.settings, self.schedule)
        self._on_sale: dict[str, Order] = {}
        self._bundles: tuple[tuple[str, ...], ...] = ()
        self._announced_in = 0
        settings = self.settings
        self._screen = Screen(self.schedule, settings.step_s) if settings.screening else None

    @classmethod
    def around(cls, bidder_class: type[Bidder]) -> "type[BidderStrategy]":
        """This strategy, with that class of bidder inside it."""
        return type(f"{bidder_class.__name__}Strategy", (cls,), {"bidder_class": bidder_class})

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        """The bidder's."""
        return cls.bidder_class.policy(settings)

    def answer(self, question: Content | Payload) -> Content | Payload | None:
        """A bid or a decline for what is on sale, or the orders that a re-auction calls back."""
        match question:
            case Announcement():
                self.release(question.orders)
                self._on_sale = {order.id: order for order in question.orders}
                self._announced_in = question.auction
                self._bundles = question.bundles
                self.bidder.hear(question)
                if self._screen:
                    self._screen.hear(question)
                return self._bid(question)
            case BidRequest():
                if question.auction != self._announced_in:
                    self._on_sale = {}
                for order in question.sold:
                    self._on_sale.pop(order, None)
                return self._bid(question)
            case ReauctionCall(auction=auction, round=number):
                given_back = [order.id for order in self.bidder.give_back(self.now_s)]
                holdings = self._context.claims(given_back)
                return Reauction(auction=auction, round=number, holdings=holdings, reason="gain")
            case PriceList():  # Release 0.1 let any bidder answer one.
                self.release(question.orders)
                return self.bidder.bid_on_packages(question, self.now_s)
        return super().answer(question)

    def accept(self, order: Order) -> DeclineReason | None:
        """As the bidder decides."""
        if not self.bidder.accept(order, self.now_s):
            return self.bidder.why_not({order.id: order}, self.now_s)[order.id]
        self.cancel_timer(IDLE_TIMER)
        if self._screen:
            self._screen.note_win(order.id, self.now_s)
        return None

    def on_message(self, message: Content | Payload) -> None:
        """Pass an allocation on to the bidder."""
        if isinstance(message, Allocation):
            self.cancel_timer(IDLE_TIMER)
            self.bidder.take_allocation(message, self.now_s)

    def on_free(self) -> None:
        """Send what the bidder has to say, and come back to it when it asks."""
        request, again_s = self.bidder.when_free(self.now_s)
        if request:
            self.send(request)
        self.set_timer(IDLE_TIMER, again_s)

    def on_busy(self) -> None:
        """Tell the bidder."""
        self.cancel_timer(IDLE_TIMER)
        self.bidder.when_busy()

    def release(self, on_sale: tuple[Order, ...]) -> None:
        """Drop these orders from the schedule, since what is on sale is nobody's."""
        self.schedule.forget_if_changed(on_sale, self.now_s)
        if self.schedule.holds_any:
            self.schedule.drop({order.id for order in on_sale})

    def _bid(self, question: Announcement | BidRequest) -> Content | Payload:
        for order in self.schedule.held_ids(self.now_s):
            self._on_sale.pop(order, None)
        if self._screen:
            return self._bid_on_the_likely(question, self._screen)
        if offer := self._offer(question, self._on_sale):
            return offer
        reasons = self.bidder.why_not(self._on_sale, self.now_s)
        return Decline(auction=question.auction, round=question.round, reasons=reasons)

    def _bid_on_the_likely(
        self, question: Announcement | BidRequest, screen: Screen
    ) -> Content | Payload:
        """It declines only what it has priced, so every reason that it gives is a true one."""
        while shortlist := screen.shortlist(self._on_sale, self.now_s):
            if offer := self._offer(question, shortlist):
                return offer
            screen.ruled_out |= self.bidder.why_not(shortlist, self.now_s)
        if not screen.ruled_out.keys() >= self._on_sale.keys():
            return Pass()
        reasons = {order: screen.ruled_out[order] for order in self._on_sale}
        return Decline(auction=question.auction, round=question.round, reasons=reasons)

    def _offer(
        self, question: Announcement | BidRequest, orders: dict[str, Order]
    ) -> Content | Payload | None:
        """What to send for these orders, or None if the UAV can take none of them."""
        best = self.bidder.best(orders, self.now_s)
        if best is None:
            return None
        return Bid(
            auction=question.auction,
            round=question.round,
            order=best.order.id,
            price=best.price,
            risk=best.plan.outlook.risk,
        )
