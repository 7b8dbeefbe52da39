"""The schedules that differ from a standing one by an order given up, one taken on, or both."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.worth.trails import NONE, Judge, lay, new_trail, value_with
from agents.planning.records import Records, RouteArray, dtype_of, new_records
from protocol.messages.market import MAX_PACKAGE_ORDERS, MAX_PROMISES
from stnu.jit import compiled

_REACH = MAX_PACKAGE_ORDERS  # Placed orders change hands only this near a schedule's start.
_FIRST_CLAIM = 1.0  # In deliveries. Plainly adding an unplaced order is always worth a bid.


@dataclass
class Exchange:
    """The job at position `out` goes, and `job` comes in at `position` of what is left."""

    out: int
    job: int
    position: int
    score: float


_EXCHANGE = dtype_of(Exchange)


@compiled
def exchanges(
    judge: Judge, held: RouteArray, standing: RouteArray, unplaced: NDArray[np.bool_], count: int
) -> NDArray[np.int64]:
    """Rows of jobs, padded with NONE. The first is what still fits of the `standing` schedule.

    Up to `count` exchanges follow, the best at the judge's prices, and then the schedule less
    each job that another UAV might take.
    """
    problem, prices, _ = judge
    trail = new_trail(problem, len(held) + len(standing) + 1)
    base = len(lay(judge, trail, held))
    whole = lay(judge, trail, _joined(held, standing))
    length = len(whole) - base
    reach = length if unplaced.any() else min(length, _REACH)
    is_own = np.zeros(len(problem.jobs), np.bool_)
    for job in _joined(held, whole):
        is_own[job] = True
    best = new_records(count, _EXCHANGE)
    found = 0
    for out in range(NONE if length < MAX_PROMISES else 0, reach):
        rest = whole if out == NONE else _joined(whole[: base + out], whole[base + out + 1 :])
        if len(lay(judge, trail, rest)) < len(rest):
            continue
        freed = NONE if out == NONE else whole[base + out]
        for job in range(len(problem.jobs)):
            if prices.jobs[job] == np.inf or (is_own[job] and job != freed):
                continue
            first, last = _positions(out, len(rest) - base, unplaced[job] or job == freed)
            best_value = -np.inf
            at = 0
            for position in range(first, last + 1):
                value, _ = value_with(judge, trail, rest, job, base + position)
                if value > best_value:
                    best_value = value
                    at = position
            if best_value == -np.inf or (job == freed and at == out):
                continue
            score = best_value - prices.jobs[job] + (0.0 if out == NONE else prices.jobs[freed])
            if out == NONE and unplaced[job]:
                score += _FIRST_CLAIM
            found = _keep(best, found, out, job, at, score)
    return _routes(whole[base:], best, found, reach)


@compiled
def _positions(out: int, length: int, goes_anywhere: bool) -> tuple[int, int]:
    """The first and last place to try for a job. In an exchange it goes near the gap."""
    last = length if goes_anywhere else min(length, _REACH)
    if out == NONE:
        return 0, last
    return max(out - 1, 0), min(out + 1, last)


@compiled
def _keep(best: Records[Exchange], found: int, out: int, job: int, at: int, score: float) -> int:
    """Sort an exchange in among the `found` best, and give how many there are now."""
    if found == len(best) and score <= best[found - 1].score:
        return found
    found = min(found + 1, len(best))
    slot = found - 1
    while slot > 0 and best[slot - 1].score < score:
        best[slot] = best[slot - 1]
        slot -= 1
    best[slot].out = out
    best[slot].job = job
    best[slot].position = at
    best[slot].score = score
    return found


@compiled
def _routes(
    standing: RouteArray, best: Records[Exchange], found: int, reach: int
) -> NDArray[np.int64]:
    routes = np.empty((1 + found + reach, len(standing) + 1), np.int64)
    routes[:] = NONE
    for row in range(len(routes)):
        out = row - 1 - found if row > found else NONE
        job = at = NONE
        if 0 < row <= found:
            out = best[row - 1].out
            job = best[row - 1].job
            at = best[row - 1].position
            routes[row, at] = job
        column = 0
        for position in range(len(standing)):
            if position != out:
                column += column == at
                routes[row, column] = standing[position]
                column += 1
    return routes


@compiled
def _joined(first: RouteArray, second: RouteArray) -> RouteArray:
    """This compiles in a fraction of the time of numpy's `concatenate`."""
    joined = np.empty(len(first) + len(second), np.int64)
    for position in range(len(joined)):
        joined[position] = (
            first[position] if position < len(first) else second[position - len(first)]
        )
    return joined
