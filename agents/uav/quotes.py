"""Prices for adding one order to a plan."""

import heapq
from collections.abc import Collection, Container, Sequence
from typing import NamedTuple

from agents.rules import Outlook
from agents.uav import routing
from agents.uav.planner import Plan, Planner
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason


class Quote(NamedTuple):
    order: Order
    price: float
    plan: Plan


class Quotes:
    """The ways to add one order to a plan (the thesis's algorithm 1), cheapest first.

    Only the best bid is ever sent, so an option's risk is worked out only once a lower bound on
    its price has come to the top.
    """

    def __init__(self, planner: Planner, plan: Plan, offered: Collection[str]) -> None:
        self.plan = plan
        self.offered = frozenset(offered)
        self._planner = planner
        jobs = [planner.jobs_by_id[order] for order in offered]
        self._options = options = planner.insertions(plan.route, jobs)
        policy = planner.policy
        floors = options[:, routing.RISK_FLOOR] * policy.measure.is_true_chance
        distances_m = options[:, routing.DISTANCE_M]
        bounds = policy.rule.bid(
            plan.outlook, Outlook(options[:, routing.MAKESPAN_S], distances_m, floors)
        )
        rows = zip(bounds.tolist(), distances_m.tolist(), range(len(options)), strict=True)
        is_hopeful = (floors <= policy.max_risk).tolist()
        self._heap: list[tuple[float, float, int]] = [row for row in rows if is_hopeful[row[2]]]
        heapq.heapify(self._heap)
        self._jobs: list[float] = options[:, routing.JOB].tolist()
        self._priced: dict[int, Plan] = {}

    def best(self, on_sale: Container[str]) -> Quote | None:
        """Of equal prices, the shorter flight wins, and then the order offered first."""
        heap, planner, route = self._heap, self._planner, self.plan.route
        while heap:
            price, distance_m, row = heap[0]
            job = int(self._jobs[row])
            if planner.orders[job].id not in on_sale:
                heapq.heappop(heap)
            elif row in self._priced:
                return Quote(planner.orders[job], price, self._priced[row])
            else:
                option = self._options[row].tolist()
                position = int(option[routing.POSITION])
                plan = planner.plan_of((*route[:position], job, *route[position:]), option)
                if plan.outlook.risk > planner.policy.max_risk:
                    heapq.heappop(heap)
                    continue
                self._priced[row] = plan
                price = float(planner.policy.rule.bid(self.plan.outlook, plan.outlook))
                heapq.heapreplace(heap, (price, distance_m, row))
        return None

    def why_not(self, orders: Sequence[str]) -> dict[str, DeclineReason]:
        """For orders that have no quote."""
        planner, had_a_chance = self._planner, set(self._jobs)
        reasons: dict[str, DeclineReason] = {}
        for order in orders:
            job = planner.jobs_by_id[order]
            is_close = job in had_a_chance
            reasons[order] = "too_risky" if is_close else planner.obstacle(job) or "too_late"
        return reasons
