"""Weighs the routes that a UAV could fly through some orders, at one instant."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.planning import legs, routing, tables
from agents.planning.beliefs import Beliefs
from agents.planning.risk import Measure
from agents.planning.rules import Outlook, Rule
from agents.planning.start_state import StartState
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason
from protocol.messages.base import ROUNDING_S
from stnu import steps
from stnu.histogram import Floats

Route = tuple[int, ...]  # Positions in the planner's orders.

_RISK_DIGITS = 9  # Rounding noise must not break ties.


class Policy(NamedTuple):
    """How a UAV judges plans."""

    rule: Rule
    measure: Measure
    max_risk: float


@dataclass
class Tally:
    bid_evaluations: int = 0  # Insertion points, each of which the thesis checks in full.
    risk_checks: int = 0


class Plan(NamedTuple):
    route: Route
    first_swap: int
    outlook: Outlook


class Planner:
    def __init__(
        self,
        beliefs: Beliefs,
        policy: Policy,
        start_state: StartState,
        orders: Sequence[Order],
        tally: Tally,
    ) -> None:
        self._tally = tally
        self.policy = policy
        self.start_state = start_state
        self.orders = orders
        self.jobs_by_id = {order.id: job for job, order in enumerate(orders)}
        self._is_bounded = beliefs.is_bounded
        self._jobs, pickups, dropoffs = beliefs.tabulate(orders, start_state.now_s)
        for order in start_state.delays.keys() & self.jobs_by_id.keys():
            late = self._jobs[self.jobs_by_id[order]]
            if late[tables.READY_S] <= ROUNDING_S:  # Or the kitchen has since named a later time.
                late[tables.READY_S], late[tables.DELAY] = 0.0, start_state.delays[order]
        ends = np.concatenate([dropoffs, [start_state.cell]])
        self._hops = np.minimum(beliefs.grid.distances_m(ends, pickups), tables.NO_WAY_M)
        self._times = start_state.times
        self.tables = self._jobs, self._hops, self._times, start_state.start

    def arrange(self, route: Route) -> Plan:
        """The route with its best place for a swap. It may be too risky even so."""
        rule, max_risk = self.policy.rule, self.policy.max_risk
        plans = [self.plan_of(route, option) for option in self.arrangements(route)]
        return min(
            plans,
            key=lambda plan: (
                max(plan.outlook.risk, max_risk),
                rule.cost(plan.outlook),
                plan.outlook.distance_m,
            ),
        )

    def plan_of(self, route: Route, option: Sequence[float]) -> Plan:
        """Work out the risk of one row from `routing`, unless it is plain."""
        first_swap, measure = int(option[routing.FIRST_SWAP]), self.policy.measure
        if option[routing.RISK_FLOOR] == 1:
            risk = 1.0
        elif option[routing.SLACK_S] >= 0 and self._is_bounded and not measure.needs_every_check:
            risk = 0.0
        else:
            self._tally.risk_checks += 1
            success = measure.success(self.chain(route, first_swap), self.start_state.shapes)
            risk = round(1 - success, _RISK_DIGITS)
        outlook = Outlook(option[routing.MAKESPAN_S], option[routing.DISTANCE_M], risk)
        return Plan(route, first_swap, outlook)

    def chain(self, route: Route, first_swap: int) -> Floats:
        """The schedule as a chain STNU, in the table form of `stnu.steps`."""
        return routing.chain_of(*self.tables, _array(route), first_swap, self.start_state.steps)

    def arrangements(self, route: Route) -> list[list[float]]:
        return list(routing.arrangements(*self.tables, _array(route)).tolist())

    def insertions(self, route: Route, offered: Sequence[int]) -> Floats:
        self._tally.bid_evaluations += len(offered) * (len(route) + 1)
        return routing.insertions(*self.tables, _array(route), _array(offered))

    def swaps(self, plan: Plan) -> list[bool]:
        """For each order of the plan, whether a swap comes before it."""
        return [hub != tables.NO_HUB for hub in self.swap_hubs(plan)]

    def swap_hubs(self, plan: Plan) -> list[int]:
        """For each order of the plan, the hub of the swap before it, or NO_HUB."""
        return list(routing.swaps_of(*self.tables, _array(plan.route), plan.first_swap).tolist())

    def set_out_s(self, job: int) -> float:
        """When to leave for the plan's first order, if no swap comes before it."""
        wait_s = legs.set_out_s(self._jobs, self._times, job, self._hops[-1, job])
        return self.start_state.now_s + wait_s

    def certain_wait_s(self, plan: Plan) -> float:
        """How much later the plan could begin and, in the worst case, end no later."""
        chain = self.chain(plan.route, plan.first_swap)
        begun_s = np.cumsum(chain[:, steps.HIGH]) - chain[:, steps.HIGH]
        return float((chain[:, steps.RELEASE] - begun_s).max(initial=0.0))

    def infeasible(self) -> dict[str, DeclineReason]:
        """The orders that no UAV of this kind could ever fly."""
        jobs = legs.infeasible(self._jobs, self._times, self.start_state.start)
        return {self.orders[job].id: self._why_infeasible(job) for job in jobs.tolist()}

    def obstacle(self, job: int) -> DeclineReason | None:
        """What rules an order out whatever the schedule, if anything does."""
        if self._jobs[job, tables.LATEST_S] < 0:
            return "window_shut"
        is_feasible = legs.is_feasible(self._jobs, self._times, self.start_state.start, job)
        return None if is_feasible else self._why_infeasible(job)

    def _why_infeasible(self, job: int) -> DeclineReason:
        return "too_heavy" if self._jobs[job, tables.TOO_HEAVY] else "out_of_range"


def _array(jobs: Sequence[int]) -> tables.RouteArray:
    return np.array(jobs, np.int64)
