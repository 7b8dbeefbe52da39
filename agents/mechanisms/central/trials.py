"""A plan for the fleet and a trial copy of it, for compiled code to edit, value and adopt.

No edit need check that its routes work. Valuing a route skips each job that does not fit, which so
drops out of the plan. Swaps are no part of a route either: its trail puts them where they do least
harm. Only the part after a route's first change is worked out again, and since the same routes come
up again and again, their values are remembered.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.central.fleet import Tables
from agents.mechanisms.worth.labels import LABEL, Prices, begin
from agents.mechanisms.worth.trails import NONE, WAYS, Judge, Trail, best_of, step
from agents.planning.records import MEAN, START, Problem
from agents.planning.visits import finish_s
from agents.planning.walk import TOLERANCE_S, VISIT
from stnu.histogram import Floats
from stnu.jit import compiled_lean

Integers = NDArray[np.int64]

_MEMO_SIZE = 2**15
_MULTIPLIER = 6364136223846793005  # Knuth's, for a congruential generator. It also mixes the keys.
_INCREMENT = 1442695040888963407


class Routes(NamedTuple):
    """A row of `jobs` for each UAV, of which so many are in use. A row has room for all jobs."""

    jobs: Integers
    lengths: Integers
    swaps_first: NDArray[np.bool_]


class Task(NamedTuple):
    """What to plan. Jobs after the first `open_jobs` are held, and stay at their routes' heads."""

    tables: Tables
    prices: Prices
    min_chances: Floats
    open_jobs: int


class Workspace(NamedTuple):
    """The `trial` differs from the `plan` only for the UAVs whose route `is_edited`."""

    plan: Routes
    trial: Routes
    is_edited: NDArray[np.bool_]
    values: Floats  # Of each planned route.
    held: Integers  # How many jobs at the head of each.
    owners: Integers  # The UAV that is to fly each job, or `NONE`.
    ends_s: Floats  # When each planned job ends, on average.
    ranks: Floats  # A move's own scratch, by job.
    random: Integers


class Trails(NamedTuple):
    """Each UAV's trail along its planned route, and the values of routes by their keys."""

    labels: NDArray[Any]
    counts: Integers
    scratch: Floats
    visits: NDArray[Any]
    memo_keys: Integers
    memo_values: Floats


def no_routes(uavs: int, jobs: int) -> Routes:
    """An empty route for each UAV."""
    return Routes(np.zeros((uavs, jobs), np.int64), np.zeros(uavs, np.int64), np.zeros(uavs, bool))


def workspace_for(trial: Routes, seed: int) -> tuple[Workspace, Trails]:
    """With an empty plan, and these routes on trial. The `seed` starts its random numbers."""
    uavs, jobs = trial.jobs.shape
    work = Workspace(
        plan=no_routes(uavs, jobs),
        trial=trial,
        is_edited=np.ones(uavs, bool),
        values=np.zeros(uavs),
        held=np.zeros(uavs, np.int64),
        owners=np.full(jobs, NONE, np.int64),
        ends_s=np.zeros(jobs),
        ranks=np.zeros(jobs),
        random=np.array([seed], np.int64),
    )
    layers = 2 * jobs + 2  # For the planned route, and a trial one.
    trails = Trails(
        labels=np.zeros((uavs, layers * WAYS + 1), LABEL),
        counts=np.ones((uavs, layers), np.int64),
        scratch=np.zeros(layers * WAYS + 1),
        visits=np.zeros(1, VISIT),
        memo_keys=np.zeros(_MEMO_SIZE, np.int64),
        memo_values=np.empty(_MEMO_SIZE),
    )
    return work, trails


@compiled_lean
def loses_a_job(task: Task, work: Workspace) -> bool:
    """Whether it is plain, with little work, that the trial has fewer jobs than the plan."""
    gained = 0
    for uav in range(len(work.is_edited)):
        if work.is_edited[uav]:
            gained += fitting_jobs(task, work, uav) - work.plan.lengths[uav]
    return gained < 0


@compiled_lean
def fitting_jobs(task: Task, work: Workspace, uav: int) -> int:
    """How many of a trial route's jobs would fit with mean durations and no swap."""
    tables = task.tables
    trial = work.trial
    laws = tables.laws[uav]
    free_s = tables.starts[uav].mean_s
    previous = START
    count = 0
    for position in range(trial.lengths[uav]):
        job = trial.jobs[uav, position]
        record = tables.jobs[uav, job]
        end_s = finish_s(laws, record, tables.hops[uav, previous, job], free_s, MEAN)
        if end_s <= record.latest_s + TOLERANCE_S or job >= task.open_jobs:
            count += 1
            free_s = end_s
            previous = job
    return count


@compiled_lean
def trial_gain(task: Task, work: Workspace, trails: Trails) -> float:
    """How much more the trial plan is worth than the plan."""
    gain = 0.0
    for uav in range(len(work.is_edited)):
        if work.is_edited[uav]:
            gain += trial_value(task, work, trails, uav) - work.values[uav]
    return gain


