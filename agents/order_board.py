"""The open orders as the feed announces them, or as far as one UAV has heard of them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from protocol.messages import Order
from protocol.messages.radio import OrderNews

_REMEMBER_S = 3 * 3600  # Longer than any message is delayed.
_SETTLE_ROUNDS = 2.5  # For news to reach those in range, and for their word to show it.
_PAGE_ITEMS = 2000  # Keeps a frame small. Whoever is further behind asks again.


class _Item(NamedTuple):
    version: int
    at_s: float


class OrderBoard:
    """The `orders` that are open as of the feed's `version`, and the ids of those lately gone.

    The version rises with each change, so one number says what a listener has missed.
    """

    def __init__(self, round_s: float) -> None:
        """`round_s` is the least time between two broadcasts of one sender."""
        self.orders: dict[str, Order] = {}
        self.version = 0
        self._items: dict[str, _Item] = {}  # Open and gone, in order of version.
        self._settle_s = _SETTLE_ROUNDS * round_s
        self._changed_s = -math.inf
        self._settled_version = 0

    def is_gone(self, order: str) -> bool:
        """Whether the feed has said that it was picked up or has ended."""
        return order in self._items and order not in self.orders

    def update(
        self, version: int, now_s: float, orders: Iterable[Order], gone: Iterable[str]
    ) -> None:
        """Take the changes that lead up to a version, which must be no lower than the present."""
        self._settled_version = self.settled_version(now_s)
        self._changed_s = now_s
        self.version = version
        item = _Item(version, now_s)
        for order in orders:
            self.orders[order.id] = order
            self._items.pop(order.id, None)
            self._items[order.id] = item
        for name in gone:
            self.orders.pop(name, None)
            self._items.pop(name, None)
            self._items[name] = item

    def settled_version(self, now_s: float) -> int:
        """The version that all in range should have by now. One that shows less has missed news."""
        return self.version if now_s > self._changed_s + self._settle_s else self._settled_version

    def news_since(self, since: int) -> OrderNews:
        """What a board at that version lacks, or as much of it as fits one message."""
        names: list[str] = []
        version = since
        for name, item in self._items.items():
            if item.version > version and len(names) >= _PAGE_ITEMS:
                break
            if item.version > since:
                names.append(name)
                version = item.version
        else:
            version = self.version
        return OrderNews(
            since=since,
            version=version,
            orders=tuple(self.orders[name] for name in names if name in self.orders),
            gone=tuple(name for name in names if name not in self.orders),
        )

    def forget_old(self, now_s: float) -> None:
        """Forget the orders that went long ago. Call this now and then."""
        since_s = now_s - _REMEMBER_S
        for name in [n for n, item in self._items.items() if item.at_s < since_s]:
            if name not in self.orders:
                del self._items[name]
