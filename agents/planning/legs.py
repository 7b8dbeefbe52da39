"""Compiled sums for one job: when it ends, what it drains, and where to swap before it."""

import numpy as np

from agents.planning.tables import (
    DELAY,
    DROPOFF,
    EARLIEST_S,
    FLY,
    FROM_HUB_M,
    FULL_BATTERY_S,
    HIGH,
    HOLD,
    HOME_M,
    IDLE_DRAIN,
    JOB_HUBS,
    KITCHEN,
    LOW,
    MEAN,
    NO_HUB,
    PICKUP,
    READY_S,
    RECHECK_S,
    START_HUBS,
    TO_HUB_M,
    TOO_HEAVY,
    TRIP_M,
    VARIANCE,
    RouteArray,
)
from stnu.histogram import Floats
from stnu.jit import compiled

_LATER_HUB_BONUS = 1e-3


@compiled
def flight_s(times: Floats, metres: float, case: int) -> float:
    """With its hold. For the VARIANCE, pass the square of the metres."""
    return float(metres * times[FLY, case] + times[HOLD, case]) if metres > 0 else 0.0


@compiled
def set_out_s(jobs: Floats, times: Floats, job: int, hop_m: float) -> float:
    """Waiting that is certain even in the worst case is done before setting out."""
    carrying_s = times[PICKUP, HIGH] + flight_s(times, jobs[job, TRIP_M], HIGH)
    pickup_s = max(jobs[job, READY_S], jobs[job, EARLIEST_S] - times[DROPOFF, LOW] - carrying_s)
    return float(pickup_s - flight_s(times, hop_m, HIGH))


@compiled
def is_feasible(jobs: Floats, times: Floats, start: Floats, job: int) -> bool:
    """Whether the UAV lifts it, and a full battery lasts from a hub through it and on to a hub."""
    return not jobs[job, TOO_HEAVY] and _lasts(jobs, times, start, job, jobs[job, FROM_HUB_M])


@compiled
def infeasible(jobs: Floats, times: Floats, start: Floats) -> RouteArray:
    found, count = np.empty(len(jobs), np.int64), 0
    for job in range(len(jobs)):
        if not is_feasible(jobs, times, start, job):
            found[count], count = job, count + 1
    return found[:count]


@compiled
def finish_s(
    jobs: Floats, times: Floats, job: int, hop_m: float, free_s: float, case: int
) -> float:
    """When a job ends, if every action takes its LOW, MEAN or HIGH time."""
    time_s = max(free_s, set_out_s(jobs, times, job, hop_m)) + flight_s(times, hop_m, case)
    ready_s = jobs[job, READY_S] + times[int(jobs[job, DELAY]), case]
    time_s = max(time_s, ready_s) + times[PICKUP, case]
    time_s += flight_s(times, jobs[job, TRIP_M], case)
    return float(max(time_s, jobs[job, EARLIEST_S] - times[DROPOFF, LOW]) + times[DROPOFF, case])


@compiled
def finish_moments(
    jobs: Floats, times: Floats, job: int, hop_m: float, mean_s: float, variance: float
) -> tuple[float, float]:
    """Of the actions since the last likely wait. The job cannot end sooner than their sum does."""
    for kind, scale, release_s in (
        (FLY, hop_m, set_out_s(jobs, times, job, hop_m)),
        (HOLD, 1.0 if hop_m > 0 else 0.0, 0.0),
        (PICKUP, 1.0, jobs[job, READY_S]),
        (FLY, jobs[job, TRIP_M], 0.0),
        (HOLD, 1.0 if jobs[job, TRIP_M] > 0 else 0.0, 0.0),
        (DROPOFF, 1.0, jobs[job, EARLIEST_S] - times[DROPOFF, LOW]),
    ):
        if release_s > mean_s:
            mean_s, variance = release_s, 0.0
        mean_s += scale * times[kind, MEAN]
        variance += scale**2 * times[kind, VARIANCE]
    return mean_s, variance


@compiled
def drain_s(
    jobs: Floats, times: Floats, start: Floats, job: int, hop_m: float, idle_from_s: float
) -> float:
    """The most battery that a job can use, with the wait to set out counted from `idle_from_s`."""
    flown_m = hop_m + jobs[job, TRIP_M]
    work_s = flown_m * times[FLY, HIGH] + times[PICKUP, HIGH] + times[DROPOFF, HIGH]
    if start[IDLE_DRAIN] == 0:
        return float(work_s)
    from_s = min(idle_from_s, set_out_s(jobs, times, job, hop_m))
    quickest_s = flown_m * times[FLY, LOW] + times[PICKUP, LOW] + times[DROPOFF, LOW]
    idle_s = finish_s(jobs, times, job, hop_m, from_s, LOW) - from_s - quickest_s
    idle_s += 3 * times[HOLD, HIGH]  # Before both flights, and the one to a hub.
    if times[KITCHEN, HIGH] > 0:
        idle_s += RECHECK_S  # A longer wait is budgeted anew, or given up.
    return float(work_s + start[IDLE_DRAIN] * idle_s)


@compiled
def via_hub(
    jobs: Floats, times: Floats, start: Floats, previous: int, job: int, battery_s: float
) -> tuple[int, float, float]:
    """The hub for a swap between two jobs, with the metres to it and on from it to the pickup.

    It is the least detour that the battery reaches and that a full one does the job from. If none
    is, NO_HUB comes with the nearest hubs' distances. `previous` is -1 before a route's first job.
    """
    nearest_m = start[HOME_M] if previous < 0 else jobs[previous, TO_HUB_M]
    best, best_home_m, best_hop_m = NO_HUB, nearest_m, jobs[job, FROM_HUB_M]
    hubs = len(start) - START_HUBS
    if hubs == 1:
        return 0, best_home_m, best_hop_m
    for hub in range(hubs):
        home_m, hop_m = detour_m(jobs, start, previous, job, hub)
        is_reached = home_m <= nearest_m or home_m * times[FLY, HIGH] <= battery_s
        if is_reached and _lasts(jobs, times, start, job, hop_m):
            # Of two hubs on the way, the later one leaves more charge.
            gain_m = best_home_m + best_hop_m - home_m - hop_m
            if best == NO_HUB or gain_m + _LATER_HUB_BONUS * (best_hop_m - hop_m) > 0:
                best, best_home_m, best_hop_m = hub, home_m, hop_m
    return best, best_home_m, best_hop_m


@compiled
def detour_m(jobs: Floats, start: Floats, previous: int, job: int, hub: int) -> tuple[float, float]:
    """To a hub after one job, and from it to the next one's pickup."""
    return _to_hub_m(jobs, start, previous, hub), jobs[job, JOB_HUBS + 2 * hub]


@compiled
def nearest_hub(jobs: Floats, start: Floats, previous: int) -> int:
    best = 0
    for hub in range(1, len(start) - START_HUBS):
        if _to_hub_m(jobs, start, previous, hub) < _to_hub_m(jobs, start, previous, best):
            best = hub
    return best


@compiled
def _to_hub_m(jobs: Floats, start: Floats, previous: int, hub: int) -> float:
    if previous < 0:
        return float(start[START_HUBS + hub])
    return float(jobs[previous, JOB_HUBS + 2 * hub + 1])


@compiled
def _lasts(jobs: Floats, times: Floats, start: Floats, job: int, hop_m: float) -> bool:
    need_s = drain_s(jobs, times, start, job, hop_m, np.inf)
    return bool(need_s + jobs[job, TO_HUB_M] * times[FLY, HIGH] <= start[FULL_BATTERY_S])