@compiled_lean
def trial_value(task: Task, work: Workspace, trails: Trails, uav: int) -> float:
    """What a UAV's trial route is worth."""
    trial = work.trial
    key = (uav + 1) * _MULTIPLIER
    for position in range(trial.lengths[uav]):
        key = ((key ^ (key >> 29)) + trial.jobs[uav, position] + 1) * _MULTIPLIER
    slot = (key >> 40) % _MEMO_SIZE
    if trails.memo_keys[slot] != key:
        trails.memo_keys[slot] = key
        trails.memo_values[slot] = _follow(task, work, trails, uav, False)[0]
    return float(trails.memo_values[slot])


@compiled_lean
def _follow(
    task: Task, work: Workspace, trails: Trails, uav: int, is_adopted: bool
) -> tuple[float, int]:
    """The value of a trial route, and its last label.

    It goes on from the planned route's trail, in the layers beyond that route's own. If it
    `is_adopted` it replaces that trail, and the jobs that fit replace that route.
    """
    jobs, hops, homeward, outward, laws, starts = task.tables
    hubs = outward.shape[2]
    problem = Problem(
        jobs[uav], hops[uav], homeward[uav], outward[uav], hubs, laws[uav], starts[uav]
    )
    judge = Judge(problem, task.prices, task.min_chances)
    scratch = trails.scratch  # For the chances, which nothing here reads.
    trail = Trail(trails.labels[uav], trails.counts[uav], scratch, scratch, trails.visits)
    plan = work.plan
    trial = work.trial
    layer = 0
    begin(problem.start, trail.labels[0])
    while layer < min(plan.lengths[uav], trial.lengths[uav]):
        if trial.jobs[uav, layer] != plan.jobs[uav, layer]:
            break
        layer += 1
    onto = 1 + (layer if is_adopted else plan.lengths[uav])
    for position in range(layer, trial.lengths[uav]):
        job = trial.jobs[uav, position]
        if step(judge, trail, layer, job, onto):
            if is_adopted:
                plan.jobs[uav, layer] = job
            layer = onto
            onto += 1
    if is_adopted:
        plan.lengths[uav] = layer
    return best_of(judge, trail, layer)


@compiled_lean
def adopt(task: Task, work: Workspace, trails: Trails) -> None:
    """Make the trial the plan, less the jobs that do not fit."""
    plan = work.plan
    for uav in range(len(plan.lengths)):
        for position in range(plan.lengths[uav] if work.is_edited[uav] else 0):
            work.owners[plan.jobs[uav, position]] = NONE
    for uav in range(len(plan.lengths)):
        if not work.is_edited[uav]:
            continue
        work.values[uav], label = _follow(task, work, trails, uav, True)
        work.held[uav] = 0
        plan.swaps_first[uav] = False
        for _ in range(plan.lengths[uav]):
            last = trails.labels[uav, label]
            work.owners[last.job] = uav
            work.ends_s[last.job] = last.free_s
            work.held[uav] += last.job >= task.open_jobs
            plan.swaps_first[uav] = last.swaps > 0
            label = last.parent
    undo(work)


@compiled_lean
def undo(work: Workspace) -> None:
    """Make the trial the same as the plan again."""
    for uav in range(len(work.is_edited)):
        if work.is_edited[uav]:
            copy_route(work.plan, work.trial, uav)
            work.is_edited[uav] = False


@compiled_lean
def copy_route(source: Routes, target: Routes, uav: int) -> None:
    """Copy one UAV's route."""
    target.lengths[uav] = source.lengths[uav]
    target.swaps_first[uav] = source.swaps_first[uav]
    for position in range(source.lengths[uav]):
        target.jobs[uav, position] = source.jobs[uav, position]


@compiled_lean
def insert(routes: Routes, uav: int, at: int, job: int) -> None:
    """Put a job into a UAV's route, at that position."""
    for position in range(routes.lengths[uav], at, -1):
        routes.jobs[uav, position] = routes.jobs[uav, position - 1]
    routes.jobs[uav, at] = job
    routes.lengths[uav] += 1


@compiled_lean
def remove(routes: Routes, uav: int, at: int) -> None:
    """Take the job at that position out of a UAV's route."""
    routes.lengths[uav] -= 1
    for position in range(at, routes.lengths[uav]):
        routes.jobs[uav, position] = routes.jobs[uav, position + 1]


@compiled_lean
def uniform(random: Integers) -> float:
    """The next random number, from 0 up to 1."""
    random[0] = random[0] * _MULTIPLIER + _INCREMENT
    return float((random[0] >> 32) % 2**32) / 2**32


@compiled_lean
def pick(random: Integers, count: int) -> int:
    """A random whole number below `count`."""
    return int(uniform(random) * count)
