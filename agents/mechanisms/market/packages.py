"""A UAV's package bids in one auction, and what it meant by each."""

import math
from collections.abc import Collection
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.market import search
from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.worth.labels import Caution, Prices
from agents.planning.planner import Planner
from agents.planning.schedule import Schedule
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason
from protocol.messages.market import Package, PackageBids, PriceList
from stnu.histogram import Floats

_SOON_STEPS = 0.15  # Of `auction.step_s`. What is due so soon is not worth another auction.


class Intention(NamedTuple):
    """How a UAV would fly a package. It keeps this to itself."""

    value: float
    orders: tuple[str, ...]  # In sequence.
    swaps_first: bool
    set_out_s: float


def prices_for(
    settings: MarketSettings, jobs: Floats, time_costs: Floats, caution: Caution | None = None
) -> Prices:
    """What the search needs to value schedules by the settings' objective."""
    market = settings.market
    return Prices(
        jobs,
        time_costs,
        float(settings.step_s),
        float(market.charge_weight),
        caution or Caution(),
        float(market.wait_weight) if settings.objective == "soonest" else 0.0,
    )


class PackageBidder:
    """Answers price lists.

    `auction` and `orders` are those of the latest list, and `intentions` holds each package that
    was bid on it. `standing` is the sequence that won last, which the search always bids again.
    """

    soon_steps = _SOON_STEPS
    worthless = 0.0  # A package that is worth no more is not bid.

    def __init__(self, settings: MarketSettings, schedule: Schedule) -> None:
        self.auction = 0
        self.orders: tuple[Order, ...] = ()
        self.intentions: dict[tuple[str, ...], Intention] = {}
        self.standing: tuple[str, ...] = ()
        self._ids: list[str] = []  # Of the orders.
        self._settings = settings
        self._schedule = schedule
        self._time_costs = np.zeros(2)
        self._starts_s: dict[int, float] = {}
        self._infeasible: dict[str, DeclineReason] = {}
        self._planner: Planner | None = None

    def bid(self, prices: PriceList, now_s: float) -> PackageBids:
        """The packages that it has not bid on yet, or has found a better way to fly.

        It has none if it missed the auction's first list, which alone names the orders.
        """
        if prices.orders or prices.auction != self.auction:
            self.auction = prices.auction
            self.orders = prices.orders
            self._ids = [order.id for order in prices.orders]
            self.intentions = {}
            steps = (price * self._settings.step_s for price in prices.time_prices or [0.0])
            self._time_costs = np.array([0.0, *accumulate(steps)])
        packages = []
        infeasible = {}
        if 0 < len(self.orders) == len(prices.prices):
            planner = self._planner_for(self.orders, now_s)
            packages = self._packages(planner, self._price_table(planner, prices.prices))
            if prices.orders:
                infeasible = self._infeasible
        return PackageBids(
            auction=prices.auction,
            round=prices.round,
            packages=tuple(packages),
            infeasible=infeasible,
        )

    def win(self, package: tuple[str, ...]) -> Intention | None:
        """Take a package as standing, and give how it meant to fly that, if it still knows."""
        intention = self.intentions.get(package)
        self.standing = intention.orders if intention else ()
        return intention

    def _planner_for(self, orders: Collection[Order], now_s: float) -> Planner:
        planner, _ = self._schedule.plan(now_s, orders)
        if planner is not self._planner:
            self._planner = planner
            self._starts_s = {}
            self._infeasible = planner.infeasible()
        return planner

    def _price_table(self, planner: Planner, prices: tuple[float, ...]) -> Floats:
        """For each of the planner's jobs. Those held are free, and those it cannot take endless."""
        jobs_by_id = planner.jobs_by_id
        table = np.full(len(planner.orders), math.inf)
        table.put(list(map(jobs_by_id.__getitem__, self._ids)), prices)
        for order in self._infeasible:
            table[jobs_by_id[order]] = math.inf
        table[: len(self._schedule.orders)] = 0.0
        parcel = planner.start_state.parcel
        if parcel and parcel.id in jobs_by_id:
            table[jobs_by_id[parcel.id]] = math.inf
        return table

    def _packages(self, planner: Planner, price_of: Floats) -> list[Package]:
        market = self._settings.market
        held = len(self._schedule.orders)
        guide = [
            job
            for order in self.standing
            if (job := planner.jobs_by_id.get(order, -1)) >= held and price_of[job] < math.inf
        ]
        routes, values = search.best_schedules(
            planner.problem,
            prices_for(self._settings, price_of, self._time_costs),
            np.array(guide, np.int64),
            search.Limits(held, market.beam, market.packages),
        )
        self._schedule.tally.bid_evaluations += len(self.orders)
        return self._note(planner, routes, values)

    def _note(self, planner: Planner, routes: NDArray[np.int64], values: Floats) -> list[Package]:
        """Keep how it would fly each route. Gives those that it has not bid as high on before."""
        now_s = planner.start_state.now_s
        is_free = self._schedule.is_free(now_s)
        # A late message may have missed one slot, and would then miss each that follows.
        soon_s = planner.start_state.next_slot_s(now_s) + self.soon_steps * self._settings.step_s
        ids = list(planner.jobs_by_id)
        packages = []
        for (swaps_first, *route), worth in zip(routes.tolist(), values.tolist(), strict=True):
            if (value := round(worth, 4)) <= self.worthless:
                continue
            orders = tuple([ids[job] for job in route if job != search.NONE])
            key = tuple(sorted(orders))
            if key in self.intentions and self.intentions[key].value >= value:
                continue
            set_out_s = math.inf
            if is_free and not swaps_first:
                set_out_s = self._start_s(planner, route[0])
                if set_out_s == math.inf:
                    continue
            self.intentions[key] = Intention(value, orders, bool(swaps_first), set_out_s)
            at_once = orders[0] if set_out_s <= soon_s else None
            packages.append(Package(orders=key, value=value, at_once=at_once))
        return packages

    def _start_s(self, planner: Planner, job: int) -> float:
        """When a free UAV would set out for a job, or never if its exact risk is too high."""
        if job not in self._starts_s:
            plan = planner.arrange((job,))
            is_safe = planner.policy.allows(plan)  # Or it would refuse the award.
            self._starts_s[job] = planner.departure_s(plan) if is_safe else math.inf
        return self._starts_s[job]
