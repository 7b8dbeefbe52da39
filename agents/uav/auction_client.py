"""A UAV's dealings with the auctioneer, made safe against lost, late and repeated messages."""

from collections.abc import Iterable
from typing import Literal

from agents.uav.bidder import Bidder
from agents.uav.pilot import Pilot
from protocol.messages import Body, Order
from protocol.messages.auctions import (
    Announcement,
    Award,
    AwardAck,
    AwardRefused,
    Bid,
    BidRequest,
    Decline,
    DeclineReason,
    Holdings,
    Reauction,
    ReauctionCall,
    Revoke,
)
from protocol.messages.market import PriceList

_REMEMBER_S = 3 * 3600  # Longer than any message is delayed.

Question = ReauctionCall | Announcement | BidRequest | PriceList


class AuctionClient:
    def __init__(self, bidder: Bidder, pilot: Pilot) -> None:
        self._bidder = bidder
        self._schedule = bidder.schedule
        self._pilot = pilot
        self._epochs: dict[str, int] = {}  # The highest that each order was ever awarded at.
        self._heard_s: dict[str, float] = {}  # When each of those was first seen not to be held.
        self._on_sale: dict[str, Order] = {}
        self._last_asked = (0, 0)
        self._last_answer: Body | None = None

    def holdings(self) -> Holdings:
        """With the parcel on board, since news of a pickup may arrive after a heartbeat."""
        parcel = self._parcel()
        return self.claims([parcel, *self._schedule.orders] if parcel else self._schedule.orders)

    def claims(self, orders: Iterable[Order]) -> Holdings:
        return {order.id: self._epochs.get(order.id, 0) for order in orders}

    def answer(self, question: Question, now_s: float) -> Body | None:
        """A repeated question gets the same answer, and an overtaken one gets none."""
        asked = question.auction, question.round
        if asked <= self._last_asked:
            return self._last_answer if asked == self._last_asked else None
        if question.auction != self._last_asked[0]:
            self._on_sale = {}
        self._last_asked, self._last_answer = asked, self._work_out(question, now_s)
        return self._last_answer

    def take_award(self, award: Award, now_s: float) -> AwardAck | AwardRefused:
        auction, number, order, epoch = award.auction, award.round, award.order.id, award.epoch
        if reason := self._refusal_reason(award, now_s):
            return AwardRefused(
                auction=auction, round=number, order=order, epoch=epoch, reason=reason
            )
        return AwardAck(auction=auction, round=number, order=order, epoch=epoch)

    def take_revocation(self, revoke: Revoke) -> None:
        if self._epochs.get(revoke.order, 0) <= revoke.epoch:
            self._epochs[revoke.order] = revoke.epoch
            self._schedule.drop([revoke.order])

    def forget_old_orders(self, now_s: float) -> None:
        held = self.holdings()
        self._heard_s = {o: self._heard_s.get(o, now_s) for o in self._epochs if o not in held}
        for order, heard_s in self._heard_s.items():
            if heard_s < now_s - _REMEMBER_S:
                del self._epochs[order]

    def _work_out(self, question: Question, now_s: float) -> Body:
        if isinstance(question, PriceList | Announcement):
            self._schedule.forget_if_changed(question.orders)
        if isinstance(question, PriceList):
            self._schedule.drop({order.id for order in question.orders})
            return self._bidder.bid_on_packages(question, now_s)
        if isinstance(question, ReauctionCall):
            holdings = self.claims(self._bidder.give_back(now_s))
            return Reauction(
                auction=question.auction, round=question.round, holdings=holdings, reason="gain"
            )
        if isinstance(question, Announcement):
            self._on_sale = {order.id: order for order in question.orders}
            self._schedule.drop(self._on_sale)  # What is on sale is nobody's.
            self._bidder.hear(question)
        else:
            for order in question.sold:
                self._on_sale.pop(order, None)
        for order in self.holdings():
            self._on_sale.pop(order, None)
        auction, number = question.auction, question.round
        if best := self._bidder.best(self._on_sale, now_s):
            price, risk = best.price, best.plan.outlook.risk
            return Bid(auction=auction, round=number, order=best.order.id, price=price, risk=risk)
        reasons = self._bidder.why_not(self._on_sale, now_s)
        return Decline(auction=auction, round=number, reasons=reasons)

    def _refusal_reason(
        self, award: Award, now_s: float
    ) -> DeclineReason | Literal["stale"] | None:
        order, is_held = award.order.id, award.order.id in self.holdings()
        known = self._epochs.get(order, 0)
        if award.epoch < known or (award.epoch == known and not is_held):
            return "stale"
        self._epochs[order] = award.epoch
        if is_held and any(o.id == order and o != award.order for o in self._schedule.orders):
            self._schedule.drop([order])  # It was changed, and word of that was lost.
            is_held = False
        self._schedule.forget_if_changed([award.order])
        if is_held or self._bidder.accept(award.order, now_s):
            return None
        return self._bidder.why_not({order: award.order}, now_s)[order]

    def _parcel(self) -> Order | None:
        return self._pilot.aircraft.parcel if self._pilot.aircraft else None
