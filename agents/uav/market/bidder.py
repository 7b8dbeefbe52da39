"""Bids on whole schedules, and holds an order only from the moment of setting out for it."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from agents.uav.bidder import Bidder
from agents.uav.market import search
from agents.uav.planner import Planner
from agents.uav.schedule import Schedule
from protocol.messages import Body, Order
from protocol.messages.auctions import DeclineReason
from protocol.messages.market import (
    TIME_PRICE_STEP_S,
    Allocation,
    AuctionRequest,
    Package,
    PackageBids,
    PriceList,
)
from protocol.settings import AuctionSettings

_SOON_S = 45.0  # An order that is due to start this soon is not worth another auction.
_FIRST_REPEAT_S = 2.0
_ASK_AGAIN_S = 120.0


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
        self._repeat_s = _FIRST_REPEAT_S

    def bid_on_packages(self, prices: PriceList, now_s: float) -> PackageBids:
        if prices.orders or prices.auction != self._auction:
            self._auction, self._orders, self._bid = prices.auction, prices.orders, {}
            steps = (price * TIME_PRICE_STEP_S for price in prices.time_prices or [0.0])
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
            self._repeat_s, self._ask_at_s = _FIRST_REPEAT_S, now_s + _ASK_AGAIN_S
            if intention and not intention.swaps_first:
                self._ask_at_s = min(
                    self._ask_at_s, max(intention.set_out_s, now_s + _FIRST_REPEAT_S)
                )

    def when_busy(self) -> None:
        self._repeat_s, self._ask_at_s = _FIRST_REPEAT_S, -math.inf

    def when_free(self, now_s: float) -> tuple[Body | None, float]:
        if now_s < self._ask_at_s:
            return None, self._ask_at_s
        self._ask_at_s = now_s + self._repeat_s
        self._repeat_s = min(2 * self._repeat_s, _ASK_AGAIN_S)
        return AuctionRequest(), self._ask_at_s

    def _packages(self, planner: Planner, prices: tuple[float, ...]) -> list[Package]:
        """Those that it has not bid on yet, or has found a better way to fly."""
        market, jobs_by_id = self.settings.market, planner.jobs_by_id
        held = len(self.schedule.orders)
        price_of = np.full(len(planner.orders), math.inf)
        price_of[[jobs_by_id[order.id] for order in self._orders]] = prices
        for order in self._infeasible:
            price_of[jobs_by_id[order]] = math.inf
        price_of[:held] = 0.0
        parcel = planner.commitment.parcel
        if parcel and parcel.id in jobs_by_id:
            price_of[jobs_by_id[parcel.id]] = math.inf
        guide = [
            job
            for order in self._standing
            if (job := jobs_by_id.get(order, -1)) >= held and price_of[job] < math.inf
        ]
        routes, values = search.best_schedules(
            *planner.tables, price_of, self._time_costs, float(market.charge_weight),
            np.array(guide, np.int64), held, market.beam, market.packages,
        )  # fmt: skip
        self.schedule.tally.bid_evaluations += len(self._orders)
        is_free, packages = self.schedule.is_free(planner.commitment.now_s), []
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
                at_once = orders[0] if set_out_s <= planner.commitment.now_s + _SOON_S else None
            self._bid[key] = _Intention(value, orders, bool(swaps_first), set_out_s)
            packages.append(Package(orders=key, value=value, at_once=at_once))
        return packages

    def _start_s(self, planner: Planner, job: int) -> float:
        """When a free UAV would set out for a job, or never if its exact risk is too high."""
        if job not in self._starts_s:
            risk = planner.arrange((job,)).outlook.risk
            is_safe = risk < 1 and risk <= self.settings.max_risk  # Or it would refuse the award.
            self._starts_s[job] = planner.set_out_s(job) if is_safe else math.inf
        return self._starts_s[job]
