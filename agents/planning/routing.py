"""Compiled walks along a route: where its swaps fall, when it ends, and how late it may run."""

import math

import numpy as np

from agents.planning.legs import (
    detour_m,
    drain_s,
    finish_moments,
    finish_s,
    flight_s,
    is_feasible,
    nearest_hub,
    set_out_s,
    via_hub,
)
from agents.planning.tables import (
    BATTERY_S,
    COVER,
    DELAY,
    DROPOFF,
    EARLIEST_S,
    FLY,
    FULL_BATTERY_S,
    HIGH,
    HOLD,
    HOME_M,
    KIND,
    KITCHEN,
    LATEST_S,
    LOW,
    MEAN,
    NO_HUB,
    PICKUP,
    READY_S,
    SHAPE,
    SWAP,
    TO_HUB_M,
    TRIP_M,
    VARIANCE,
    RouteArray,
)
from stnu import steps
from stnu.histogram import Floats
from stnu.jit import compiled

# Columns of a table of options. The risk is at least RISK_FLOOR, and SLACK_S is in the worst case.
JOB, POSITION, FIRST_SWAP, MAKESPAN_S, DISTANCE_M, RISK_FLOOR, SLACK_S = range(7)

WHEN_NEEDED = -1  # As a first swap: none until the battery demands it, as with all later ones.

_POSITIONS = 13  # In a longer route, only those nearest to the order's deadline are tried.
_EARLIER_SWAPS = 5
_NORMAL_ERROR = 0.07  # No sum of our durations strays this far from its normal approximation.
_TOLERANCE_S = 1e-6


@compiled
def arrangements(
    jobs: Floats, hops: Floats, times: Floats, start: Floats, route: RouteArray
) -> Floats:
    """The options for a route's first swap."""
    options = np.zeros((_EARLIER_SWAPS + 2, SLACK_S + 1))
    swaps = np.zeros(len(route), np.int64)
    return options[: _add_options(jobs, hops, times, start, route, swaps, options, 0)]


@compiled
def insertions(
    jobs: Floats, hops: Floats, times: Floats, start: Floats, route: RouteArray, offered: RouteArray
) -> Floats:
    """Every way to add one of the `offered` jobs that has a chance of being on time."""
    positions = min(len(route) + 1, _POSITIONS)
    options = np.empty((len(offered) * positions * (_EARLIER_SWAPS + 2), SLACK_S + 1))
    longer, swaps = np.empty(len(route) + 1, np.int64), np.zeros(len(route) + 1, np.int64)
    count = 0
    for job in offered:
        if not is_feasible(jobs, times, start, job):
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
    jobs: Floats, hops: Floats, times: Floats, start: Floats, route: RouteArray, first_swap: int
) -> RouteArray:
    """For each job of the route, the hub of the swap that comes before it, or NO_HUB."""
    swaps = np.zeros(len(route), np.int64)
    _walk(jobs, hops, times, start, route, first_swap, swaps)
    return swaps


@compiled
def chain_of(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    route: RouteArray,
    first_swap: int,
    committed: Floats,
) -> Floats:
    """The route's STNU (see `stnu.steps`), after the steps that the UAV is `committed` to."""
    swaps = swaps_of(jobs, hops, times, start, route, first_swap)
    table = np.empty((len(committed) + 10 * len(route), KIND + 1))
    row, previous, mean_s = len(committed), -1, start[MEAN]
    for index in range(row):
        for column in range(KIND + 1):
            table[index, column] = committed[index, column]
    for index, job in enumerate(route):
        hop_m = hops[previous, job]
        if swaps[index] != NO_HUB:
            home_m, hop_m = detour_m(jobs, start, previous, job, swaps[index])
            mean_s += flight_s(times, home_m, MEAN) + times[SWAP, MEAN]
            row = _add_flight(table, row, times, home_m, 0.0)
            row = _add_step(table, row, times, SWAP, 1.0, 0.0)
        leave_s = set_out_s(jobs, times, job, hop_m)
        row = _add_flight(table, row, times, hop_m, leave_s)
        due_s = max(leave_s, jobs[job, READY_S])
        if times[KITCHEN, HIGH] > 0:
            arrival_s = max(mean_s, leave_s) + flight_s(times, hop_m, MEAN)
            row = _add_step(table, row, times, int(jobs[job, DELAY]), 1.0, due_s)
            _give_head_start(table[row - 1], max(arrival_s - jobs[job, READY_S], 0.0))
        row = _add_step(table, row, times, PICKUP, 1.0, due_s)
        row = _add_flight(table, row, times, jobs[job, TRIP_M], 0.0)
        row = _add_step(table, row, times, DROPOFF, 1.0, 0.0)
        table[row - 1, steps.EARLIEST] = jobs[job, EARLIEST_S]
        table[row - 1, steps.LATEST] = jobs[job, LATEST_S]
        previous, mean_s = job, finish_s(jobs, times, job, hop_m, mean_s, MEAN)
    return table[:row]


