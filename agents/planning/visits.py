"""Compiled sums for one job of a route: the way there, when it ends, and what it drains."""

import numpy as np

from agents.planning.records import (
    HIGH,
    LOW,
    MEAN,
    NO_HUB,
    RECHECK_S,
    START,
    Job,
    Law,
    Laws,
    Problem,
    RouteArray,
    Start,
    Visit,
)
from airspace import legs
from airspace.legs import Leg
from stnu.jit import compiled, compiled_lean

_LATER_HUB_BONUS = 1e-3

drain_s = compiled(legs.drain_s)


@compiled
def duration_s(law: Law, case: int) -> float:
    """The law's `LOW`, `MEAN` or `HIGH` time."""
    if case == LOW:
        return law.low
    return law.mean if case == MEAN else law.high


@compiled
def flight_s(laws: Laws, leg: Leg, case: int) -> float:
    """How long the leg takes in that case, with the hold before it."""
    if leg.air_m == 0:
        return 0.0
    return leg.air_m * duration_s(laws.fly, case) + duration_s(laws.hold, case)


@compiled
def flight_variance(laws: Laws, leg: Leg) -> float:
    """The variance of `flight_s`."""
    return leg.air_m**2 * laws.fly.variance + laws.hold.variance if leg.air_m > 0 else 0.0


@compiled
def flight_drain_s(laws: Laws, budget_m: float) -> float:
    """The most battery that legs with so much `budget_m` can use."""
    return budget_m * laws.fly.high


@compiled
def set_out_s(laws: Laws, job: Job, hop: Leg) -> float:
    """When to leave on the hop. Waiting that is certain even in the worst case is done first."""
    carrying_s = laws.pickup.high + flight_s(laws, job.trip, HIGH)
    pickup_s = max(job.ready_s, job.earliest_s - laws.dropoff.low - carrying_s)
    return pickup_s - flight_s(laws, hop, HIGH)


@compiled
def first_set_out_s(problem: Problem, job: int) -> float:
    """`set_out_s` for a job that comes first, with no swap before it."""
    return set_out_s(problem.laws, problem.jobs[job], problem.hops[START, job])


@compiled
def finish_s(laws: Laws, job: Job, hop: Leg, free_s: float, case: int) -> float:
    """When the drop-off ends, for a UAV that is free at `free_s`, with every time in that case."""
    time_s = max(free_s, set_out_s(laws, job, hop)) + flight_s(laws, hop, case)
    time_s = max(time_s, job.ready_s + duration_s(job.kitchen, case))
    time_s += duration_s(laws.pickup, case)
    time_s += flight_s(laws, job.trip, case)
    return max(time_s, job.earliest_s - laws.dropoff.low) + duration_s(laws.dropoff, case)


@compiled
def finish_moments(
    laws: Laws, job: Job, hop: Leg, mean_s: float, variance: float
) -> tuple[float, float]:
    """Carry on the mean and variance of the actions since the last likely wait.

    The job cannot end sooner than their sum does, which puts a floor under its risk.
    """
    for law, scale, release_s in (
        (laws.fly, hop.air_m, set_out_s(laws, job, hop)),
        (laws.hold, 1.0 if hop.air_m > 0 else 0.0, 0.0),
        (laws.pickup, 1.0, job.ready_s),
        (laws.fly, job.trip.air_m, 0.0),
        (laws.hold, 1.0 if job.trip.air_m > 0 else 0.0, 0.0),
        (laws.dropoff, 1.0, job.earliest_s - laws.dropoff.low),
    ):
        if release_s > mean_s:
            mean_s = release_s
            variance = 0.0
        mean_s += scale * law.mean
        variance += scale**2 * law.variance
    return mean_s, variance


