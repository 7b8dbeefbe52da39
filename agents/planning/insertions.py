"""Prices for adding one order to a plan."""

import heapq
import math
from collections.abc import Collection, Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np

from agents.planning.planner import Plan, Planner
from agents.planning.records import Option
from agents.planning.rules import Outlook
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason


class Quote(NamedTuple):
    """The `price` of adding an `order` to a schedule, and the `plan` that results.

    `plan.outlook` is the `Outlook` of the whole schedule with the order in it.
    """

    order: Order
    price: float
    plan: Plan


class Insertions:
    """The ways to add one order to a plan (the thesis's algorithm 1), cheapest first.

    Only the best bid is ever sent, so an option's risk is worked out only once a lower bound on
    its price has come to the top.
    """

    def __init__(
        self, planner: Planner, plan: Plan, offered: Collection[str], from_position: int = 0
    ) -> None:
        self.planner = planner
        self.plan = plan
        self._left = set(offered)
        options = planner.insertions(plan.route, [planner.jobs_by_id[order] for order in offered])
        if from_position:
            options = options[options["position"] >= from_position]
        self._options = options
        policy = planner.policy
        floors = options["risk_floor"] * policy.measure.is_true_chance
        distances_m = options["distance_m"]
        after = Outlook(options["makespan_s"], distances_m, floors, options["completion_sum_s"])
        bounds = policy.rule.bid(plan.outlook, after) + np.zeros(len(options))
        self._orders = [planner.orders[job].id for job in options["job"].tolist()]
        entries = zip(bounds.tolist(), distances_m.tolist(), range(len(options)), strict=True)
        self._entries = list(compress(entries, (floors <= policy.max_risk).tolist()))
        self._heap = sorted(self._entries)
        self._priced: dict[int, Quote | None] = {}

    def has_all(self, orders: Iterable[str]) -> bool:
        """Whether each of these orders was offered, and has not been forgotten since."""
        return self._left.issuperset(orders)

    def best(self, on_sale: Collection[str]) -> Quote | None:
        """The best quote of all. Orders that are no longer `on_sale` are forgotten."""
        self._left.intersection_update(on_sale)
        return self._cheapest(self._heap)

    def best_of(self, orders: Collection[str]) -> Quote | None:
        """The best quote for one of these orders. The others are kept."""
        return self._cheapest(sorted(e for e in self._entries if self._orders[e[2]] in orders))

    def best_of_each(self, orders: Iterable[str]) -> dict[str, Quote]:
        """The best quote for each of these orders that has one. All are kept."""
        heaps: dict[str, list[tuple[float, float, int]]] = {order: [] for order in orders}
        for entry in sorted(self._entries):
            if (order := self._orders[entry[2]]) in heaps:
                heaps[order].append(entry)
        return {order: quote for order, heap in heaps.items() if (quote := self._cheapest(heap))}

    def _cheapest(self, heap: list[tuple[float, float, int]]) -> Quote | None:
        """Of equal prices, the shorter flight wins, and then the order offered first."""
        while heap:
            price, distance_m, row = heap[0]
            quote = self._price(row) if self._orders[row] in self._left else None
            if quote is None:
                heapq.heappop(heap)
            elif quote.price > price:
                heapq.heapreplace(heap, (quote.price, distance_m, row))
            else:
                return quote
        return None

    def _price(self, row: int) -> Quote | None:
        if row not in self._priced:
            planner = self.planner
            option = Option(*self._options[row].tolist())
            plan = planner.plan_with(self.plan.route, option)
            price = float(planner.policy.rule.bid(self.plan.outlook, plan.outlook))
            is_acceptable = plan.outlook.risk <= planner.policy.max_risk and math.isfinite(price)
            self._priced[row] = (
                Quote(planner.orders[option.job], price, plan) if is_acceptable else None
            )
        return self._priced[row]

    def why_not(self, orders: Iterable[str]) -> dict[str, DeclineReason]:
        """The reason for each of these orders, none of which has a quote."""
        planner = self.planner
        had_a_chance = set(self._orders)
        reasons: dict[str, DeclineReason] = {}
        for order in orders:
            if order in had_a_chance:
                reasons[order] = "too_risky"
            else:
                reasons[order] = planner.obstacle(planner.jobs_by_id[order]) or "too_late"
        return reasons
