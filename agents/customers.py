"""The order feed. It alone knows the orders to come, and places each at its time."""

from protocol.briefings import CustomersBriefing
from protocol.messages import Message
from protocol.messages.control import Joined, SetTimer, Timer
from protocol.messages.orders import OrderPlaced, OrdersEnded, ParcelCreated
from protocol.names import AUCTIONEER, CLOCK
from protocol.participant import Draft

_ORDERS_PER_WAVE = 5000  # Keeps a frame small.


class Customers:
    """Places each order at its time, and then says that no more will follow."""

    def __init__(self, briefing: CustomersBriefing) -> None:
        self._orders = sorted(briefing.orders, key=lambda order: order.placed_s)
        self._placed = 0
        self._stays_open = briefing.stays_open
        self._has_ended = False

    def restore(self, message: Message) -> None:
        """Count an order that an earlier incarnation placed, so that none is placed twice."""
        self._placed += type(message.body) is OrderPlaced
        self._has_ended |= type(message.body) is OrdersEnded

    def handle(self, message: Message) -> list[Draft]:
        """On joining and at each timer, place what is due and set the timer for the next."""
        self._has_ended |= type(message.body) is OrdersEnded
        if type(message.body) not in (Joined, Timer) or self._has_ended:
            return []
        drafts = []
        for order in self._orders[self._placed : self._placed + _ORDERS_PER_WAVE]:
            if order.placed_s > message.time_s:
                break
            drafts.append(Draft(CLOCK, ParcelCreated(order=order)))
            drafts.append(Draft(AUCTIONEER, OrderPlaced(order=order)))
            self._placed += 1
        if self._placed < len(self._orders):
            return [*drafts, Draft(CLOCK, SetTimer(at_s=self._orders[self._placed].placed_s))]
        self._has_ended = True
        return drafts if self._stays_open else [*drafts, Draft(AUCTIONEER, OrdersEnded())]