@compiled
def job_drain_s(laws: Laws, start: Start, job: Job, hop: Leg, idle_from_s: float) -> float:
    """The most battery that a job can use, with the wait to set out counted from `idle_from_s`."""
    air_m = hop.air_m + job.trip.air_m
    busy_s = flight_drain_s(laws, hop.budget_m + job.trip.budget_m)
    busy_s += job.handover_power * laws.pickup.high
    busy_s += job.handover_power * laws.dropoff.high
    idle_s = 0.0
    if start.idle_drain > 0:
        from_s = min(idle_from_s, set_out_s(laws, job, hop))
        quickest_s = air_m * laws.fly.low + laws.pickup.low + laws.dropoff.low
        idle_s = finish_s(laws, job, hop, from_s, LOW) - from_s - quickest_s
        idle_s += 3 * laws.hold.high  # Before both flights, and the one to a hub.
        if laws.kitchen.high > 0:
            idle_s += RECHECK_S  # A longer wait is budgeted anew, or given up.
    return drain_s(busy_s, idle_s, start.idle_drain)


@compiled
def rebate_s(laws: Laws, job: Job, hop: Leg) -> float:
    """How much of `job_drain_s` a plan gets back after the job, with its reserve for the wind."""
    drain_m = hop.drain_m + job.trip.drain_m
    reserve_m = hop.budget_m + job.trip.budget_m - drain_m
    flown_s = flight_drain_s(laws, reserve_m + drain_m * laws.fly.rebate)
    handled_s = laws.pickup.high * laws.pickup.rebate + laws.dropoff.high * laws.dropoff.rebate
    return flown_s + job.handover_power * handled_s


@compiled
def is_feasible(laws: Laws, start: Start, job: Job) -> bool:
    """Whether the UAV lifts it, and a full battery lasts from a hub through it and on to a hub."""
    return not job.is_too_heavy and _lasts(laws, start, job, job.from_hub)


@compiled
def infeasible(problem: Problem) -> RouteArray:
    """The positions of the jobs that are not `is_feasible`."""
    found = np.empty(len(problem.jobs), np.int64)
    count = 0
    for job in range(len(problem.jobs)):
        if not is_feasible(problem.laws, problem.start, problem.jobs[job]):
            found[count] = job
            count += 1
    return found[:count]


@compiled_lean
def home_after(problem: Problem, previous: int) -> Leg:
    """The leg to the nearest hub after a job, or after `START`."""
    return problem.start.home if previous == START else problem.jobs[previous].to_hub


@compiled_lean
def go_by_hub(problem: Problem, previous: int, job: int, battery_s: float, visit: Visit) -> bool:
    """Fill in `visit` with the way to a job through a swap.

    The hub is the least detour that the battery reaches and that a full one does the job from.
    If there is none the result is False, and the visit goes by the nearest hubs.
    """
    laws = problem.laws
    nearest = home_after(problem, previous)
    visit.hub = 0
    visit.home = nearest
    visit.hop = problem.jobs[job].from_hub
    if problem.hubs == 1:  # Only holds that have grown since can put a job that it took too far.
        return laws.hold.high == 0 or _lasts(laws, problem.start, problem.jobs[job], visit.hop)
    best = NO_HUB
    for hub in range(problem.hubs):
        home = problem.homeward[previous, hub]
        hop = problem.outward[job, hub]
        if home.air_m < problem.homeward[previous, visit.hub].air_m:
            visit.hub = hub
        is_nearest = home.air_m <= nearest.air_m
        is_reached = is_nearest or flight_drain_s(laws, home.budget_m) <= battery_s
        if is_reached and _lasts(laws, problem.start, problem.jobs[job], hop):
            # Of two hubs on the way, the later one leaves more charge.
            gain_m = visit.home.air_m + visit.hop.air_m - home.air_m - hop.air_m
            if best == NO_HUB or gain_m + _LATER_HUB_BONUS * (visit.hop.air_m - hop.air_m) > 0:
                best = hub
                visit.home = home
                visit.hop = hop
    if best != NO_HUB:
        visit.hub = best
    return best != NO_HUB


@compiled
def _lasts(laws: Laws, start: Start, job: Job, hop: Leg) -> bool:
    need_s = job_drain_s(laws, start, job, hop, np.inf)
    return need_s + flight_drain_s(laws, job.to_hub.budget_m) <= start.full_battery_s
