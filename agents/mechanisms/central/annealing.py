"""Compiled simulated annealing on the fleet's routes, by their worth with risk and swaps."""

import math

from agents.mechanisms.central.moves import rebuild, shift_job
from agents.mechanisms.central.trials import (
    Routes,
    Task,
    Trails,
    Workspace,
    adopt,
    copy_route,
    loses_a_job,
    trial_gain,
    undo,
    uniform,
)
from stnu.jit import compiled_lean

_HOT = 0.05  # In deliveries: the loss that is taken with a chance of 1 / e.
_COLD = 0.01
_DESCENT = 0.1  # The share of the moves, at the end, in which only gains are taken.
_REBUILDS = 0.03  # Of the moves. They take half of the time.
_LOSSES_WEIGHED = 0.03  # Of the moves that plainly lose a job. Most moves do, and few of them gain.
_LEAST_GAIN = 1e-9


@compiled_lean
def anneal(task: Task, work: Workspace, trails: Trails, moves: int, best: Routes) -> float:
    """Write the `best` plan that so many moves find from a new workspace, and give its worth.

    With no moves, it only drops the jobs that do not fit.
    """
    best_worth = -math.inf
    for move in range(-1, moves):
        if move >= 0 and not _try_move(task, work, trails, move / moves):
            undo(work)
            continue
        adopt(task, work, trails)
        worth = 0.0
        for value in work.values:
            worth += value
        if worth > best_worth + _LEAST_GAIN:
            best_worth = worth
            for uav in range(len(work.values)):
                copy_route(work.plan, best, uav)
    return best_worth


@compiled_lean
def _try_move(task: Task, work: Workspace, trails: Trails, progress: float) -> bool:
    """Edit the trial, and give whether to adopt it."""
    if uniform(work.random) < _REBUILDS:
        rebuild(task, work, trails)
    else:
        shift_job(task, work)
        if loses_a_job(task, work) and uniform(work.random) > _LOSSES_WEIGHED:
            return False
    least_gain = _LEAST_GAIN
    if progress < 1 - _DESCENT:
        heat = _HOT * (_COLD / _HOT) ** (progress / (1 - _DESCENT))
        least_gain = heat * math.log(1 - uniform(work.random))
    return trial_gain(task, work, trails) >= least_gain
