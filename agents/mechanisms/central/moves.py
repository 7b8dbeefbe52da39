"""The compiled random moves with which annealing edits a trial plan."""

import numpy as np

from agents.mechanisms.central.trials import (
    Task,
    Trails,
    Workspace,
    fitting_jobs,
    insert,
    pick,
    remove,
    trial_value,
    uniform,
)
from agents.mechanisms.worth.trails import NONE
from agents.planning.walk import TOLERANCE_S
from stnu.jit import compiled_lean

_INSERTS = 0.25  # The shares of `shift_job`'s moves. The rest exchange tails.
_PUSHES = 0.5
_PUSHED_BACK = 0.6  # The share of the jobs pushed out that take the place which was left.
_EARLY_CARRIES = 1.5  # A job's pickup and the flight there begin about so long before it ends.
_MOST_TAKEN = 3  # From one route.
_NEAR_POSITIONS = 2  # How far from its likely place a job is tried.


@compiled_lean
def shift_job(task: Task, work: Workspace) -> None:
    """Move an open job to the place in some route at which its window falls.

    It is put in there, or pushes out the job that is there, or brings the rest of its route along
    in exchange for the other's.
    """
    trial = work.trial
    random = work.random
    job = pick(random, task.open_jobs)
    owner = work.owners[job]
    uav = pick(random, len(trial.lengths))
    kind = uniform(random)
    work.is_edited[uav] = True
    was_at = 0
    if owner != NONE:
        work.is_edited[owner] = True
        while trial.jobs[owner, was_at] != job:
            was_at += 1
        if kind >= _INSERTS + _PUSHES and owner != uav:
            _exchange_tails(work, owner, was_at, uav, _place_for(task, work, uav, job))
            return
        remove(trial, owner, was_at)
    at = _place_for(task, work, uav, job)
    if kind < _INSERTS or at == trial.lengths[uav]:
        insert(trial, uav, at, job)
        return
    pushed = trial.jobs[uav, at]
    trial.jobs[uav, at] = job
    fate = uniform(random)
    if owner != NONE and fate < _PUSHED_BACK:
        insert(trial, owner, was_at, pushed)
    elif fate > _PUSHED_BACK:
        other = pick(random, len(trial.lengths))
        work.is_edited[other] = True
        insert(trial, other, _place_for(task, work, other, pushed), pushed)


@compiled_lean
def rebuild(task: Task, work: Workspace, trails: Trails) -> None:
    """Cut a few jobs of about one time out of two or three routes, and fill those again.

    Each job that is then in no route goes where it gains most. Short ones tend to be tried first.
    """
    trial = work.trial
    random = work.random
    ranks = work.ranks
    for job in range(task.open_jobs):
        ranks[job] = _rank(task, work, job) if work.owners[job] == NONE else np.inf
    centre = pick(random, task.open_jobs)
    for _ in range(2 + pick(random, 2)):
        uav = pick(random, len(trial.lengths))
        work.is_edited[uav] = True
        taken = 1 + pick(random, _MOST_TAKEN)
        at = max(_place_for(task, work, uav, centre) - pick(random, taken), work.held[uav])
        for _ in range(min(taken, trial.lengths[uav] - at)):
            ranks[trial.jobs[uav, at]] = _rank(task, work, trial.jobs[uav, at])
            remove(trial, uav, at)
    while True:
        job = 0
        for other in range(task.open_jobs):
            if ranks[other] < ranks[job]:
                job = other
        if ranks[job] == np.inf:
            return
        ranks[job] = np.inf
        _insert_where_best(task, work, trails, job)


@compiled_lean
def _insert_where_best(task: Task, work: Workspace, trails: Trails, job: int) -> None:
    """Into one of the edited routes, if it gains there and pushes no other job out."""
    trial = work.trial
    best_gain = 0.0
    best_uav = best_at = NONE
    for uav in range(len(trial.lengths)):
        if not work.is_edited[uav]:
            continue
        likely = _place_for(task, work, uav, job)
        last = min(likely + _NEAR_POSITIONS, trial.lengths[uav])
        for at in range(max(likely - _NEAR_POSITIONS, work.held[uav]), last + 1):
            if not _windows_allow(task, work, uav, at, job):
                continue
            insert(trial, uav, at, job)
            fits = fitting_jobs(task, work, uav) == trial.lengths[uav]
            value = trial_value(task, work, trails, uav) if fits else 0.0
            remove(trial, uav, at)
            gain = value - trial_value(task, work, trails, uav) if fits else 0.0
            if gain > best_gain:
                best_gain = gain
                best_uav = uav
                best_at = at
    if best_uav != NONE:
        insert(trial, best_uav, best_at, job)


@compiled_lean
def _windows_allow(task: Task, work: Workspace, uav: int, at: int, job: int) -> bool:
    """A quick test against the job's two neighbours, which rules out most positions."""
    jobs = task.tables.jobs
    if at > 0:
        opens_s = jobs[uav, work.trial.jobs[uav, at - 1]].earliest_s
        if opens_s + _carry_s(task, uav, job) > jobs[uav, job].latest_s + TOLERANCE_S:
            return False
    if at == work.trial.lengths[uav]:
        return True
    following = work.trial.jobs[uav, at]
    end_s = jobs[uav, job].earliest_s + _carry_s(task, uav, following)
    return bool(end_s <= jobs[uav, following].latest_s + TOLERANCE_S)


@compiled_lean
def _rank(task: Task, work: Workspace, job: int) -> float:
    return (1 + _carry_s(task, 0, job)) * (1 + uniform(work.random))


@compiled_lean
def _carry_s(task: Task, uav: int, job: int) -> float:
    laws = task.tables.laws[uav]
    trip_s = task.tables.jobs[uav, job].trip.air_m * laws.fly.mean
    return float(laws.pickup.mean + trip_s + laws.dropoff.mean)


@compiled_lean
def _place_for(task: Task, work: Workspace, uav: int, job: int) -> int:
    """The position in a trial route that is reached at a random time for starting the job."""
    route = work.trial.jobs[uav]
    length = work.trial.lengths[uav]
    at = int(work.held[uav])
    if at == length:
        return at
    record = task.tables.jobs[uav, job]
    carry_s = _carry_s(task, uav, job)
    last_s = min(record.latest_s - carry_s, work.ends_s[route[length - 1]] + carry_s)
    first_s = min(max(record.earliest_s - _EARLY_CARRIES * carry_s, 0.0), last_s)
    start_s = first_s + uniform(work.random) * (last_s - first_s)
    while at < length and work.ends_s[route[at]] <= start_s:
        at += 1
    return at


@compiled_lean
def _exchange_tails(work: Workspace, one: int, one_at: int, other: int, other_at: int) -> None:
    plan = work.plan
    trial = work.trial
    for giver, from_at, taker, to_at in (
        (one, one_at, other, other_at),
        (other, other_at, one, one_at),
    ):
        trial.lengths[taker] = to_at
        for position in range(from_at, plan.lengths[giver]):
            insert(trial, taker, trial.lengths[taker], plan.jobs[giver, position])
