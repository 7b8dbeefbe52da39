"""The worth of a given sequence of jobs, with its swaps put where they do least harm."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.worth.labels import (
    LABEL,
    Label,
    Prices,
    begin,
    extend,
    is_needless_swap,
    value_of,
)
from agents.planning.records import Problem, Records, RouteArray, Visit, new_records
from agents.planning.visits import go_by_hub, home_after
from agents.planning.walk import VISIT
from stnu.histogram import Floats
from stnu.jit import compiled, compiled_lean

NONE = -1

WAYS = 4  # The labels of a layer. They differ in when the last swap was.


class Trail(NamedTuple):
    """A layer of labels after each job of a sequence. Layer 0 is the empty schedule.

    For each label, `chances` is that of its job, and `kept` sums those less the cost of misses.
    """

    labels: Records[Label]
    counts: NDArray[np.int64]
    chances: Floats
    kept: Floats
    visits: Records[Visit]


class Judge(NamedTuple):
    """What sequences are weighed by. No job may have less than its `min_chances`."""

    problem: Problem
    prices: Prices
    min_chances: Floats


@compiled
def new_trail(problem: Problem, jobs: int) -> Trail:
    """With room for so many jobs, and as many again for `value_with`."""
    layers = 2 * jobs + 3
    size = layers * WAYS + 1
    labels = new_records(size, LABEL)
    begin(problem.start, labels[0])
    counts = np.ones(layers, np.int64)
    return Trail(labels, counts, np.zeros(size), np.zeros(size), new_records(1, VISIT))


@compiled_lean
def step(judge: Judge, trail: Trail, layer: int, job: int, onto: int) -> bool:
    """Fill the layer `onto` with the ways to fly a job after a `layer`. False if there are none."""
    problem, prices, min_chances = judge
    labels, counts, chances, kept, visits = trail
    start = problem.start
    longer = labels[len(labels) - 1]
    visit = visits[0]
    first = onto * WAYS
    count = 0
    swapped = NONE
    for swaps in range(2):
        for label in range(layer * WAYS, layer * WAYS + counts[layer]):
            before = labels[label]
            if not swaps:
                visit.hop = problem.hops[before.job, job]
            elif not go_by_hub(problem, before.job, job, before.charge_s, visit) or (
                is_needless_swap(start, before, visit)
            ):
                continue
            longer.parent = label
            longer.job = job
            longer.swaps = swaps
            longer.paid = 0.0
            chance = extend(problem.laws, start, prices, before, problem.jobs[job], visit, longer)
            if chance < min_chances[job]:
                continue
            slot = swapped  # After a swap all have the same charge, so the best is enough.
            if slot == NONE and count < WAYS:
                slot = first + count
                labels[slot].rank = -np.inf
                count += 1
            elif slot == NONE:
                slot = _lowest(labels, first)
                labels[slot].rank = -np.inf
            if swaps:
                swapped = slot
            if longer.rank > labels[slot].rank:
                labels[slot] = longer
                chances[slot] = chance
                kept[slot] = kept[label] + chance - prices.caution.miss_weight * (1 - chance)
    counts[onto] = count
    return count > 0


@compiled
def lay(judge: Judge, trail: Trail, route: RouteArray) -> RouteArray:
    """Fill the trail with the route, and give its jobs but those that no longer fit."""
    laid = np.empty(len(route), np.int64)
    length = 0
    for job in route:
        if step(judge, trail, length, job, length + 1):
            laid[length] = job
            length += 1
    return laid[:length]


@compiled_lean
def best_of(judge: Judge, trail: Trail, layer: int) -> tuple[float, int]:
    """The worth of a schedule that ends at a layer, and its best label there."""
    problem = judge.problem
    best_value = -np.inf
    best = NONE
    for label in range(layer * WAYS, layer * WAYS + trail.counts[layer]):
        last = trail.labels[label]
        home = home_after(problem, last.job)
        value = value_of(problem.laws, problem.start, judge.prices, last, home)
        if value > best_value:
            best_value = value
            best = label
    return best_value, best


@compiled
def value_with(
    judge: Judge, trail: Trail, route: RouteArray, job: int, position: int
) -> tuple[float, int]:
    """As `best_of`, for the route that was last laid with a job put in. No label if none works."""
    layer = len(route) + 1
    if not step(judge, trail, position, job, layer):
        return -np.inf, NONE
    for later in range(position, len(route)):
        if not step(judge, trail, layer, route[later], layer + 1):
            return -np.inf, NONE
        layer += 1
    return best_of(judge, trail, layer)


@compiled
def outlook(judge: Judge, route: RouteArray) -> tuple[Floats, Floats]:
    """Each job's mean finish, and its chance of its window. Both are empty if one does not fit."""
    trail = new_trail(judge.problem, len(route))
    length = len(route) if len(lay(judge, trail, route)) == len(route) else 0
    finishes_s = np.empty(length)
    chances = np.empty(length)
    _, label = best_of(judge, trail, length)
    for position in range(length - 1, -1, -1):
        finishes_s[position] = trail.labels[label].free_s
        chances[position] = trail.chances[label]
        label = trail.labels[label].parent
    return finishes_s, chances


@compiled
def rate(
    judge: Judge, held: RouteArray, routes: NDArray[np.int64]
) -> tuple[Floats, NDArray[np.bool_]]:
    """For each row of jobs, padded with NONE: what it adds to the `held`, and if a swap is first.

    One that does not fit, or is empty, is worth minus infinity.
    """
    trail = new_trail(judge.problem, len(held) + routes.shape[1])
    base = len(lay(judge, trail, held))
    base_value, _ = best_of(judge, trail, base)
    values = np.empty(len(routes))
    swaps_first = np.zeros(len(routes), np.bool_)
    for row in range(len(routes)):
        values[row] = -np.inf
        layer = base
        fits = True
        for position in range(routes.shape[1]):
            if fits and routes[row, position] != NONE:
                fits = step(judge, trail, layer, routes[row, position], layer + 1)
                layer += 1
        if fits and layer > base:
            value, label = best_of(judge, trail, layer)
            values[row] = value - base_value
            for _ in range(layer - base - 1):
                label = trail.labels[label].parent
            swaps_first[row] = trail.labels[label].swaps > 0
    return values, swaps_first


@compiled_lean
def _lowest(labels: Records[Label], first: int) -> int:
    lowest = first
    for label in range(first, first + WAYS):
        if labels[label].rank < labels[lowest].rank:
            lowest = label
    return lowest
