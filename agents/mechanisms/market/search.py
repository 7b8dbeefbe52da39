"""A compiled beam search for the schedules that are worth most at given prices.

A schedule is worth its expected deliveries on time, less the prices of its orders and of the time
that it takes. Finish times and the battery are carried as means and variances. Only the first
order is ever flown as planned, and `Planner` checks that one exactly.
"""

import math

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.market.normals import below, later_of
from agents.planning.legs import flight_s, via_hub
from agents.planning.tables import (
    BATTERY_S,
    DELAY,
    DROPOFF,
    EARLIEST_S,
    FLY,
    FULL_BATTERY_S,
    HIGH,
    HOME_M,
    LATEST_S,
    LOW,
    MEAN,
    NO_HUB,
    PICKUP,
    READY_S,
    SWAP,
    TO_HUB_M,
    TRIP_M,
    VARIANCE,
    RouteArray,
)
from protocol.messages.market import MAX_PACKAGE_ORDERS
from stnu.histogram import Floats
from stnu.jit import compiled

# Columns of a label, which is a schedule's last order and the state that it leaves.
PARENT, JOB, SWAPS, FREE_S, FREE_VAR, CHARGE_S, CHARGE_VAR, EARNED, PAID, RANK = range(10)

_BUSY_SHARE = 0.5  # Time counts half while busy and half up to the end: a gap may yet be filled.
_CARRIED_VARIANCE = 0.7  # The rest of a delay is made up by planning again.
_CHARGE_MARGIN_SDS = 0.3
_MIN_CHANCE = 0.5
_WORTH_OF_HASTE = 0.2  # Deliveries per step. It only ranks labels, for the beam.

NONE = -1
DEPTH = MAX_PACKAGE_ORDERS


@compiled
def best_schedules(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    prices: Floats,
    time_costs: Floats,
    step_s: float,
    charge_weight: float,
    guide: RouteArray,
    held: int,
    beam: int,
    count: int,
) -> tuple[NDArray[np.int64], Floats]:
    """Up to `count` routes and their values, leaving out jobs priced at a delivery or more.

    Each route's row holds whether a swap comes first, then its jobs, then NONE. Routes begin with
    the `held` first jobs, which are not listed. The route `guide` is listed first if it still
    works. A value is before prices, and counts from flying only the held jobs. `time_costs` is
    the worth of the time from now to each multiple of `step_s`.
    """
    labels = np.empty((1 + (DEPTH + held) * (beam + 2), RANK + 1))
    _begin(start, labels[0])
    offers = np.empty((2 * len(jobs), RANK + 1))
    begin, end, base, guided, guide_at = 0, 1, 0, 0, 0
    for depth in range(DEPTH + held):
        offers[:, RANK] = -np.inf
        for label in range(begin, end):
            for job in range(
                depth if depth < held else held, depth + 1 if depth < held else len(jobs)
            ):
                if prices[job] < 1 and _could_follow(jobs, times, labels, label, job):
                    for swaps in range(2):
                        _offer(
                            jobs, hops, times, start, prices, time_costs, step_s, charge_weight,
                            labels, label, job, swaps, depth - held, offers, 2 * job + swaps,
                        )  # fmt: skip
        begin = end
        end = _keep_best(offers, beam, labels, end)
        if depth < held:
            base = guided = begin if end > begin else 0
            continue
        # The guide's next job that still fits, whether or not the beam has room for it.
        offers[:, RANK] = -np.inf
        while guide_at < len(guide) and offers[0, RANK] == offers[1, RANK] == -np.inf:
            for swaps in range(2):
                _offer(
                    jobs, hops, times, start, prices, time_costs, step_s, charge_weight,
                    labels, guided, guide[guide_at], swaps, depth - held, offers, swaps,
                )  # fmt: skip
            guide_at += 1
        if len(jobs) and _keep_best(offers[:2], 1, labels, end) > end:
            guided, end = end, end + 1
    values = np.empty(end)
    for label in range(end):
        values[label] = _value(jobs, times, start, time_costs, step_s, charge_weight, labels, label)
    return _pick(labels[:end], values, values[base], guided, held, count)


