"""The compiled search for ways to fly a route: where to swap first, and where to add a job."""

import numpy as np

from agents.planning.records import (
    LOW,
    NO_HUB,
    START,
    WHEN_NEEDED,
    Option,
    Problem,
    Records,
    RouteArray,
    Visit,
    new_records,
)
from agents.planning.visits import finish_s, is_feasible
from agents.planning.walk import OPTION, TOLERANCE_S, VISIT, walk
from stnu.jit import compiled

_POSITIONS = 13  # In a longer route, only those nearest to the order's deadline are tried.
_EARLIER_SWAPS = 5


@compiled
def arrangements(problem: Problem, route: RouteArray) -> Records[Option]:
    """An option for each place where the route's first swap might go."""
    options = np.zeros(_EARLIER_SWAPS + 2, OPTION)
    count = _add_options(problem, route, new_records(len(route), VISIT), options, 0)
    return options[:count]


@compiled
def insertions(problem: Problem, route: RouteArray, offered: RouteArray) -> Records[Option]:
    """Every way to add one of the `offered` jobs that has a chance of being on time."""
    jobs = problem.jobs
    positions = min(len(route) + 1, _POSITIONS)
    options = new_records(len(offered) * positions * (_EARLIER_SWAPS + 2), OPTION)
    visits = new_records(len(route) + 1, VISIT)
    longer = np.empty(len(route) + 1, np.int64)
    count = 0
    for job in offered:
        if not is_feasible(problem.laws, problem.start, jobs[job]):
            continue
        sooner = 0
        for other in route:
            sooner += jobs[other].latest_s <= jobs[job].latest_s
        first = max(0, min(sooner - _POSITIONS // 2, len(route) + 1 - positions))
        for position in range(first, first + positions):
            if not _fits_between_neighbours(problem, route, job, position):
                continue
            for index in range(len(route)):
                longer[index + (index >= position)] = route[index]
            longer[position] = job
            for row in range(count, _add_options(problem, longer, visits, options, count)):
                if options[row].risk_floor < 1:
                    options[count] = options[row]
                    options[count].job = job
                    options[count].position = position
                    count += 1
    found: Records[Option] = options[:count]
    return found


@compiled
def _fits_between_neighbours(problem: Problem, route: RouteArray, job: int, position: int) -> bool:
    """A quick test that rules out most positions."""
    jobs = problem.jobs
    previous = route[position - 1] if position else START
    free_s = jobs[previous].earliest_s if position else problem.start.soonest_s
    free_s = finish_s(problem.laws, jobs[job], problem.hops[previous, job], free_s, LOW)
    if free_s > jobs[job].latest_s + TOLERANCE_S:
        return False
    if position == len(route):
        return True
    following = route[position]
    free_s = finish_s(problem.laws, jobs[following], problem.hops[job, following], free_s, LOW)
    return free_s <= jobs[following].latest_s + TOLERANCE_S


@compiled
def _add_options(
    problem: Problem, route: RouteArray, visits: Records[Visit], options: Records[Option], row: int
) -> int:
    """Write an option for each place where the first swap might go, and return the next row."""
    start = problem.start
    walk(problem, route, WHEN_NEEDED, visits, options, row)
    needed = 0
    while needed < len(route) and visits[needed].hub == NO_HUB:
        needed += 1
    first_row = row
    for first_swap in range(needed):
        if first_swap == 0 and start.home.air_m == 0:
            is_worth_trying = start.battery_s < start.full_battery_s
        else:
            is_worth_trying = needed - _EARLIER_SWAPS <= first_swap and needed < len(route)
        if is_worth_trying:
            walk(problem, route, first_swap, visits, options, row)
            row += 1
    if row > first_row:  # Otherwise the first walk's result is still there.
        walk(problem, route, WHEN_NEEDED, visits, options, row)
    return row + 1
