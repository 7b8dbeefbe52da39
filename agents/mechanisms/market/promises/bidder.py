"""A UAV's bids and offers while the fleet makes promises."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.market import search
from agents.mechanisms.market.packages import Intention, PackageBidder, prices_for
from agents.mechanisms.market.promises.exchanges import exchanges
from agents.mechanisms.market.promises.offers import Moves, least_delay
from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.worth import trails
from agents.mechanisms.worth.labels import Caution
from agents.mechanisms.worth.trails import NONE, Judge
from agents.planning.planner import Planner
from agents.planning.records import RouteArray
from agents.planning.schedule import Schedule
from protocol.messages import Order
from protocol.messages.market import (
    MAX_PACKAGE_ORDERS,
    MAX_PACKAGES,
    MAX_PROMISES,
    MAX_WORTH,
    Offer,
    OfferRequest,
    Offers,
    Package,
    PackageBids,
    PriceList,
)
from stnu.histogram import Floats

LAST_HOPE = 0.1  # A promise is given up once its chance is less.

_CARRIED_VARIANCE = 0.85  # Schedules of promises have less slack in which to make up a delay.
_LEAST_CHANCE = 0.5  # For an order to be taken over from another UAV, or promised at all.
_MORE_PACKAGES = 5  # Times as many, while room is sought for an order.
_GRAIN_STEPS = 0.2  # Of `auction.step_s`. An offer moves a window by a multiple of this.


class PromiseBidder(PackageBidder):
    """Its `standing` orders are promised, so it bids what it takes to keep them all placed."""

    worthless = -MAX_WORTH

    def __init__(self, settings: MarketSettings, schedule: Schedule) -> None:
        super().__init__(settings, schedule)
        self._caution = Caution(
            float(settings.market.broken_weight), _CARRIED_VARIANCE, weighs_charge=True
        )
        self._unanswered: Collection[str] = ()
        self._unplaced: Collection[str] = ()
        self._has_promises = self._seeks_room = False

    def bid(self, prices: PriceList, now_s: float) -> PackageBids:
        """Its standing package first, if this list is the auction's first."""
        if prices.orders:
            self._unanswered = prices.unanswered
        elif prices.package is not None and prices.auction == self.auction:
            self.win(prices.package)
        self._unplaced = prices.unplaced
        self._seeks_room = bool(prices.unanswered) or not prices.orders
        self._has_promises = False
        bids = super().bid(prices, now_s)
        return bids.model_copy(update={"has_promises": self._has_promises and bool(prices.orders)})

    def offers(self, request: OfferRequest, now_s: float) -> Offers:
        """The earliest window for each order. It leaves the schedule's planner unfit for use."""
        if request.auction != self.auction:
            self.auction = request.auction
            self.orders = ()
            self.intentions = {}
        self._stand_by(tuple(sorted(order.id for order in request.package)), request.package)
        asked = {order.id: order for order in (*request.package, *request.orders)}
        planner = self._planner_for(asked.values(), now_s)
        self._unanswered = [order.id for order in request.orders]
        self._unplaced = ()
        judge = self._judge(planner, np.zeros(len(planner.orders)))
        held = len(self._schedule.orders)
        route = [*range(held), *self._jobs(planner, self.standing)]
        offers = {}
        for order in request.orders:
            if order.id in self._infeasible:
                continue
            if offer := self._offer(planner, judge, route, planner.jobs_by_id[order.id]):
                offers[order.id] = offer
        return Offers(auction=request.auction, round=request.round, offers=offers)

    def win(self, package: tuple[str, ...]) -> Intention | None:
        """A promise stands even if a restart or a late message has lost the sequence for it."""
        self._stand_by(package, self.orders)
        return self.intentions.get(package)

    def _stand_by(self, package: tuple[str, ...], orders: Sequence[Order]) -> None:
        sequence = self.standing
        if intention := self.intentions.get(package):
            sequence = intention.orders
        elif not set(package) <= set(sequence):
            sequence = tuple(o.id for o in sorted(orders, key=lambda order: order.latest_s))
        self.standing = tuple(order for order in sequence if order in package)

    def _offer(self, planner: Planner, judge: Judge, route: list[int], job: int) -> Offer | None:
        held = len(self._schedule.orders)
        delay_s = value = 0.0
        if job not in route:
            if len(route) - held >= MAX_PROMISES:
                return None
            moves = Moves(
                due_s=float(planner.orders[job].latest_s - planner.start_state.now_s),
                limit_s=float(planner.shift_deadlines_s()[job]),
                grain_s=_GRAIN_STEPS * self._settings.step_s,
            )
            delay_s, position, value = least_delay(judge, _array(route), held, job, moves)
            if position == NONE:
                return None
            route = [*route[:position], job, *route[position:]]
        finishes_s, chances = trails.outlook(judge, _array(route))
        if not len(chances):
            return None
        if not delay_s:  # It may be taken up at once.
            self._new_packages(planner, judge, np.array([route[held:]], np.int64))
        position = route.index(job)
        return Offer(
            delay_s=delay_s,
            arrival_s=round(planner.start_state.now_s + float(finishes_s[position]), 1),
            chance=round(float(chances[position]), 4),
            value=round(value, 4),
        )

    def _packages(self, planner: Planner, price_of: Floats) -> list[Package]:
        market = self._settings.market
        held = len(self._schedule.orders)
        judge = self._judge(planner, price_of)
        standing = [job for job in self._jobs(planner, self.standing) if price_of[job] < math.inf]
        unplaced = np.zeros(len(price_of), np.bool_)
        unplaced[self._jobs(planner, self._unplaced)] = True
        count = market.packages * (_MORE_PACKAGES if self._seeks_room else 1)
        self._schedule.tally.bid_evaluations += len(self.orders)
        routes = exchanges(judge, np.arange(held), _array(standing), unplaced, count)
        packages = self._new_packages(planner, judge, routes[:1])
        self._has_promises = bool(packages)
        packages += self._new_packages(planner, judge, routes[1:])
        if len(standing) <= MAX_PACKAGE_ORDERS:
            limits = search.Limits(held, market.beam, count)
            routes, _ = search.best_schedules(planner.problem, judge.prices, _array(()), limits)
            packages += self._new_packages(planner, judge, routes[:, 1:].copy())
        return packages[:MAX_PACKAGES]

    def _new_packages(
        self, planner: Planner, judge: Judge, routes: NDArray[np.int64]
    ) -> list[Package]:
        values, swaps_first = trails.rate(judge, np.arange(len(self._schedule.orders)), routes)
        return self._note(planner, np.column_stack([swaps_first, routes]), values)

    def _judge(self, planner: Planner, price_of: Floats) -> Judge:
        min_chances = np.full(len(price_of), _LEAST_CHANCE)
        min_chances[self._jobs(planner, (*self.standing, *self._unplaced))] = LAST_HOPE
        least_new = max(_LEAST_CHANCE, 1 - self._settings.max_risk)
        min_chances[self._jobs(planner, self._unanswered)] = least_new
        min_chances[: len(self._schedule.orders)] = 0.0
        prices = prices_for(self._settings, price_of, self._time_costs, self._caution)
        return Judge(planner.problem, prices, min_chances)

    def _jobs(self, planner: Planner, orders: Collection[str]) -> list[int]:
        """Those of the orders that the planner knows, and that the UAV has not set out for."""
        held = len(self._schedule.orders)
        return [job for order in orders if (job := planner.jobs_by_id.get(order, NONE)) >= held]


def _array(jobs: Sequence[int]) -> RouteArray:
    return np.array(jobs, np.int64)
