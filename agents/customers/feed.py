"""The order feed. It alone knows the orders to come, and places each at its time."""

import math

from agents.customers.book import OrderBook
from protocol.briefings import CustomersBriefing
from protocol.messages import Message
from protocol.messages.control import Joined, Timer
from protocol.messages.orders import OrderPlaced, OrdersEnded, ParcelCreated
from protocol.names import AUCTIONEER, CLOCK, CUSTOMERS, LOG
from protocol.participant import Alarm, Draft

_ORDERS_PER_WAVE = 5000  # Keeps a frame small.


class Customers:
    """Places each order at its time, says when no more will follow, and keeps an `OrderBook`."""

    def __init__(self, briefing: CustomersBriefing) -> None:
        self._orders = briefing.orders_in_sequence()
        self._placed = 0
        self._stays_open = briefing.stays_open
        self._has_ended = False
        self._alarm = Alarm()
        self._seller = AUCTIONEER if briefing.has_auctioneer else LOG
        self._book = OrderBook(briefing.book, briefing.has_auctioneer) if briefing.book else None

    def restore(self, message: Message) -> None:
        """Count an order that an earlier incarnation placed, so that none is placed twice."""
        self._placed += type(message.body) is OrderPlaced and message.sender == CUSTOMERS
        self._has_ended |= type(message.body) is OrdersEnded
        if self._book:
            self._book.restore(message)

    def handle(self, message: Message) -> list[Draft]:
        """React to one message, and return those to send."""
        self._has_ended |= type(message.body) is OrdersEnded
        is_due = type(message.body) in (Joined, Timer) and message.recipient == CUSTOMERS
        if is_due:
            self._alarm.clear()
        drafts = self._place(message.time_s) if is_due and not self._has_ended else []
        if self._book is None:
            return drafts + self._alarm.ring_by(self._next_order_s)
        of_the_book = self._book.handle(message, [draft.body for draft in drafts])
        return drafts + self._alarm.ring_by(min(self._next_order_s, self._book.due_s)) + of_the_book

    @property
    def _next_order_s(self) -> float:
        is_over = self._has_ended or self._placed >= len(self._orders)
        return math.inf if is_over else self._orders[self._placed].placed_s

    def _place(self, now_s: float) -> list[Draft]:
        """Place what is due."""
        drafts = []
        for order in self._orders[self._placed : self._placed + _ORDERS_PER_WAVE]:
            if order.placed_s > now_s:
                break
            drafts.append(Draft(CLOCK, ParcelCreated(order=order)))
            drafts.append(Draft(self._seller, OrderPlaced(order=order)))
            self._placed += 1
        if self._placed < len(self._orders):
            return drafts
        self._has_ended = True
        return drafts if self._stays_open else [*drafts, Draft(self._seller, OrdersEnded())]
