"""What an order adds to a UAV's schedule, by its own STNU. A score is minus a cost in seconds."""

import heapq
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.consensus.settings import ConsensusSettings
from agents.planning.planner import Plan, Planner
from agents.planning.records import Option
from stnu.histogram import Floats

_DIGITS = 3


class RouteScores:
    """The `Scores` of one instant. `plan` is the path so far.

    An order costs the time and the risk that it adds. Flying counts again, and so does ending far
    from a hub. It also costs a share of its deadline, so that what cannot wait comes first. That
    share is of the time itself and not of what is left, so that it does not age.
    """

    def __init__(
        self,
        planner: Planner,
        plan: Plan,
        offers: Sequence[str],
        fixed: int,
        settings: ConsensusSettings,
    ) -> None:
        """Nothing goes before the first `fixed` orders of the plan."""
        self.plan = plan
        self._planner = planner
        self._held = plan.route
        self._jobs = list(
            dict.fromkeys([*plan.route, *map(planner.jobs_by_id.__getitem__, offers)])
        )
        self._fixed = fixed
        self._weights = settings.consensus
        self._risk_s = settings.consensus.risk_steps * settings.step_s

    def keep(self, tasks: Sequence[str]) -> None:
        """Start from the schedule's sequence of only these orders."""
        orders = self._planner.orders
        route = tuple(job for job in self._held if orders[job].id in tasks)
        if route != self.plan.route:
            self.plan = self._planner.arrange(route)

    def add_best(self, can_win: Callable[[str, float], bool]) -> tuple[str, float] | None:
        """Add the order with the best score that `can_win`, within the limit on risk.

        The exact risk of a way is worked out only once a bound on its cost has come to the top.
        """
        planner = self._planner
        before = self.plan
        options = planner.insertions(before.route, [j for j in self._jobs if j not in before.route])
        floors = options["risk_floor"] * planner.policy.measure.is_true_chance
        is_hopeful = (options["position"] >= self._fixed) & (floors <= planner.policy.max_risk)
        options = options[is_hopeful]
        costs_s = self._costs_s(options)
        bounds_s = costs_s + self._risk_s * (floors[is_hopeful] - before.outlook.risk).clip(0)
        heap = sorted(zip(bounds_s.tolist(), range(len(options)), strict=True))
        plans: dict[int, Plan] = {}
        jobs = options["job"].tolist()
        while heap:
            cost_s, row = heapq.heappop(heap)
            order = planner.orders[jobs[row]].id
            score = round(-cost_s, _DIGITS)
            if not can_win(order, score):
                continue
            if row in plans:
                self.plan = plans[row]
                return order, score
            plans[row] = planner.plan_with(before.route, Option(*options[row].tolist()))
            if planner.policy.allows(plans[row]):
                added_s = self._risk_s * max(plans[row].outlook.risk - before.outlook.risk, 0)
                heapq.heappush(heap, (float(costs_s[row]) + added_s, row))
        return None

    def _costs_s(self, options: NDArray[Any]) -> Floats:
        """What each way to add an order costs, but for its risk."""
        planner = self._planner
        route, _, outlook = self.plan
        weights = self._weights
        homes_m = cast("NDArray[Any]", planner.problem.jobs)["to_hub"]["air_m"]
        home_m = homes_m[route[-1]] if route else planner.start_state.start.home.air_m
        further_m = (options["position"] == len(route)) * (homes_m[options["job"]] - home_m)
        flown_m = options["distance_m"] - outlook.distance_m
        weighed_m = weights.flight_weight * flown_m + weights.home_weight * further_m
        deadlines_s = np.array([planner.orders[job].latest_s for job in options["job"].tolist()])
        costs_s: Floats = options["makespan_s"] - outlook.makespan_s
        costs_s += weighed_m * planner.start_state.laws.fly.mean + weights.urgency * deadlines_s
        return costs_s
