"""A compiled beam search for the routes that differ from a given one by a few jobs.

It first leaves out up to K jobs, and then puts up to K in, one at a time. For each of these counts
it keeps the shortest routes that have a hope. A job that was left out may be put in again, so the
sequence can change too. With a wide enough beam it finds every route within K of the first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.planning.records import (
    START,
    WHEN_NEEDED,
    Option,
    Problem,
    Records,
    RouteArray,
    Visit,
    new_records,
)
from agents.planning.visits import duration_s, finish_s, flight_s, is_feasible
from agents.planning.walk import OPTION, TOLERANCE_S, VISIT, walk
from stnu.histogram import Floats
from stnu.jit import compiled

NONE = -1
Ints = NDArray[np.int64]

_TRIES = 8  # Candidates that are held for each route to be kept, as many prove to be repeats.
_MIXER = 6364136223846793005  # Knuth's multiplier. Products wrap round.


class Limits(NamedTuple):
    """`beam` routes are kept for a change of one job, and 1 / n² of that for a change of n.

    A route is passed over if it misses a window with every duration in that `case`, or if its
    risk is sure to pass `max_risk`.
    """

    k: int
    beam: int
    case: int
    max_risk: float


class _Found(NamedTuple):
    routes: Ints  # A row each, filled up with NONE.
    options: Records[Option]
    route_keys: Ints
    set_keys: Ints  # The same for all routes with the same jobs.
    visits: Records[Visit]
    rewards_m: Floats


class _Candidates(NamedTuple):
    """The shortest changes seen so far. The last entry of `distances_m` is the one to beat."""

    changes: Ints  # A row each: the route that is changed, the position, and the new job or NONE.
    distances_m: Floats


@compiled
def nearby_routes(
    problem: Problem, route: RouteArray, rewards_m: Floats, limits: Limits
) -> tuple[Ints, Records[Option], Ints]:
    """Routes as rows that are filled up with NONE, an option for each, and a key for its jobs.

    A route counts as shorter by the `rewards_m` of its jobs. A job whose reward is NaN is neither
    left out nor put in. The first row is the route itself.
    """
    k = limits.k
    size = 1
    for count in range(1, k + 1):
        size += (2 * count + 1) * _quota(limits, count)
    found = _Found(
        np.empty((size, len(route) + k + 1), np.int64),
        new_records(size, OPTION),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        new_records(len(route) + k, VISIT),
        rewards_m,
    )
    for index in range(found.routes.shape[1]):
        found.routes[0, index] = route[index] if index < len(route) else NONE
    _note_keys(found, 0, len(route))
    walk(problem, found.routes[0, : len(route)], WHEN_NEEDED, found.visits, found.options, 0)
    is_movable = np.zeros(len(problem.jobs), np.bool_)
    for job in range(len(rewards_m)):
        if not np.isnan(rewards_m[job]):
            is_movable[job] = is_feasible(problem.laws, problem.start, problem.jobs[job])
    end = 1
    shorter_first = 0  # The latest routes with only jobs left out are these rows.
    shorter_end = 1
    for left_out in range(min(k, len(route)) + 1):
        length = len(route) - left_out
        if left_out:
            candidates = _new_candidates(_quota(limits, left_out))
            count = _removals(problem, found, shorter_first, shorter_end, is_movable, candidates)
            shorter_first = end
            end = shorter_end = _keep(problem, found, candidates, count, end, length, limits)
        first = shorter_first
        last = shorter_end
        for added in range(1, k + 1):
            candidates = _new_candidates(_quota(limits, max(left_out, added)))
            count = 0
            for row in range(first, last):
                count = _insertions(problem, found, row, is_movable, limits.case, candidates, count)
            first = end
            end = last = _keep(problem, found, candidates, count, end, length + added, limits)
    options: Records[Option] = found.options[:end]  # type: ignore[index, assignment]
    return found.routes[:end], options, found.set_keys[:end]


@compiled
def _quota(limits: Limits, count: int) -> int:
    return max(limits.beam // (count * count), 1)


@compiled
def _new_candidates(quota: int) -> _Candidates:
    room = 2 * _TRIES * quota
    distances_m = np.empty(room + 1)
    distances_m[room] = np.inf
    return _Candidates(np.empty((room, 3), np.int64), distances_m)


@compiled
def _offer(
    candidates: _Candidates, count: int, distance_m: float, row: int, position: int, job: int
) -> int:
    """Add a change and give the new count. When there is no more room, the longer half goes."""
    changes, distances_m = candidates
    if count == len(changes):
        limit_m = distances_m[np.argsort(distances_m[:count])[count // 2]]
        distances_m[count] = limit_m
        count = 0
        for index in range(len(changes)):
            if distances_m[index] <= limit_m and count <= len(changes) // 2:
                distances_m[count] = distances_m[index]
                for column in range(3):
                    changes[count, column] = changes[index, column]
                count += 1
    distances_m[count] = distance_m
    changes[count, 0] = row
    changes[count, 1] = position
    changes[count, 2] = job
    return count + 1


@compiled
def _detour_m(problem: Problem, previous: int, job: int, following: int) -> float:
    """What a job adds between two others. NONE stands for both `START` and the route's end."""
    detour_m = problem.hops[previous, job].ground_m + problem.jobs[job].trip.ground_m
    if following != NONE:
        detour_m += problem.hops[job, following].ground_m
        detour_m -= problem.hops[previous, following].ground_m
    return detour_m