@compiled
def _give_head_start(step: Floats, head_start_s: float) -> None:
    """A kitchen works while the UAV flies. A chain has no such fork, so the arrival is its mean."""
    step[steps.HEAD_START] = head_start_s
    step[steps.HIGH] = max(step[steps.HIGH] - head_start_s, 0.0)


@compiled
def _add_flight(table: Floats, row: int, times: Floats, metres: float, release_s: float) -> int:
    if metres > 0 and times[HOLD, HIGH] > 0:
        row = _add_step(table, row, times, HOLD, 1.0, release_s)
    return _add_step(table, row, times, FLY, metres, release_s)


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
    table[row, steps.COVER], table[row, steps.HEAD_START] = times[kind, COVER], 0.0
    table[row, KIND] = kind
    return row + 1


@compiled
def _fits_between_neighbours(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    route: RouteArray,
    job: int,
    position: int,
) -> bool:
    """A quick test that rules out most positions."""
    previous = route[position - 1] if position else -1
    free_s = jobs[previous, EARLIEST_S] if position else start[LOW]
    free_s = finish_s(jobs, times, job, hops[previous, job], free_s, LOW)
    if free_s > jobs[job, LATEST_S] + _TOLERANCE_S:
        return False
    if position == len(route):
        return True
    following = route[position]
    free_s = finish_s(jobs, times, following, hops[job, following], free_s, LOW)
    return bool(free_s <= jobs[following, LATEST_S] + _TOLERANCE_S)


@compiled
def _add_options(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    route: RouteArray,
    swaps: RouteArray,
    options: Floats,
    row: int,
) -> int:
    """Write a row for each place where the first swap might go, and return the next row."""
    _walk(jobs, hops, times, start, route, WHEN_NEEDED, swaps)
    needed = 0
    while needed < len(route) and swaps[needed] == NO_HUB:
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
    route: RouteArray,
    first_swap: int,
    swaps: RouteArray,
) -> tuple[float, float, float, float]:
    """Fill in `swaps`. Return the makespan, the distance, a floor under the risk, and the slack."""
    soonest_s, mean_s, latest_s, variance = start[LOW], start[MEAN], start[HIGH], start[VARIANCE]
    battery_s, home_m, previous = start[BATTERY_S], start[HOME_M], -1
    makespan_s = mean_s  # With late kitchens, which the floor's moments must leave out.
    distance_m, slack_s, lateness_sds = 0.0, np.inf, -np.inf
    for index, job in enumerate(route):
        hop_m = hops[previous, job]
        idle_from_s = soonest_s if home_m > 0 else np.inf  # Waiting at the hub is free.
        used_s = drain_s(jobs, times, start, job, hop_m, idle_from_s)
        reserve_s = jobs[job, TO_HUB_M] * times[FLY, HIGH]
        swaps[index] = NO_HUB
        if index == first_swap or battery_s < used_s + reserve_s:
            swaps[index], home_m, hop_m = via_hub(jobs, times, start, previous, job, battery_s)
            if swaps[index] == NO_HUB:  # It is beyond this UAV's part of the city.
                swaps[index], lateness_sds = nearest_hub(jobs, start, previous), np.inf
            makespan_s += flight_s(times, home_m, MEAN) + times[SWAP, MEAN]
            soonest_s += flight_s(times, home_m, LOW) + times[SWAP, LOW]
            mean_s += flight_s(times, home_m, MEAN) + times[SWAP, MEAN]
            latest_s += flight_s(times, home_m, HIGH) + times[SWAP, HIGH]
            variance += flight_s(times, home_m**2, VARIANCE) + times[SWAP, VARIANCE]
            distance_m += home_m
            battery_s = start[FULL_BATTERY_S]
            used_s = drain_s(jobs, times, start, job, hop_m, np.inf)
        battery_s -= used_s
        distance_m += hop_m + jobs[job, TRIP_M]
        soonest_s = finish_s(jobs, times, job, hop_m, soonest_s, LOW)
        latest_s = finish_s(jobs, times, job, hop_m, latest_s, HIGH)
        makespan_s = finish_s(jobs, times, job, hop_m, makespan_s, MEAN)
        mean_s, variance = finish_moments(jobs, times, job, hop_m, mean_s, variance)
        deadline_s = jobs[job, LATEST_S]
        slack_s = min(slack_s, deadline_s - latest_s)
        if soonest_s > deadline_s + _TOLERANCE_S:
            lateness_sds = np.inf
        elif latest_s > deadline_s and variance > 0:
            lateness_sds = max(lateness_sds, (mean_s - deadline_s) / math.sqrt(variance))
        previous, home_m = job, jobs[job, TO_HUB_M]
    if math.isinf(lateness_sds):
        return makespan_s, distance_m, 1.0 if lateness_sds > 0 else 0.0, slack_s
    floor = math.erfc(-lateness_sds / math.sqrt(2)) / 2 - _NORMAL_ERROR
    return makespan_s, distance_m, max(floor, 0.0), slack_s
