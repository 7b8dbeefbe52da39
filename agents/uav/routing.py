"""Compiled walks along a route: where its swaps fall, when it ends, and how late it may run.

A route is an array of rows of `jobs`. Times count from now. `hops[i, j]` is the distance in metres
from job i's drop-off to job j's pickup, and its last row is from where the route starts.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stnu import steps
from stnu.histogram import Floats
from stnu.jit import compiled

Route = NDArray[np.int64]

# Rows of `times`. A flight's is for one metre.
FLY, PICKUP, DROPOFF, SWAP = range(4)
# Columns of `times`. The first four also open `start`, for the time at which the UAV falls free.
LOW, MEAN, HIGH, VARIANCE, SHAPE, COVER = range(6)
# The rest of `start`. The battery is what is left in the worst case.
BATTERY_S, HOME_M, FULL_BATTERY_S, IDLE_DRAIN = range(4, 8)
# Columns of `jobs`.
TRIP_M, FROM_HUB_M, TO_HUB_M, READY_S, EARLIEST_S, LATEST_S = range(6)
# Columns of a table of options. The risk is at least RISK_FLOOR, and SLACK_S is in the worst case.
JOB, POSITION, FIRST_SWAP, MAKESPAN_S, DISTANCE_M, RISK_FLOOR, SLACK_S = range(7)

WHEN_NEEDED = -1  # As a first swap: none until the battery demands it, as with all later ones.

_POSITIONS = 13  # In a longer route, only those nearest to the order's deadline are tried.
_EARLIER_SWAPS = 5
_NORMAL_ERROR = 0.07  # No sum of our durations strays this far from its normal approximation.
_TOLERANCE_S = 1e-6


@compiled
def arrangements(jobs: Floats, hops: Floats, times: Floats, start: Floats, route: Route) -> Floats:
    """The options for a route's first swap."""
    options = np.zeros((_EARLIER_SWAPS + 2, SLACK_S + 1))
    swaps = np.zeros(len(route), np.bool_)
    return options[: _add_options(jobs, hops, times, start, route, swaps, options, 0)]