@compiled
def _removals(
    problem: Problem,
    found: _Found,
    first: int,
    end: int,
    is_movable: NDArray[np.bool_],
    candidates: _Candidates,
) -> int:
    count = 0
    for row in range(first, end):
        route = found.routes[row]
        for position in range(len(route) - 1):
            job = route[position]
            if job != NONE and is_movable[job]:
                previous = route[position - 1] if position else START
                saved_m = _detour_m(problem, previous, job, route[position + 1])
                distance_m = found.options[row].distance_m - saved_m
                count = _offer(candidates, count, distance_m, row, position, NONE)
    return count


@compiled
def _insertions(
    problem: Problem,
    found: _Found,
    row: int,
    is_movable: NDArray[np.bool_],
    case: int,
    candidates: _Candidates,
    count: int,
) -> int:
    """Offer each way to put a job into a route that keeps its windows, not counting any swap."""
    laws = problem.laws
    jobs = problem.jobs
    route = found.routes[row]
    is_wanted = is_movable.copy()
    base_m = found.options[row].distance_m
    length = 0
    while route[length] != NONE:
        if is_movable[route[length]]:
            base_m -= found.rewards_m[route[length]]
        is_wanted[route[length]] = False
        length += 1
    latest_s = _latest_finishes_s(problem, route[:length], case)
    free_s = problem.start.soonest_s
    previous = START
    for position in range(length + 1):
        following = route[position]
        for job in range(len(jobs)):
            is_in_time = free_s <= jobs[job].latest_s and jobs[job].earliest_s <= latest_s[position]
            if not (is_wanted[job] and is_in_time):
                continue
            detour_m = _detour_m(problem, previous, job, following)
            distance_m = base_m + detour_m - found.rewards_m[job]
            if distance_m >= candidates.distances_m[-1]:
                continue
            done_s = finish_s(laws, jobs[job], problem.hops[previous, job], free_s, case)
            if done_s > jobs[job].latest_s + TOLERANCE_S:
                continue
            if following != NONE:
                done_s = finish_s(laws, jobs[following], problem.hops[job, following], done_s, case)
            if done_s <= latest_s[position]:
                count = _offer(candidates, count, distance_m, row, position, job)
        if following != NONE:
            hop = problem.hops[previous, following]
            free_s = finish_s(laws, jobs[following], hop, free_s, case)
            previous = following
    return count


@compiled
def _latest_finishes_s(problem: Problem, route: RouteArray, case: int) -> Floats:
    """For each position, the last moment at which its job may end and leave time for the rest."""
    laws = problem.laws
    handovers_s = duration_s(laws.pickup, case) + duration_s(laws.dropoff, case)
    latest_s = np.empty(len(route) + 1)
    latest_s[len(route)] = np.inf
    for position in range(len(route) - 1, -1, -1):
        job = route[position]
        latest_s[position] = problem.jobs[job].latest_s + TOLERANCE_S
        if position + 1 < len(route):
            following = route[position + 1]
            needed_s = handovers_s + flight_s(laws, problem.hops[job, following], case)
            needed_s += flight_s(laws, problem.jobs[following].trip, case)
            latest_s[position] = min(latest_s[position], latest_s[position + 1] - needed_s)
    return latest_s


@compiled
def _keep(
    problem: Problem,
    found: _Found,
    candidates: _Candidates,
    count: int,
    end: int,
    length: int,
    limits: Limits,
) -> int:
    """Add the shortest hopeful candidates to the routes from row `end` on, and give the new end.

    Another sequence of the same jobs is kept only if there is room to spare.
    """
    first = end
    last = end + len(candidates.changes) // (2 * _TRIES)
    ranking = np.argsort(candidates.distances_m[:count])
    for wants_new_jobs in (True, False):
        for rank in range(count):
            if end == last or ranking[rank] == NONE:
                continue
            change = candidates.changes[ranking[rank]]
            _write_route(found, end, change)
            _note_keys(found, end, length)
            if wants_new_jobs and _is_repeat(found.set_keys, first, end):
                continue
            ranking[rank] = NONE
            if not _is_repeat(found.route_keys, 0, end):
                route = found.routes[end, :length]
                walk(problem, route, WHEN_NEEDED, found.visits, found.options, end)
                floor = found.options[end].risk_floor
                if change[2] == NONE or (floor < 1 and floor <= limits.max_risk):
                    end += 1
    return end


@compiled
def _write_route(found: _Found, row: int, change: Ints) -> None:
    routes = found.routes
    position = change[1]
    shift = 1 if change[2] == NONE else -1
    for index in range(routes.shape[1] - 1):
        routes[row, index] = routes[change[0], index + shift * (index >= position)]
    routes[row, routes.shape[1] - 1] = NONE
    if change[2] != NONE:
        routes[row, position] = change[2]


@compiled
def _note_keys(found: _Found, row: int, length: int) -> None:
    route_key = set_key = 0
    for index in range(length):
        job_key = (found.routes[row, index] + 1) * _MIXER
        job_key = (job_key ^ (job_key >> 29)) * _MIXER
        set_key += job_key ^ (job_key >> 32)
        route_key = route_key * _MIXER + (job_key ^ (job_key >> 32))
    found.route_keys[row] = route_key
    found.set_keys[row] = set_key


@compiled
def _is_repeat(keys: Ints, first: int, row: int) -> bool:
    repeats = 0
    for other in range(first, row):
        repeats += keys[other] == keys[row]
    return repeats > 0