@compiled
def _begin(start: Floats, label: Floats) -> None:
    label[:] = 0.0
    label[PARENT] = label[JOB] = NONE
    label[FREE_S], label[FREE_VAR] = start[MEAN], start[VARIANCE]
    label[CHARGE_S] = start[BATTERY_S]
    if start[BATTERY_S] < start[FULL_BATTERY_S]:  # That is the worst case. Take the mean.
        label[CHARGE_S] += start[HIGH] - start[MEAN]
        label[CHARGE_VAR] = start[VARIANCE]


@compiled
def _could_follow(jobs: Floats, times: Floats, labels: Floats, label: int, job: int) -> bool:
    carrying_s = times[PICKUP, LOW] + jobs[job, TRIP_M] * times[FLY, LOW] + times[DROPOFF, LOW]
    if labels[label, FREE_S] + carrying_s > jobs[job, LATEST_S]:
        return False
    while label > 0:
        if labels[label, JOB] == job:
            return False
        label = int(labels[label, PARENT])
    return True


@compiled
def _offer(
    jobs: Floats,
    hops: Floats,
    times: Floats,
    start: Floats,
    prices: Floats,
    time_costs: Floats,
    step_s: float,
    charge_weight: float,
    labels: Floats,
    label: int,
    job: int,
    swaps: int,
    depth: int,
    offers: Floats,
    slot: int,
) -> None:
    """Add a job to a label. Keep the result in `slot` if it is the best there so far."""
    previous = int(labels[label, JOB])
    free_s, variance = labels[label, FREE_S], labels[label, FREE_VAR]
    charge_s, charge_var = labels[label, CHARGE_S], labels[label, CHARGE_VAR]
    hop_m, trip_m, cost = hops[previous, job], jobs[job, TRIP_M], 0.0
    if swaps:
        hub, home_m, hop_m = via_hub(jobs, times, start, previous, job, charge_s)
        if hub == NO_HUB or (charge_s >= start[FULL_BATTERY_S] and home_m == 0):
            return
        swapped_s = free_s + flight_s(times, home_m, MEAN) + times[SWAP, MEAN]
        cost = _cost(time_costs, step_s, swapped_s) - _cost(time_costs, step_s, free_s)
        free_s = swapped_s
        variance += flight_s(times, home_m**2, VARIANCE) + times[SWAP, VARIANCE]
        charge_s, charge_var = start[FULL_BATTERY_S], 0.0
    worst_s = (hop_m + trip_m + jobs[job, TO_HUB_M]) * times[FLY, HIGH]
    spare_s = charge_s - worst_s - times[PICKUP, HIGH] - times[DROPOFF, HIGH]
    if spare_s < 0 or spare_s**2 < _CHARGE_MARGIN_SDS**2 * charge_var:
        return
    hop_s, hop_var = flight_s(times, hop_m, MEAN), flight_s(times, hop_m**2, VARIANCE)
    carry_s = times[PICKUP, MEAN] + flight_s(times, trip_m, MEAN)
    carry_var = times[PICKUP, VARIANCE] + flight_s(times, trip_m**2, VARIANCE)
    kitchen = int(jobs[job, DELAY])
    ready_s = jobs[job, READY_S] + times[kitchen, MEAN]
    free_s, variance = later_of(
        free_s + hop_s, variance + hop_var, ready_s, times[kitchen, VARIANCE]
    )
    opens_s = jobs[job, EARLIEST_S] - times[DROPOFF, LOW]
    free_s, variance = later_of(free_s + carry_s, variance + carry_var, opens_s, 0.0)
    free_s, variance = free_s + times[DROPOFF, MEAN], variance + times[DROPOFF, VARIANCE]
    chance = below((jobs[job, LATEST_S] + 1e-6 - free_s) / math.sqrt(variance + 1e-18))
    if chance < _MIN_CHANCE and depth >= 0:
        return
    work_s = hop_s + carry_s + times[DROPOFF, MEAN]
    cost += _cost(time_costs, step_s, free_s) - _cost(time_costs, step_s, free_s - work_s)
    earned = labels[label, EARNED] + chance - _BUSY_SHARE * cost
    paid = labels[label, PAID] + prices[job]
    charge_s -= work_s
    rank = earned - paid - _WORTH_OF_HASTE * (free_s - charge_weight * charge_s) / step_s
    if rank > offers[slot, RANK]:
        offers[slot, PARENT], offers[slot, JOB], offers[slot, SWAPS] = label, job, swaps
        offers[slot, FREE_S], offers[slot, FREE_VAR] = free_s, variance * _CARRIED_VARIANCE
        offers[slot, CHARGE_S] = charge_s
        offers[slot, CHARGE_VAR] = charge_var + hop_var + carry_var + times[DROPOFF, VARIANCE]
        offers[slot, EARNED], offers[slot, PAID], offers[slot, RANK] = earned, paid, rank


