"""Tells UAVs that trade among themselves which orders are open: by cellular, and from the hubs."""

import math

from agents.order_board import OrderBoard
from protocol.briefings import AuctioneerBriefing
from protocol.messages import Order
from protocol.names import FLEET, RADIO
from protocol.participant import Draft


class Announcer:
    """Changes wait in `orders` and `gone` until `announce`. A version is a message's number."""

    def __init__(self, briefing: AuctioneerBriefing) -> None:
        liveness = briefing.liveness
        self.orders: dict[str, Order] = {}
        self.gone: dict[str, None] = {}
        self._board = OrderBoard(briefing.physics.radio.round_s)
        self._audience_s = liveness.heartbeat_s * (liveness.missed_heartbeats + 1)
        self._asked_s = -math.inf  # When a UAV that trades was last heard.
        self._repeated = (-math.inf, 0)  # When the hubs last repeated old news, and since what.

    def strike(self, order: str) -> None:
        """Note that an order is no longer to be had."""
        self.orders.pop(order, None)
        if not self._board.is_gone(order):
            self.gone[order] = None

    def announce(self, seq: int, now_s: float, has_seller: bool) -> list[Draft]:
        """Send the changes, unless an auctioneer sells the orders and no UAV has lost it."""
        if not (self.orders or self.gone):
            return []
        board = self._board
        since = board.version
        board.update(seq, now_s, self.orders.values(), self.gone)
        self.orders = {}
        self.gone = {}
        if has_seller and now_s > self._asked_s + self._audience_s:
            return []
        news = board.news_since(since)
        return [Draft(FLEET, news), Draft(RADIO, news)]

    def catch_up(self, address: str, version: int, now_s: float) -> list[Draft]:
        """What a UAV at that version has missed, for its name or for `RADIO`."""
        was_silent = now_s > self._asked_s + self._audience_s
        self._asked_s = now_s
        board = self._board
        is_new = was_silent or version == 0
        if version >= (board.version if is_new else board.settled_version(now_s)):
            return []
        if address == RADIO:
            if self._repeated[0] == now_s and self._repeated[1] <= version:
                return []
            self._repeated = now_s, version
        return [Draft(address, board.news_since(version))]

    def forget_old(self, now_s: float) -> None:
        """Forget the orders that went long ago. Call this now and then."""
        self._board.forget_old(now_s)