@compiled
def insertions(
    jobs: Floats, hops: Floats, times: Floats, start: Floats, route: Route, offered: Route
) -> Floats:
    """Every way to add one of the `offered` jobs that has a chance of being on time."""
    positions = min(len(route) + 1, _POSITIONS)
    options = np.empty((len(offered) * positions * (_EARLIER_SWAPS + 2), SLACK_S + 1))
    longer, swaps = np.empty(len(route) + 1, np.int64), np.zeros(len(route) + 1, np.bool_)
    count = 0
    for job in offered:
        if not is_in_range(jobs, times, start, job):
            continue
        sooner = 0
        for other in route:
            sooner += jobs[other, LATEST_S] <= jobs[job, LATEST_S]
        first = max(0, min(sooner - _POSITIONS // 2, len(route) + 1 - positions))
        for position in range(first, first + positions):
            if not _fits_between_neighbours(jobs, hops, times, start, route, job, position):
                continue
            for index in range(len(route)):
                longer[index + (index >= position)] = route[index]
            longer[position] = job
            for row in range(
                count, _add_options(jobs, hops, times, start, longer, swaps, options, count)
            ):
                if options[row, RISK_FLOOR] < 1:
                    options[row, JOB], options[row, POSITION] = job, position
                    for column in range(SLACK_S + 1):
                        options[count, column] = options[row, column]
                    count += 1
    return options[:count]


@compiled
def swaps_of(
    jobs: Floats, hops: Floats, times: Floats, start: Floats, route: Route, first_swap: int
) -> NDArray[np.bool_]:
    """For each job of the route, whether a swap comes before it."""
    swaps = np.zeros(len(route), np.bool_)
    _walk(jobs, hops, times, start, route, first_swap, swaps)
    return swaps


@compiled
def chain_of(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    route: Route,
    first_swap: int,
    committed: Floats,
) -> Floats:
    """The route's STNU (see `stnu.steps`), after the steps that the UAV is `committed` to."""
    swaps = swaps_of(jobs, hops, times, start, route, first_swap)
    table = np.empty((len(committed) + 6 * len(route), steps.COLUMNS))
    row, previous, home_m = len(committed), -1, start[HOME_M]
    for index in range(row):
        for column in range(steps.COLUMNS):
            table[index, column] = committed[index, column]
    for index, job in enumerate(route):
        hop_m = hops[previous, job]
        if swaps[index]:
            hop_m = jobs[job, FROM_HUB_M]
            row = _add_step(table, row, times, FLY, home_m, 0.0)
            row = _add_step(table, row, times, SWAP, 1.0, 0.0)
        leave_s = set_out_s(jobs, times, job, hop_m)
        row = _add_step(table, row, times, FLY, hop_m, leave_s)
        row = _add_step(table, row, times, PICKUP, 1.0, max(leave_s, jobs[job, READY_S]))
        row = _add_step(table, row, times, FLY, jobs[job, TRIP_M], 0.0)
        row = _add_step(table, row, times, DROPOFF, 1.0, 0.0)
        table[row - 1, steps.EARLIEST] = jobs[job, EARLIEST_S]
        table[row - 1, steps.LATEST] = jobs[job, LATEST_S]
        previous, home_m = job, jobs[job, TO_HUB_M]
    return table[:row]


@compiled
def set_out_s(jobs: Floats, times: Floats, job: int, hop_m: float) -> float:
    """Waiting that is certain even in the worst case is done before setting out."""
    carrying_s = times[PICKUP, HIGH] + jobs[job, TRIP_M] * times[FLY, HIGH]
    pickup_s = max(jobs[job, READY_S], jobs[job, EARLIEST_S] - times[DROPOFF, LOW] - carrying_s)
    return float(pickup_s - hop_m * times[FLY, HIGH])


@compiled
def is_in_range(jobs: Floats, times: Floats, start: Floats, job: int) -> bool:
    """Whether a full battery lasts from the hub through the job and back."""
    hop_m = jobs[job, FROM_HUB_M]
    need_s = _drain_s(jobs, times, start, job, hop_m, np.inf)
    return bool(need_s + jobs[job, TO_HUB_M] * times[FLY, HIGH] <= start[FULL_BATTERY_S])


@compiled
def out_of_range(jobs: Floats, times: Floats, start: Floats) -> Route:
    found, count = np.empty(len(jobs), np.int64), 0
    for job in range(len(jobs)):
        if not is_in_range(jobs, times, start, job):
            found[count], count = job, count + 1
    return found[:count]


@compiled
def _add_step(
    table: Floats, row: int, times: Floats, kind: int, scale: float, release_s: float
) -> int:
    if scale == 0:
        return row
    table[row, steps.LOW] = times[kind, LOW] * scale
    table[row, steps.HIGH] = times[kind, HIGH] * scale
    table[row, steps.RELEASE] = release_s
    table[row, steps.EARLIEST], table[row, steps.LATEST] = -np.inf, np.inf
    table[row, steps.SHAPE], table[row, steps.SCALE] = times[kind, SHAPE], scale
    table[row, steps.COVER] = times[kind, COVER]
    return row + 1


@compiled
def _fits_between_neighbours(
    jobs: Floats, hops: Floats, times: Floats, start: Floats, route: Route, job: int, position: int
) -> bool:
    """A quick test that rules out most positions."""
    previous = route[position - 1] if position else -1
    free_s = jobs[previous, EARLIEST_S] if position else start[LOW]
    free_s = _finish_s(jobs, times, job, hops[previous, job], free_s, LOW)
    if free_s > jobs[job, LATEST_S] + _TOLERANCE_S:
        return False
    if position == len(route):
        return True
    following = route[position]
    free_s = _finish_s(jobs, times, following, hops[job, following], free_s, LOW)
    return bool(free_s <= jobs[following, LATEST_S] + _TOLERANCE_S)


@compiled
def _add_options(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    route: Route,
    swaps: NDArray[np.bool_],
    options: Floats,
    row: int,
) -> int:
    """Write a row for each place where the first swap might go, and return the next row."""
    _walk(jobs, hops, times, start, route, WHEN_NEEDED, swaps)
    needed = 0
    while needed < len(route) and not swaps[needed]:
        needed += 1
    is_at_hub = start[HOME_M] == 0
    for first_swap in range(needed + 1):
        if first_swap == needed:
            first_swap = WHEN_NEEDED
        elif first_swap == 0 and is_at_hub:
            if start[BATTERY_S] >= start[FULL_BATTERY_S]:
                continue
        elif needed == len(route) or first_swap < needed - _EARLIER_SWAPS:
            continue
        makespan_s, distance_m, floor, slack_s = _walk(
            jobs, hops, times, start, route, first_swap, swaps
        )
        options[row, FIRST_SWAP], options[row, MAKESPAN_S] = first_swap, makespan_s
        options[row, DISTANCE_M], options[row, RISK_FLOOR] = distance_m, floor
        options[row, SLACK_S] = slack_s + _TOLERANCE_S
        row += 1
    return row


@compiled
def _walk(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    route: Route,
    first_swap: int,
    swaps: NDArray[np.bool_],
) -> tuple[float, float, float, float]:
    """Fill in `swaps`. Return the makespan, the distance, a floor under the risk, and the slack."""
    soonest_s, mean_s, latest_s, variance = start[LOW], start[MEAN], start[HIGH], start[VARIANCE]
    battery_s, home_m, previous = start[BATTERY_S], start[HOME_M], -1
    distance_m, slack_s, lateness_sds = 0.0, np.inf, -np.inf
    for index, job in enumerate(route):
        hop_m = hops[previous, job]
        idle_from_s = soonest_s if home_m > 0 else np.inf  # Waiting at the hub is free.
        drain_s = _drain_s(jobs, times, start, job, hop_m, idle_from_s)
        reserve_s = jobs[job, TO_HUB_M] * times[FLY, HIGH]
        swaps[index] = index == first_swap or battery_s < drain_s + reserve_s
        if swaps[index]:
            soonest_s += home_m * times[FLY, LOW] + times[SWAP, LOW]
            mean_s += home_m * times[FLY, MEAN] + times[SWAP, MEAN]
            latest_s += home_m * times[FLY, HIGH] + times[SWAP, HIGH]
            variance += home_m**2 * times[FLY, VARIANCE] + times[SWAP, VARIANCE]
            distance_m += home_m
            battery_s, hop_m = start[FULL_BATTERY_S], jobs[job, FROM_HUB_M]
            drain_s = _drain_s(jobs, times, start, job, hop_m, np.inf)
        battery_s -= drain_s
        distance_m += hop_m + jobs[job, TRIP_M]
        soonest_s = _finish_s(jobs, times, job, hop_m, soonest_s, LOW)
        latest_s = _finish_s(jobs, times, job, hop_m, latest_s, HIGH)
        mean_s, variance = _finish_moments(jobs, times, job, hop_m, mean_s, variance)
        deadline_s = jobs[job, LATEST_S]
        slack_s = min(slack_s, deadline_s - latest_s)
        if soonest_s > deadline_s + _TOLERANCE_S:
            lateness_sds = np.inf
        elif latest_s > deadline_s and variance > 0:
            lateness_sds = max(lateness_sds, (mean_s - deadline_s) / math.sqrt(variance))
        previous, home_m = job, jobs[job, TO_HUB_M]
    if math.isinf(lateness_sds):
        return mean_s, distance_m, 1.0 if lateness_sds > 0 else 0.0, slack_s
    floor = math.erfc(-lateness_sds / math.sqrt(2)) / 2 - _NORMAL_ERROR
    return mean_s, distance_m, max(floor, 0.0), slack_s


@compiled
def _finish_s(
    jobs: Floats, times: Floats, job: int, hop_m: float, free_s: float, case: int
) -> float:
    """When a job ends, if every action takes its LOW or its HIGH time."""
    time_s = max(free_s, set_out_s(jobs, times, job, hop_m)) + hop_m * times[FLY, case]
    time_s = max(time_s, jobs[job, READY_S]) + times[PICKUP, case]
    time_s += jobs[job, TRIP_M] * times[FLY, case]
    return float(max(time_s, jobs[job, EARLIEST_S] - times[DROPOFF, LOW]) + times[DROPOFF, case])


@compiled
def _finish_moments(
    jobs: Floats, times: Floats, job: int, hop_m: float, mean_s: float, variance: float
) -> tuple[float, float]:
    """Of the actions since the last likely wait. The job cannot end sooner than their sum does."""
    for kind, scale, release_s in (
        (FLY, hop_m, set_out_s(jobs, times, job, hop_m)),
        (PICKUP, 1.0, jobs[job, READY_S]),
        (FLY, jobs[job, TRIP_M], 0.0),
        (DROPOFF, 1.0, jobs[job, EARLIEST_S] - times[DROPOFF, LOW]),
    ):
        if release_s > mean_s:
            mean_s, variance = release_s, 0.0
        mean_s += scale * times[kind, MEAN]
        variance += scale**2 * times[kind, VARIANCE]
    return mean_s, variance


@compiled
def _drain_s(
    jobs: Floats, times: Floats, start: Floats, job: int, hop_m: float, idle_from_s: float
) -> float:
    """The most battery that a job can use, with the wait to set out counted from `idle_from_s`."""
    flown_m = hop_m + jobs[job, TRIP_M]
    work_s = flown_m * times[FLY, HIGH] + times[PICKUP, HIGH] + times[DROPOFF, HIGH]
    if start[IDLE_DRAIN] == 0:
        return float(work_s)
    from_s = min(idle_from_s, set_out_s(jobs, times, job, hop_m))
    quickest_s = flown_m * times[FLY, LOW] + times[PICKUP, LOW] + times[DROPOFF, LOW]
    idle_s = _finish_s(jobs, times, job, hop_m, from_s, LOW) - from_s - quickest_s
    return float(work_s + start[IDLE_DRAIN] * idle_s)