@compiled
def _cost(time_costs: Floats, step_s: float, until_s: float) -> float:
    """The worth of the time from now on. Past the table's end, its last price holds."""
    steps = until_s / step_s
    step = min(max(int(steps), 0), len(time_costs) - 2)
    return float(time_costs[step] + (steps - step) * (time_costs[step + 1] - time_costs[step]))


@compiled
def _keep_best(offers: Floats, beam: int, labels: Floats, end: int) -> int:
    for _ in range(beam):
        best = 0
        for slot in range(1, len(offers)):
            if offers[slot, RANK] > offers[best, RANK]:
                best = slot
        if len(offers) == 0 or offers[best, RANK] == -np.inf:
            break
        for column in range(RANK + 1):
            labels[end, column] = offers[best, column]
        offers[best, RANK] = -np.inf
        end += 1
    return end


@compiled
def _value(
    jobs: Floats,
    times: Floats,
    start: Floats,
    time_costs: Floats,
    step_s: float,
    charge_weight: float,
    labels: Floats,
    label: int,
) -> float:
    """With the worth of the charge that it ends on, or of a swap after it."""
    job, free_s = int(labels[label, JOB]), labels[label, FREE_S]
    home_s = (start[HOME_M] if job == NONE else jobs[job, TO_HUB_M]) * times[FLY, MEAN]
    second = (time_costs[-1] - time_costs[-2]) / step_s
    used_s = start[FULL_BATTERY_S] - labels[label, CHARGE_S]
    upkeep = second * charge_weight * used_s
    until_free = _cost(time_costs, step_s, free_s)
    swap = _cost(time_costs, step_s, free_s + home_s + times[SWAP, MEAN]) - until_free
    return float(labels[label, EARNED] - (1 - _BUSY_SHARE) * until_free - min(upkeep, swap))


@compiled
def _pick(
    labels: Floats, values: Floats, base_value: float, guided: int, held: int, count: int
) -> tuple[NDArray[np.int64], Floats]:
    """The guide, then the best at these prices. Few share a first job, so there is a choice."""
    routes = np.empty((count, 1 + DEPTH), np.int64)
    routes[:] = NONE
    worths, scores = np.empty(count), np.empty(len(labels))
    for label in range(len(labels)):
        scores[label] = values[label] - base_value - labels[label, PAID]
    picked, label, path = 0, guided, np.empty(DEPTH + held, np.int64)
    while picked < count:
        length, step = 0, label
        while step > 0:
            path[length], length, step = step, length + 1, int(labels[step, PARENT])
        length -= held
        alike = 0
        for row in range(picked if length > 0 else 0):
            alike += routes[row, 1] == labels[path[length - 1], JOB]
        if length > 0 and 3 * alike < count:
            routes[picked, 0] = int(labels[path[length - 1], SWAPS])
            for position in range(length):
                routes[picked, 1 + position] = int(labels[path[length - 1 - position], JOB])
            worths[picked] = values[label] - base_value
            picked += 1
        scores[label] = -np.inf
        for other in range(len(labels)):
            if scores[other] > scores[label]:
                label = other
        if scores[label] == -np.inf:
            break
    return routes[:picked], worths[:picked]
