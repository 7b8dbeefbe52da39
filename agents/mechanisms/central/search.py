"""One replanning: the last plan, made better by PyVRP and by annealing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.mechanisms.central import solver
from agents.mechanisms.central.annealing import anneal
from agents.mechanisms.central.fleet import Snapshot
from agents.mechanisms.central.settings import CentralSection
from agents.mechanisms.central.trials import Task, no_routes, workspace_for
from agents.mechanisms.worth.labels import Prices
from agents.planning.planner import Route

_MOVES_A_PAIR = 90  # Of an open job and a UAV.
_USUAL_JOBS = 40  # Fewer have so few good plans that less effort finds the best.
_EASY_EFFORT = 0.3  # While every job has a place, there is little to gain.
_USUAL_ROUTE_JOBS = 5  # A move on longer routes takes longer, so they get fewer.
_ITERATIONS_A_PAIR = 0.3  # Of a new job and an open one.
# A route's chances are estimates, and the exact risk decides before a UAV sets out.
_MIN_CHANCES = (0.3, 0.98)


class FleetPlan(NamedTuple):
    """For each UAV of a snapshot, the open jobs that it is to fly, and whether to swap first."""

    worth: float
    routes: list[Route]
    swaps_first: list[bool]


class Search:
    """Looks for the best plan for one snapshot. The same `seed` gives the same plans.

    A snapshot that is only a `share` of the fleet gets less effort, as there are more of them.
    """

    def __init__(
        self, snapshot: Snapshot, prices: Prices, section: CentralSection, seed: int, share: float
    ) -> None:
        self._snapshot = snapshot
        self._prices = prices
        self._section = section
        self._seed = seed
        self._share = share
        self._min_chances = np.zeros(len(snapshot.orders))
        max_risk = snapshot.planners[0].policy.max_risk
        self._min_chances[: snapshot.open_jobs] = np.clip(1 - max_risk, *_MIN_CHANCES)

    def improve(self, routes: Sequence[Route], new_jobs: int = 0) -> FleetPlan:
        """The best plan found from these routes. PyVRP works the longer the more jobs are new."""
        moves = self._moves(routes)
        iterations = self._iterations(new_jobs)
        plan = self._anneal(routes, moves)
        if not iterations:
            return plan
        solved = solver.solve(self._snapshot, self._prices, plan.routes, iterations, self._seed)
        other = self._anneal(solved, moves)
        return max(plan, other, key=lambda each: each.worth)

    def check(self, routes: Sequence[Route]) -> FleetPlan:
        """These routes as they stand, less the jobs that no longer fit."""
        return self._anneal(routes, 0)

    def forbid(self, uav: int, job: int) -> None:
        """Keep a job out of that UAV's routes from now on."""
        self._snapshot.tables.jobs[uav, job]["latest_s"] = -np.inf

    def _moves(self, routes: Sequence[Route]) -> int:
        jobs = self._snapshot.open_jobs
        uavs = len(routes)
        pairs = min(jobs, _USUAL_ROUTE_JOBS * uavs) * uavs * min(jobs / _USUAL_JOBS, 1)
        effort = self._section.annealing_effort * math.sqrt(self._share)
        if sum(map(len, routes)) == jobs:
            effort *= _EASY_EFFORT
        return round(effort * _MOVES_A_PAIR * max(pairs, jobs))

    def _iterations(self, new_jobs: int) -> int:
        jobs = self._snapshot.open_jobs
        pairs = new_jobs * jobs * max(jobs / _USUAL_JOBS, 1)
        return round(self._section.solver_effort * self._share**2 * _ITERATIONS_A_PAIR * pairs)

    def _anneal(self, routes: Sequence[Route], moves: int) -> FleetPlan:
        snapshot = self._snapshot
        shape = len(routes), len(snapshot.orders)
        whole = no_routes(*shape)
        for uav, route in enumerate(routes):
            jobs = snapshot.held[uav] + route
            whole.lengths[uav] = len(jobs)
            whole.jobs[uav, : len(jobs)] = jobs
        task = Task(snapshot.tables, self._prices, self._min_chances, snapshot.open_jobs)
        best = no_routes(*shape)
        worth = anneal(task, *workspace_for(whole, self._seed), moves, best)
        found = [
            tuple(job for job in row[:length] if job < snapshot.open_jobs)
            for row, length in zip(best.jobs.tolist(), best.lengths.tolist(), strict=True)
        ]
        return FleetPlan(worth, found, best.swaps_first.tolist())
