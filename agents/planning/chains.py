"""Writes a walked route out as a chain STNU, in the table form of `stnu.steps`."""

import numpy as np

from agents.planning.records import (
    KIND,
    MEAN,
    NO_HUB,
    Law,
    Laws,
    Option,
    Problem,
    Records,
    RouteArray,
)
from agents.planning.visits import flight_s, set_out_s
from agents.planning.walk import visits_of
from airspace.legs import Leg
from stnu import steps
from stnu.histogram import Floats
from stnu.jit import compiled

_MOST_STEPS_A_JOB = 10


@compiled
def chain_of(problem: Problem, route: RouteArray, first_swap: int, committed: Floats) -> Floats:
    """The steps that the UAV is `committed` to, and then the route's. Each has its `KIND`."""
    laws = problem.laws
    visits = visits_of(problem, route, first_swap)
    table = np.empty((len(committed) + _MOST_STEPS_A_JOB * len(route), KIND + 1))
    row = len(committed)
    for index in range(row):
        for column in range(KIND + 1):
            table[index, column] = committed[index, column]
    for index in range(len(route)):
        job = problem.jobs[route[index]]
        visit = visits[index]
        if visit.hub != NO_HUB:
            row = _add_flight(table, row, laws, visit.home, 0.0)
            row = _add_step(table, row, laws.swap, 1.0, 0.0)
        leave_s = set_out_s(laws, job, visit.hop)
        row = _add_flight(table, row, laws, visit.hop, leave_s)
        due_s = max(leave_s, job.ready_s)
        if laws.kitchen.high > 0:
            arrival_s = max(visit.free_s, leave_s) + flight_s(laws, visit.hop, MEAN)
            row = _add_step(table, row, job.kitchen, 1.0, due_s)
            _give_head_start(table[row - 1], max(arrival_s - job.ready_s, 0.0))
        row = _add_step(table, row, laws.pickup, 1.0, due_s)
        row = _add_flight(table, row, laws, job.trip, 0.0)
        row = _add_step(table, row, laws.dropoff, 1.0, 0.0)
        table[row - 1, steps.EARLIEST] = job.earliest_s
        table[row - 1, steps.LATEST] = job.latest_s
    return table[:row]


@compiled
def certain_wait_s(chain: Floats) -> float:
    """How much later a chain could begin and, in the worst case, end no later."""
    wait_s = begun_s = 0.0
    for row in range(len(chain)):
        wait_s = max(wait_s, chain[row, steps.RELEASE] - begun_s)
        begun_s += chain[row, steps.HIGH]
    return wait_s


@compiled
def certain_waits_s(problem: Problem, options: Records[Option], committed: Floats) -> Floats:
    """`certain_wait_s` for each option, whose job is the only one of its route."""
    waits_s = np.empty(len(options))
    route = np.empty(1, np.int64)
    for row in range(len(options)):
        route[0] = options[row].job
        waits_s[row] = certain_wait_s(chain_of(problem, route, options[row].first_swap, committed))
    return waits_s


@compiled
def _give_head_start(step: Floats, head_start_s: float) -> None:
    """A kitchen works while the UAV flies. A chain has no such fork, so the arrival is its mean."""
    step[steps.HEAD_START] = head_start_s
    step[steps.HIGH] = max(step[steps.HIGH] - head_start_s, 0.0)


@compiled
def _add_flight(table: Floats, row: int, laws: Laws, leg: Leg, release_s: float) -> int:
    if leg.air_m > 0 and laws.hold.high > 0:
        row = _add_step(table, row, laws.hold, 1.0, release_s)
    return _add_step(table, row, laws.fly, leg.air_m, release_s)


@compiled
def _add_step(table: Floats, row: int, law: Law, scale: float, release_s: float) -> int:
    if scale == 0:
        return row
    table[row, steps.LOW] = law.low * scale
    table[row, steps.HIGH] = law.high * scale
    table[row, steps.RELEASE] = release_s
    table[row, steps.EARLIEST] = -np.inf
    table[row, steps.LATEST] = np.inf
    table[row, steps.SHAPE] = law.shape
    table[row, steps.SCALE] = scale
    table[row, steps.COVER] = law.cover
    table[row, steps.HEAD_START] = 0.0
    table[row, KIND] = law.kind
    return row + 1
