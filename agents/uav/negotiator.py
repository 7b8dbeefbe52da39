"""Bargains for a UAV's operator over which of two flights goes first."""

import math
from collections import deque
from statistics import fmean

from agents.planning.delays import risk_after
from agents.planning.schedule import Schedule
from agents.uav.bargaining import BUYER, SELLER, Bargainer, Game
from protocol.briefings import UavBriefing
from protocol.messages.negotiation import MAX_PRICE, WayBid, WayOffer

_REMEMBERED_STAKES = 20
_DELIVERY_STEPS = 2  # A delivery takes about this many of `auction.step_s`.


class Negotiator:
    """Values delays in deliveries, turns that into credits, and makes one side's moves.

    A credit is worth one delivery to an operator that is even, and more the more that it owes. So
    a debtor bids less and gives way for less, until it has repaid.
    """

    def __init__(self, briefing: UavBriefing, schedule: Schedule) -> None:
        terms = briefing.physics.negotiation
        self._game = Game(terms.turns, (terms.discount, terms.discount))
        self._credit_limit = terms.credit_limit * briefing.physics.fleet.uavs
        self._urgency = briefing.urgency
        self._delivery_s = _DELIVERY_STEPS * briefing.auction.step_s
        self._schedule = schedule
        self._stakes: deque[float] = deque(maxlen=_REMEMBERED_STAKES)
        self._bargainer: Bargainer | None = None

    def stake(self, now_s: float, sooner_s: float, later_s: float) -> float:
        """The deliveries that the later of two delays is expected to cost more than the sooner.

        That is the risk that it adds to the schedule, and the UAV's time for orders to come.
        """
        risks = [risk_after(self._schedule, now_s, max(s, 0.0)) for s in (sooner_s, later_s)]
        return max(risks[1] - risks[0], 0.0) + max(later_s - sooner_s, 0.0) / self._delivery_s

    def open(self, stake: float, balance: float, now_s: float) -> WayBid | None:
        """As the buyer, the first offer. None if its operator has no credit left."""
        limit = min(self._in_credits(stake, balance), balance + self._credit_limit)
        if limit <= 0:
            return None
        surplus = min(self._usual(stake), limit)
        if self._game.turns == 1:  # No refusal will teach it to expect less.
            surplus /= 2
        self._bargainer = Bargainer(self._game, BUYER, limit, surplus)
        return WayBid(move="offer", price=self._bargainer.offer(1), order=self._order(now_s))

    def consider(self, stake: float, offer: WayOffer, now_s: float) -> WayBid:
        """As the seller, the answer to a first offer."""
        limit = self._in_credits(stake, offer.balance)
        self._bargainer = Bargainer(self._game, SELLER, limit, self._usual(stake))
        return self.answer(offer).model_copy(update={"order": self._order(now_s)})

    def answer(self, offer: WayOffer) -> WayBid:
        """The next move of the negotiation under way."""
        if self._bargainer and self._bargainer.accepts(offer.turn, offer.price):
            return WayBid(move="accept")
        if self._bargainer is None or offer.turn == self._game.turns:
            return WayBid(move="refuse")
        return WayBid(move="offer", price=min(self._bargainer.offer(offer.turn + 1), MAX_PRICE))

    def _in_credits(self, stake: float, balance: float) -> float:
        return self._urgency * stake * math.exp(min(balance / self._credit_limit, 1.0))

    def _usual(self, stake: float) -> float:
        """The surplus to expect. It takes a rival's stakes to be like its own."""
        self._stakes.append(stake)
        return fmean(self._stakes)

    def _order(self, now_s: float) -> str | None:
        held = self._schedule.held_ids(now_s)
        return held[0] if held else None
