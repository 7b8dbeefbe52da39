"""Bids on whole schedules, and holds an order only from the moment of setting out for it."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from agents.mechanisms.market import search
from agents.mechanisms.market.left_overs import order_to_fly
from agents.planning.planner import Planner
from agents.planning.schedule import Schedule
from agents.uav.bidder import Bidder
from protocol.messages import Body, Order
from protocol.messages.auctions import DeclineReason
from protocol.messages.market import (
    Allocation,
    AuctionRequest,
    Package,
    PackageBids,
    PriceList,
)
from protocol.settings import AuctionSettings

# In steps of `auction.step_s`:
_SOON_STEPS = 0.15  # An order that is due to start this soon is not worth another auction.
_PAUSE_STEPS = 1 / 150  # The least time between two requests.


class _Intention(NamedTuple):
    value: float
    orders: tuple[str, ...]  # In sequence.
    swaps_first: bool
    set_out_s: float


class MarketBidder(Bidder):
    def __init__(self, settings: AuctionSettings, schedule: Schedule) -> None:
        super().__init__(settings, schedule)
        self._auction = 0
        self._orders: tuple[Order, ...] = ()
        self._time_costs = np.zeros(2)
        self._bid: dict[tuple[str, ...], _Intention] = {}  # By package, in this auction.
        self._standing: tuple[str, ...] = ()
        self._starts_s: dict[int, float] = {}
        self._infeasible: dict[str, DeclineReason] = {}
        self._planner: Planner | None = None
        self._ask_at_s = 0.0
        self._pause_s = _PAUSE_STEPS * settings.step_s
        self._asked_s: float | None = None  # When the request that is still unanswered was sent.
        self._answer_s = 0.0  # How long the last answer took.
        self._repeat_s = self._pause_s
        self._left_idle_by: Allocation | None = None
        self._offered_s: dict[str, float] = {}  # When it offered to fly each left-over order.

    def bid_on_packages(self, prices: PriceList, now_s: float) -> PackageBids:
        if prices.orders or prices.auction != self._auction:
            self._auction, self._orders, self._bid = prices.auction, prices.orders, {}
            steps = (price * self.settings.step_s for price in prices.time_prices or [0.0])
            self._time_costs = np.array([0.0, *accumulate(steps)])
        packages, infeasible = [], {}
        if 0 < len(self._orders) == len(prices.prices):  # Or it missed the first list.
            planner, _ = self.schedule.plan(now_s, self._orders)
            if planner is not self._planner:
                self._planner, self._starts_s = planner, {}
                self._infeasible = planner.infeasible()
            packages = self._packages(planner, prices.prices)
            if prices.orders:
                infeasible = self._infeasible
        return PackageBids(
            auction=prices.auction,
            round=prices.round,
            packages=tuple(packages),
            infeasible=infeasible,
        )

    def take_allocation(self, allocation: Allocation, now_s: float) -> None:
        if allocation.auction < self._auction:
            return
        intention = self._bid.get(allocation.orders)
        self._standing = intention.orders if intention else ()
        if self.schedule.is_free(now_s):
            # With nothing to do, the hub is the place to be: a full battery, amid the restaurants.
            self.schedule.wants_swap = intention is None or intention.swaps_first
            self._left_idle_by = allocation
            if self._asked_s is not None:
                self._answer_s = now_s - self._asked_s
            self._ask_afresh(now_s + self.settings.review_s)
            if intention and not intention.swaps_first:
                due_s = max(intention.set_out_s, now_s + self._repeat_s)
                self._ask_at_s = min(self._ask_at_s, due_s)

    def when_busy(self) -> None:
        self._left_idle_by = None
        self._ask_afresh(-math.inf)

    def when_free(self, now_s: float) -> tuple[Body | None, float]:
        order = self._left_over(now_s)
        if now_s < self._ask_at_s and order is None:
            return None, self._ask_at_s
        if self._asked_s is None:
            self._asked_s = now_s
        self._ask_at_s = now_s + self._repeat_s
        self._repeat_s = min(2 * self._repeat_s, self.settings.review_s)
        return AuctionRequest(order=order), self._ask_at_s

    def _ask_afresh(self, at_s: float) -> None:
        """A request is repeated once it has taken longer than the last, as links may be slow."""
        self._asked_s = None
        self._ask_at_s = at_s
        self._repeat_s = min(self._pause_s + 1.5 * self._answer_s, self.settings.review_s)

    def _left_over(self, now_s: float) -> str | None:
        """What to offer to fly. Each allocation that leaves the UAV idle is weighed once."""
        allocation, self._left_idle_by = self._left_idle_by, None
        if allocation is None:
            return None
        listed = self._orders if allocation.auction == self._auction else ()
        self._orders = ()
        # An offer that came to nothing would otherwise be repeated at once, for ever.
        since_s = now_s - self.settings.review_s
        self._offered_s = {o: at_s for o, at_s in self._offered_s.items() if at_s > since_s}
        orders = [
            order for order in (*listed, *allocation.further) if order.id not in self._offered_s
        ]
        if not orders:
            return None
        self.schedule.outdate()  # Or the planner might know orders that are sold by now.
        planner, _ = self.schedule.plan(now_s, orders)
        spare, standing = set(allocation.spare), self._standing
        if self.schedule.wants_swap and standing:
            # It is idle all the same, so the swap that it bid with is at another hub.
            spare.add(standing[0])
            standing = standing[1:]
        if order := order_to_fly(planner, spare, standing, self.settings.review_s):
            self._offered_s[order] = now_s
        return order

    def _packages(self, planner: Planner, prices: tuple[float, ...]) -> list[Package]:
        """Those that it has not bid on yet, or has found a better way to fly."""
        market, jobs_by_id = self.settings.market, planner.jobs_by_id
        held = len(self.schedule.orders)
        price_of = np.full(len(planner.orders), math.inf)
        price_of[[jobs_by_id[order.id] for order in self._orders]] = prices
        for order in self._infeasible:
            price_of[jobs_by_id[order]] = math.inf
        price_of[:held] = 0.0
        parcel = planner.start_state.parcel
        if parcel and parcel.id in jobs_by_id:
            price_of[jobs_by_id[parcel.id]] = math.inf
        guide = [
            job
            for order in self._standing
            if (job := jobs_by_id.get(order, -1)) >= held and price_of[job] < math.inf
        ]
        routes, values = search.best_schedules(
            *planner.tables, price_of, self._time_costs, float(self.settings.step_s),
            float(market.charge_weight), np.array(guide, np.int64), held, market.beam,
            market.packages,
        )  # fmt: skip
        self.schedule.tally.bid_evaluations += len(self._orders)
        is_free, packages = self.schedule.is_free(planner.start_state.now_s), []
        soon_s = planner.start_state.now_s + _SOON_STEPS * self.settings.step_s
        for (swaps_first, *route), value in zip(routes.tolist(), values.tolist(), strict=True):
            orders = tuple(planner.orders[job].id for job in route if job != search.NONE)
            key, value = tuple(sorted(orders)), round(value, 4)
            if value <= 0 or (key in self._bid and self._bid[key].value >= value):
                continue
            set_out_s, at_once = math.inf, None
            if is_free and not swaps_first:
                set_out_s = self._start_s(planner, route[0])
                if set_out_s == math.inf:
                    continue
                at_once = orders[0] if set_out_s <= soon_s else None
            self._bid[key] = _Intention(value, orders, bool(swaps_first), set_out_s)
            packages.append(Package(orders=key, value=value, at_once=at_once))
        return packages

    def _start_s(self, planner: Planner, job: int) -> float:
        """When a free UAV would set out for a job, or never if its exact risk is too high."""
        if job not in self._starts_s:
            plan = planner.arrange((job,))
            start_s = planner.set_out_s(job)
            if plan.outlook.risk == 1 or plan.outlook.risk > self.settings.max_risk:
                start_s = math.inf  # It would refuse the award.
            elif planner.swaps(plan)[0]:  # The search, which is rougher, saw no need for one.
                start_s = planner.start_state.now_s + planner.certain_wait_s(plan)
            self._starts_s[job] = start_s
        return self._starts_s[job]
