"""A compiled beam search for the schedules that are worth most at given prices."""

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
    rank_ceiling,
    value_of,
)
from agents.planning.records import Job, Laws, Problem, Records, RouteArray, Visit, new_records
from agents.planning.visits import go_by_hub, home_after
from agents.planning.walk import VISIT
from protocol.messages.market import MAX_PACKAGE_ORDERS
from stnu.histogram import Floats
from stnu.jit import compiled, compiled_lean

NONE = -1

_DEPTH = MAX_PACKAGE_ORDERS
_MIN_CHANCE = 0.5
_MAX_PRICE = 1.0  # No order earns more than one delivery.


class Limits(NamedTuple):
    """The `held` jobs that begin every route, the labels kept at each depth, and routes given."""

    held: int
    beam: int
    routes: int
    depth: int = _DEPTH  # The most jobs that a route adds to the held ones.


class _Choice(NamedTuple):
    """The jobs that may come next."""

    from_job: int
    to_job: int
    min_chance: float
    max_price: float


class _Scratch(NamedTuple):
    labels: Records[Label]  # Those that were kept. The first is the empty schedule.
    offers: Records[Label]  # The best so far for each job, without and with a swap, and one more.
    visits: Records[Visit]


@compiled
def best_schedules(
    problem: Problem, prices: Prices, guide: RouteArray, limits: Limits
) -> tuple[NDArray[np.int64], Floats]:
    """Some routes and their values, leaving out jobs that are priced at a delivery or more.

    Each route's row holds whether a swap comes first, then its jobs but the held ones, then NONE.
    The route `guide` is listed first if it still works. A value is before prices, and counts from
    flying only the held jobs.
    """
    held = limits.held
    jobs = len(problem.jobs)
    labels = new_records(1 + (_DEPTH + held) * (limits.beam + 2), LABEL)
    scratch = _Scratch(labels, new_records(2 * jobs + 1, LABEL), new_records(1, VISIT))
    begin(problem.start, labels[0])
    first = 0  # The latest labels are those from `first` to `end`.
    end = 1
    base = guided = guide_at = 0
    for depth in range(limits.depth + held):
        _clear(scratch.offers)
        choice = _Choice(held, jobs, _MIN_CHANCE, _MAX_PRICE)
        if depth < held:
            choice = _Choice(depth, depth + 1, 0.0, np.inf)
        min_rank = -np.inf
        for label in range(first, end):
            _offer(problem, prices, scratch, label, choice, min_rank)
            # Once the best label has filled the beam, what cannot beat its last is not worked out.
            if label == first and _keep_best(scratch, limits.beam, end) == end + limits.beam:
                min_rank = labels[end + limits.beam - 1].rank
        first = end
        end = _keep_best(scratch, limits.beam, end)
        if depth < held:
            base = guided = first if end > first else 0
            continue
        # The guide's next job that still fits, whether or not the beam has room for it.
        _clear(scratch.offers)
        while guide_at < len(guide):
            job = guide[guide_at]
            guide_at += 1
            _offer(
                problem,
                prices,
                scratch,
                guided,
                _Choice(job, job + 1, _MIN_CHANCE, np.inf),
                -np.inf,
            )
            if _keep_best(scratch, 1, end) > end:
                guided = end
                end += 1
                break
    values = np.empty(end)
    for label in range(end):
        home = home_after(problem, labels[label].job)
        values[label] = value_of(problem.laws, problem.start, prices, labels[label], home)
    return _pick(labels[:end], values, values[base], guided, limits)


@compiled_lean
def _clear(offers: Records[Label]) -> None:
    for slot in range(len(offers)):
        offers[slot].rank = -np.inf


@compiled_lean
def _offer(
    problem: Problem,
    prices: Prices,
    scratch: _Scratch,
    label: int,
    choice: _Choice,
    min_rank: float,
) -> None:
    """Try each of the `choice`'s jobs after a label. Keep what is the best so far for that job."""
    laws = problem.laws
    start = problem.start
    labels, offers, visits = scratch
    before = labels[label]
    longer = offers[len(offers) - 1]
    visit = visits[0]
    for job in range(choice.from_job, choice.to_job):
        if prices.jobs[job] >= choice.max_price or _is_too_late(laws, before, problem.jobs[job]):
            continue
        ceiling = rank_ceiling(laws, start, prices, before, problem.jobs[job]) - prices.jobs[job]
        if ceiling < min_rank or _is_in_schedule(labels, label, job):
            continue
        longer.parent = label
        longer.job = job
        longer.paid = before.paid + prices.jobs[job]
        for swaps in range(2):
            if not swaps:
                visit.hop = problem.hops[before.job, job]
            elif not go_by_hub(problem, before.job, job, before.charge_s, visit) or (
                is_needless_swap(start, before, visit)
            ):
                continue
            longer.swaps = swaps
            chance = extend(laws, start, prices, before, problem.jobs[job], visit, longer)
            if chance >= choice.min_chance and longer.rank > offers[2 * job + swaps].rank:
                offers[2 * job + swaps] = longer


@compiled
def _is_too_late(laws: Laws, label: Label, job: Job) -> bool:
    carrying_s = laws.pickup.low + job.trip.air_m * laws.fly.low + laws.dropoff.low
    return label.free_s + carrying_s > job.latest_s


@compiled_lean
def _is_in_schedule(labels: Records[Label], label: int, job: int) -> bool:
    while label > 0:
        if labels[label].job == job:
            return True
        label = labels[label].parent
    return False


@compiled_lean
def _keep_best(scratch: _Scratch, count: int, end: int) -> int:
    """Copy up to so many of the best offers to the labels from `end` on, and give the new end."""
    labels, offers, _ = scratch
    kept = 0
    for slot in range(len(offers) - 1):  # An insertion sort, in which the first of equals wins.
        rank = offers[slot].rank
        if rank == -np.inf or (kept == count and rank <= labels[end + kept - 1].rank):
            continue
        kept = min(kept + 1, count)
        at = end + kept - 1
        while at > end and labels[at - 1].rank < rank:
            labels[at] = labels[at - 1]
            at -= 1
        labels[at] = offers[slot]
    return end + kept


@compiled
def _pick(
    labels: Records[Label], values: Floats, base_value: float, guided: int, limits: Limits
) -> tuple[NDArray[np.int64], Floats]:
    """The guide, then the best at these prices. Few share a first job, so there is a choice."""
    routes = np.empty((limits.routes, 1 + _DEPTH), np.int64)
    routes[:] = NONE
    worths = np.empty(limits.routes)
    scores = np.empty(len(labels))
    for label in range(len(labels)):
        scores[label] = values[label] - base_value - labels[label].paid
    path = np.empty(_DEPTH + limits.held, np.int64)  # Labels, from the last job back.
    picked = 0
    label = guided
    while picked < limits.routes:
        length = 0
        step = label
        while step > 0:
            path[length] = step
            length += 1
            step = labels[step].parent
        length -= limits.held
        alike = 0
        for row in range(picked if length > 0 else 0):
            alike += routes[row, 1] == labels[path[length - 1]].job
        if length > 0 and 3 * alike < limits.routes:
            routes[picked, 0] = labels[path[length - 1]].swaps
            for position in range(length):
                routes[picked, 1 + position] = labels[path[length - 1 - position]].job
            worths[picked] = values[label] - base_value
            picked += 1
        scores[label] = -np.inf
        for other in range(len(labels)):
            if scores[other] > scores[label]:
                label = other
        if scores[label] == -np.inf:
            break
    return routes[:picked], worths[:picked]
