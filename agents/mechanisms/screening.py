"""Learned screening (the thesis's section 4.3.4): which orders are worth a UAV's pricing.

How it works
------------
Whenever a UAV must bid with a new schedule, it glances at the orders (`screening_features`). What
it saw of an order that it then wins is an example of a win, and all else is an example of a loss.
A logistic regression on those examples, fitted again after a win, tells the two apart.

The UAV prices only a shortlist: the orders that look enough like its wins, and the most urgent ones
if they seem to fit. Those may have no likely winner, and the room for them is soon taken. If it can
bid on none of the shortlist, and none of the rest looks likely, it passes. Orders that are then
left unsold get a last call, in which nothing is screened (`sequential.call_for_bids`). What a UAV
wins there corrects its model.
"""

import math
from itertools import compress

import numpy as np

from agents.mechanisms.screening_features import LACKING, Gaps, Outlines
from agents.mechanisms.screening_model import WinModel
from agents.planning.schedule import Schedule
from protocol.messages import Order
from protocol.messages.auctions import Announcement, DeclineReason
from stnu.histogram import Floats

_URGENT_SHARE = 0.25  # Of an announcement, by deadline.
# From this size of fleet, an order is priced if it looks more like a win than a loss. In a smaller
# one fewer others would bid in this UAV's place, so the odds that it asks for fall in proportion.
_EVEN_ODDS_UAVS = 30


class Screen:
    """Picks the orders that one UAV prices. `ruled_out` has those it priced and cannot take."""

    def __init__(self, schedule: Schedule, step_s: float) -> None:
        self.ruled_out: dict[str, DeclineReason] = {}
        self._schedule = schedule
        self._step_s = step_s
        self._model = WinModel()
        odds = min(max(schedule.beliefs.fleet.uavs, 1) / _EVEN_ODDS_UAVS, 1.0)
        self._least_log_odds = math.log(odds)
        self._auction = 0
        self._is_last_call = False
        self._bundle_of: dict[str, tuple[str, ...]] = {}
        self._offers = Outlines((), schedule.beliefs)
        self._rows: dict[str, int] = {}  # Of the offers.
        self._urgent_before_s = 0.0
        self._shortlist: list[str] = []
        self._seen: dict[str, Floats] = {}  # At the latest glance with this schedule.
        self._gaps: Gaps | None = None
        self._as_of: tuple[list[Order], float] = ([], 0.0)  # The schedule's orders, and the time.

    def hear(self, announcement: Announcement) -> None:
        """Take in the orders. A second announcement of one auction is its last call."""
        self._is_last_call = announcement.auction == self._auction
        self._auction = announcement.auction
        self._bundle_of = {order: each for each in announcement.bundles for order in each}
        self._offers = Outlines(announcement.orders, self._schedule.beliefs)
        self._rows = {order.id: row for row, order in enumerate(announcement.orders)}
        self._shortlist = []
        if announcement.orders:
            self._urgent_before_s = float(np.quantile(self._offers.latest_s, _URGENT_SHARE))
        if not self._is_last_call:
            self._start_afresh()
            self._model.fit()

    def shortlist(self, on_sale: dict[str, Order], now_s: float) -> dict[str, Order]:
        """The orders to price next, which may be none. A bundle is priced whole or not at all."""
        orders, then_s = self._as_of
        if orders is not self._schedule.orders or then_s != now_s:
            self._start_afresh()
            self._as_of = self._schedule.orders, now_s
        self._gaps = self._gaps or Gaps(self._schedule, now_s)
        self._shortlist = [o for o in self._shortlist if o in on_sale and o not in self.ruled_out]
        if not self._shortlist:
            likely = self._glance(self._gaps, [o for o in on_sale if o not in self.ruled_out])
            whole = (mate for order in likely for mate in self._bundle_of.get(order, (order,)))
            self._shortlist = [order for order in dict.fromkeys(whole) if order in on_sale]
        return {order: on_sale[order] for order in self._shortlist}

    def note_win(self, order: str, now_s: float) -> None:
        """Learn from an order that the UAV has just put into its schedule."""
        if (features := self._seen.pop(order, None)) is not None:
            self._model.note_win(features)
        # What did not fit the schedule does not fit it with one more order.
        ruled_out = self.ruled_out if self._as_of[1] == now_s else {}
        self._start_afresh()
        self.ruled_out = ruled_out
        self._as_of = self._schedule.orders, now_s

    def _glance(self, gaps: Gaps, orders: list[str]) -> list[str]:
        if not orders:
            return []
        rows = np.array([self._rows[order] for order in orders])
        features = gaps.features(self._offers, rows, self._step_s)
        self._note_lost([order for order in orders if order in self._seen])
        self._seen.update(zip(orders, features, strict=True))
        if self._is_last_call:
            return orders
        is_urgent = self._offers.latest_s[rows] < self._urgent_before_s
        cannot_wait = is_urgent & (features[:, LACKING] == 0)
        is_likely = self._model.log_odds(features) >= self._least_log_odds
        return list(compress(orders, is_likely | cannot_wait))

    def _start_afresh(self) -> None:
        """What was seen with the old schedule, and not won, was lost."""
        self._note_lost(list(self._seen))
        self.ruled_out = {}
        self._shortlist = []
        self._gaps = None

    def _note_lost(self, orders: list[str]) -> None:
        if orders:
            self._model.note_losses(np.array([self._seen.pop(order) for order in orders]))
