"""Weighs the routes that a UAV could fly through some orders, at one instant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from agents.planning import routing, visits
from agents.planning.beliefs import Beliefs
from agents.planning.chains import certain_wait_s, certain_waits_s, chain_of
from agents.planning.records import (
    NO_HUB,
    WHEN_NEEDED,
    Option,
    Problem,
    RouteArray,
    as_record,
)
from agents.planning.risk import Measure
from agents.planning.rules import Outlook, Rule
from agents.planning.start_state import StartState
from agents.planning.walk import direct_departure_s, visits_of
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason
from protocol.messages.base import ROUNDING_S
from stnu.histogram import Floats

Route = tuple[int, ...]  # Jobs in sequence. A job is a position among the planner's orders.

_RISK_DIGITS = 9  # Rounding noise must not break ties.


class Policy(NamedTuple):
    """How a UAV judges plans: what one costs, how its risk is measured, and the most it takes."""

    rule: Rule
    measure: Measure
    max_risk: float

    def allows(self, plan: "Plan") -> bool:
        """Whether the plan has some hope, and a risk within the limit."""
        risk: float = plan.outlook.risk
        return risk < 1 and risk <= self.max_risk


@dataclass
class Tally:
    """How much planning a UAV has done since it last told the log."""

    bid_evaluations: int = 0  # Insertion points, each of which the thesis checks in full.
    risk_checks: int = 0


class Plan(NamedTuple):
    """A route, where its first swap goes, and how it is expected to turn out."""

    route: Route
    first_swap: int
    outlook: Outlook


class Planner:
    """Python's side of the compiled planners, for one start state and one list of `orders`."""

    def __init__(
        self,
        beliefs: Beliefs,
        policy: Policy,
        start_state: StartState,
        orders: Sequence[Order],
        tally: Tally,
    ) -> None:
        self.policy = policy
        self.start_state = start_state
        self.orders = orders
        self.jobs_by_id = {order.id: job for job, order in enumerate(orders)}
        self._tally = tally
        # Whether a route that has slack in the worst case needs no check of its risk.
        self.trusts_slack = beliefs.is_bounded and not policy.measure.needs_every_check
        tables = beliefs.tabulate(orders, start_state.now_s, start_state.cell, start_state.homeward)
        self._jobs = tables.jobs
        for order in start_state.kitchens.keys() & self.jobs_by_id.keys():
            late = self._jobs[self.jobs_by_id[order]]
            if late["ready_s"] <= ROUNDING_S:  # Or the kitchen has since named a later time.
                late["ready_s"] = 0.0
                late["kitchen"] = start_state.kitchens[order]
        if start_state.hours.end_s is not None:
            self._jobs["latest_s"] = np.minimum(self._jobs["latest_s"], self.shift_deadlines_s())
        has_own_laws = start_state.laws is not beliefs.laws
        self.problem = Problem(
            *tables,
            hubs=len(beliefs.hubs),
            laws=as_record(start_state.laws) if has_own_laws else beliefs.laws_record,
            start=as_record(start_state.start),
        )
        # What it says of its kind must not rest on the holds that it alone has met.
        self._of_its_kind = self.problem
        if has_own_laws:
            self._of_its_kind = self.problem._replace(laws=beliefs.laws_record)

    def arrange(self, route: Route) -> Plan:
        """The route with its best place for a swap. It may be too risky even so."""
        rule, _, max_risk = self.policy
        plans = [self.plan_of(route, option) for option in self.arrangements(route)]
        if len(plans) == 1:
            return plans[0]
        return min(
            plans,
            key=lambda plan: (
                max(plan.outlook.risk, max_risk),
                rule.cost(plan.outlook),
                plan.outlook.distance_m,
            ),
        )

    def plan_of(self, route: Route, option: Option | Sequence[Any]) -> Plan:
        """The plan for an option or its row, with the risk worked out unless it is plain."""
        if not isinstance(option, Option):
            option = Option(*option)
        measure = self.policy.measure
        if option.risk_floor == 1:
            risk = 1.0
        elif option.slack_s >= 0 and self.trusts_slack:
            risk = 0.0
        else:
            self._tally.risk_checks += 1
            success = measure.success(self.chain(route, option.first_swap), self.start_state.shapes)
            risk = round(1 - success, _RISK_DIGITS)
        outlook = Outlook(option.makespan_s, option.distance_m, risk, option.completion_sum_s)
        return Plan(route, option.first_swap, outlook)

    def plan_with(self, route: Route, option: Option) -> Plan:
        """The plan for a route with the job of one of its `insertions` put in."""
        at = option.position
        return self.plan_of((*route[:at], option.job, *route[at:]), option)

    def chain(self, route: Route, first_swap: int) -> Floats:
        """The schedule as a chain STNU, in the table form of `stnu.steps`."""
        return chain_of(self.problem, _array(route), first_swap, self.start_state.steps)

    def arrangements(self, route: Route) -> list[Option]:
        """An option for each place where the route's first swap might go."""
        if not route:  # The most usual case, and not worth a call to compiled code.
            return [Option(0, 0, WHEN_NEEDED, self.start_state.start.mean_s, 0.0, 0.0, math.inf)]
        found = cast("NDArray[Any]", routing.arrangements(self.problem, _array(route)))
        return list(starmap(Option, found.tolist()))

    def insertions(self, route: Route, offered: Sequence[int]) -> NDArray[Any]:
        """Each hopeful way to add one of the `offered` jobs, as an array of `Option` records."""
        self._tally.bid_evaluations += len(offered) * (len(route) + 1)
        found = routing.insertions(self.problem, _array(route), _array(offered))
        return cast("NDArray[Any]", found)

    def ways_to_fly_alone(self, jobs: Sequence[int]) -> list[Option]:
        """The hopeful options for each of these jobs as a route's only one."""
        return list(starmap(Option, self.insertions((), jobs).tolist()))

    def ways_due_within(self, span_s: float, jobs: Sequence[int]) -> list[Option]:
        """Those of `ways_to_fly_alone` whose `certain_wait_s` is no longer than a span."""
        options = self.insertions((), jobs)
        waits_s = certain_waits_s(self.problem, options, self.start_state.steps)
        return list(starmap(Option, options[waits_s <= span_s].tolist()))

    def swaps(self, plan: Plan) -> list[bool]:
        """For each order of the plan, whether a swap comes before it."""
        return [hub != NO_HUB for hub in self.swap_hubs(plan)]

    def swap_hubs(self, plan: Plan) -> list[int]:
        """For each order of the plan, the hub of the swap before it, or `NO_HUB`."""
        found = cast("NDArray[Any]", visits_of(self.problem, _array(plan.route), plan.first_swap))
        return list(found["hub"].tolist())

    def set_out_s(self, job: int) -> float:
        """When to leave for a job that comes first, if no swap comes before it."""
        return self._start_after_s(visits.first_set_out_s(self.problem, job))

    def departure_s(self, plan: Plan) -> float:
        """When to start on a plan that has some order, be it with a swap."""
        wait_s = direct_departure_s(self.problem, _array(plan.route), plan.first_swap)
        if math.isnan(wait_s):
            wait_s = self.certain_wait_s(plan)
        return self._start_after_s(wait_s)

    def certain_wait_s(self, plan: Plan) -> float:
        """How much later the plan could begin and, in the worst case, end no later."""
        return certain_wait_s(self.chain(plan.route, plan.first_swap))

    def shift_deadlines_s(self) -> Floats:
        """For each job, from now: the finish to which a pickup at the shift's end leads on average.

        No job's deadline is later, so every search keeps to the shift. That is exact if durations
        are fixed.
        """
        start_state = self.start_state
        laws = start_state.laws
        trips_m = self._jobs["trip"]["air_m"]
        carried_s = trips_m * laws.fly.mean + (trips_m > 0) * laws.hold.mean
        left_s = start_state.hours.until_s - start_state.now_s
        done_s = left_s + laws.pickup.mean + carried_s + laws.dropoff.mean
        soonest_s = np.maximum(self._jobs["ready_s"], start_state.start.soonest_s)
        return np.where(soonest_s <= left_s + ROUNDING_S, done_s, -1.0)

    def infeasible(self) -> dict[str, DeclineReason]:
        """The orders that no UAV of this kind could ever fly, each with the reason."""
        jobs = visits.infeasible(self._of_its_kind).tolist()
        return {self.orders[job].id: self._why_infeasible(job) for job in jobs}

    def obstacle(self, job: int) -> DeclineReason | None:
        """What rules a job out whatever the schedule, if anything does."""
        if self.orders[job].latest_s < self.start_state.now_s:
            return "window_shut"
        if not visits.is_feasible(self._of_its_kind.laws, self.problem.start, self._jobs[job]):
            return self._why_infeasible(job)
        return "off_shift" if self._is_off_shift(job) else None

    def _is_off_shift(self, job: int) -> bool:
        """Whether the window shuts before the shift starts, or opens too long after it ends."""
        start_state = self.start_state
        order = self.orders[job]
        if order.latest_s < start_state.hours.from_s:
            return True
        last_s = self._jobs[job]["latest_s"] + ROUNDING_S
        is_cut = last_s < order.latest_s - start_state.now_s
        return bool(is_cut and last_s < max(self._jobs[job]["earliest_s"], 0))

    def _start_after_s(self, wait_s: float) -> float:
        start_state = self.start_state
        start_s = start_state.now_s + wait_s
        if start_state.acts_from_s > start_state.now_s:
            start_s = max(start_s, start_state.acts_from_s)
        return start_state.next_slot_s(start_s)

    def _why_infeasible(self, job: int) -> DeclineReason:
        return "too_heavy" if self._jobs[job]["is_too_heavy"] else "out_of_range"


def _array(jobs: Sequence[int]) -> RouteArray:
    return np.array(jobs, np.int64)
