"""The earliest window that a UAV could promise for an order, beside those that it has."""

import math
from typing import Any, NamedTuple

import numpy as np

from agents.mechanisms.worth.trails import (
    NONE,
    Judge,
    best_of,
    lay,
    new_trail,
    value_with,
)
from agents.planning.records import HIGH, Problem, RouteArray
from agents.planning.visits import flight_s, home_after
from protocol.messages.changes import MAX_AHEAD_S
from stnu.jit import compiled

_MOST_DELAYS = 500  # Over a longer span they are tried further apart.


class Moves(NamedTuple):
    """A window that shuts at `due_s` moves in whole grains. The UAV's shift sets a `limit_s`."""

    due_s: float
    limit_s: float
    grain_s: float


@compiled
def least_delay(
    judge: Judge, route: RouteArray, held: int, job: int, moves: Moves
) -> tuple[float, int, float]:
    """How far the job's window must move for a promise of it to pay.

    Gives that, the job's best position in the route then, and what it adds to the route's worth.
    The window is left moved. The position is NONE if no window of that length will do.
    """
    problem = judge.problem
    trail = new_trail(problem, len(route) + 1)
    if len(lay(judge, trail, route)) < len(route):
        return 0.0, NONE, 0.0
    base_value, label = best_of(judge, trail, len(route))
    base_kept = trail.kept[label]
    order: Any = problem.jobs[job]  # A record, which compiled code can write to.
    earliest_s = order.earliest_s
    latest_s, limit_s, grain_s = moves
    last = trail.labels[label]
    free_s = last.free_s + 4 * math.sqrt(last.free_variance)
    span_s = max(_surely_done_s(problem, last.job, job, free_s) - earliest_s, 0.0)
    span_s = min(span_s, MAX_AHEAD_S)  # A leg that cannot be flown counts as taking ages.
    # No window that shuts before the parcel could be carried there is worth a try.
    soonest_s = max(problem.start.soonest_s, order.ready_s) - latest_s
    first = max(math.floor(soonest_s / grain_s), 0)
    stride = max(math.ceil((span_s / grain_s - first) / _MOST_DELAYS), 1)
    for grains in range(first, math.ceil(span_s / grain_s) + stride + 1, stride):
        order.earliest_s = earliest_s + grains * grain_s
        order.latest_s = min(latest_s + grains * grain_s, limit_s)
        best_value = -np.inf
        best = NONE
        for position in range(held, len(route) + 1):
            value, label = value_with(judge, trail, route, job, position)
            if value > best_value and trail.kept[label] > base_kept:
                best_value = value
                best = position
        if best != NONE:
            return grains * grain_s, best, best_value - base_value
    return 0.0, NONE, 0.0


@compiled
def _surely_done_s(problem: Problem, previous: int, job: int, free_s: float) -> float:
    """When the job ends at the latest if it is flown last, after a swap."""
    laws = problem.laws
    order = problem.jobs[job]
    swapped_s = free_s + flight_s(laws, home_after(problem, previous), HIGH) + laws.swap.high
    there_s = swapped_s + flight_s(laws, problem.hops[previous, job], HIGH)
    there_s += flight_s(laws, order.from_hub, HIGH)
    picked_s = max(there_s, order.ready_s + order.kitchen.high) + laws.pickup.high
    return picked_s + flight_s(laws, order.trip, HIGH) + laws.dropoff.high
