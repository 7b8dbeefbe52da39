"""The one walk along a route: where its swaps fall, when it ends, and how late it may run."""

import math
from typing import Any

import numpy as np

from agents.planning.records import (
    HIGH,
    LOW,
    MEAN,
    NO_HUB,
    START,
    Laws,
    Option,
    Problem,
    Records,
    RouteArray,
    Visit,
    dtype_of,
    new_records,
)
from agents.planning.visits import (
    finish_moments,
    finish_s,
    first_set_out_s,
    flight_drain_s,
    flight_s,
    flight_variance,
    go_by_hub,
    home_after,
    job_drain_s,
    rebate_s,
)
from stnu.jit import compiled

VISIT = dtype_of(Visit)
OPTION = dtype_of(Option)
TOLERANCE_S = 1e-6

_NORMAL_ERROR = 0.07  # No sum of symmetric laws strays this far from its normal approximation.


@compiled
def walk(
    problem: Problem,
    route: RouteArray,
    first_swap: int,
    visits: Records[Visit],
    options: Records[Option],
    row: int,
) -> None:
    """Fly the route on paper. Fill in a visit for each of its jobs, and the option at `row`.

    A swap comes before position `first_swap`, and wherever the battery might not last the next
    job and the way on to a hub. The option's `job` and `position` are left as they are.
    """
    laws = problem.laws
    start = problem.start
    soonest_s = start.soonest_s
    mean_s = start.mean_s
    latest_s = start.latest_s
    floor_mean_s = start.mean_s  # Without late kitchens, which the floor's moments must leave out.
    floor_variance = start.variance
    battery_s = start.battery_s + start.rebate_s
    distance_m = 0.0
    completion_sum_s = 0.0
    slack_s = np.inf
    lateness_sds = -np.inf
    previous = START
    for index in range(len(route)):
        job = problem.jobs[route[index]]
        visit = visits[index]
        visit.hub = NO_HUB
        visit.hop = problem.hops[previous, route[index]]
        is_at_hub = home_after(problem, previous).air_m == 0  # Where waiting is free.
        used_s = job_drain_s(laws, start, job, visit.hop, np.inf if is_at_hub else soonest_s)
        if index == first_swap or battery_s < used_s + flight_drain_s(laws, job.to_hub.budget_m):
            if not go_by_hub(problem, previous, route[index], battery_s, visit):
                lateness_sds = np.inf  # It is beyond this UAV's part of the city.
            soonest_s += flight_s(laws, visit.home, LOW) + laws.swap.low
            mean_s += flight_s(laws, visit.home, MEAN) + laws.swap.mean
            latest_s += flight_s(laws, visit.home, HIGH) + laws.swap.high
            floor_mean_s += flight_s(laws, visit.home, MEAN) + laws.swap.mean
            floor_variance += flight_variance(laws, visit.home) + laws.swap.variance
            distance_m += visit.home.ground_m
            battery_s = start.full_battery_s
            used_s = job_drain_s(laws, start, job, visit.hop, np.inf)
        hop = visit.hop
        visit.free_s = mean_s
        battery_s -= used_s - rebate_s(laws, job, hop)
        distance_m += hop.ground_m + job.trip.ground_m
        soonest_s = finish_s(laws, job, hop, soonest_s, LOW)
        mean_s = finish_s(laws, job, hop, mean_s, MEAN)
        completion_sum_s += mean_s
        latest_s = finish_s(laws, job, hop, latest_s, HIGH)
        floor_mean_s, floor_variance = finish_moments(laws, job, hop, floor_mean_s, floor_variance)
        slack_s = min(slack_s, job.latest_s - latest_s)
        if soonest_s > job.latest_s + TOLERANCE_S:
            lateness_sds = np.inf
        elif latest_s > job.latest_s and floor_variance > 0:
            late_s = floor_mean_s - job.latest_s
            lateness_sds = max(lateness_sds, late_s / math.sqrt(floor_variance))
        previous = route[index]
    option = options[row]
    option.first_swap = first_swap
    option.makespan_s = mean_s
    option.distance_m = distance_m
    option.completion_sum_s = completion_sum_s
    option.risk_floor = _risk_floor(laws, lateness_sds)
    option.slack_s = slack_s + TOLERANCE_S


@compiled
def visits_of(problem: Problem, route: RouteArray, first_swap: int) -> Records[Visit]:
    """The visits that `walk` finds, one for each job of the route."""
    visits: Records[Visit] = new_records(len(route), VISIT)
    walk(problem, route, first_swap, visits, new_records(1, OPTION), 0)
    return visits


@compiled
def direct_departure_s(problem: Problem, route: RouteArray, first_swap: int) -> float:
    """When to set out for the route's first job, or NaN if a swap comes before it."""
    visits: Any = visits_of(problem, route, first_swap)
    if visits["hub"][0] != NO_HUB:
        return np.nan
    return first_set_out_s(problem, route[0])


@compiled
def _risk_floor(laws: Laws, lateness_sds: float) -> float:
    if math.isinf(lateness_sds):
        return 1.0 if lateness_sds > 0 else 0.0
    if laws.fly.is_skewed or laws.pickup.is_skewed or laws.dropoff.is_skewed or laws.swap.is_skewed:
        square = max(lateness_sds, 0.0) ** 2
        return min(square / (1 + square), 1 - _NORMAL_ERROR)  # Cantelli's bound holds for any law.
    return max(math.erfc(-lateness_sds / math.sqrt(2)) / 2 - _NORMAL_ERROR, 0.0)
