"""Compiled A* over a mask of closed cells. All beyond the mask is open.

Cells here count from the mask's corner. Costs are whole numbers, so that a length does not depend
on the order of its sums, and every process agrees on it.
"""

import heapq
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Cells = NDArray[np.int64]

STRAIGHT = 10**9
DIAGONAL = 1_414_213_562
UNKNOWN = -1

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """The function, compiled on first use and kept on disk if that can be."""
    try:
        return cast(_Function, numba.njit(cache=True)(function))
    except RuntimeError:  # No cache folder can be written to.
        return cast(_Function, numba.njit(function))


@compiled
def open_costs(mask: Mask, starts: Cells, goals: Cells) -> NDArray[np.int64]:
    """From each start to each goal, where a path with one turn is clear. Elsewhere UNKNOWN."""
    costs = np.empty((len(starts), len(goals)), np.int64)
    for row in range(len(starts)):
        for column in range(len(goals)):
            x = starts[row, 0]
            y = starts[row, 1]
            to_x = goals[column, 0]
            to_y = goals[column, 1]
            is_open = is_clear(mask, x, y, to_x, to_y) or is_clear(mask, to_x, to_y, x, y)
            costs[row, column] = _octile(abs(to_x - x), abs(to_y - y)) if is_open else UNKNOWN
    return costs


@compiled
def is_clear(mask: Mask, x: int, y: int, to_x: int, to_y: int) -> bool:
    """Whether the path that goes diagonal first keeps out of closed cells, corners and all."""
    width, height = mask.shape
    if max(x, to_x) < 0 or max(y, to_y) < 0 or min(x, to_x) >= width or min(y, to_y) >= height:
        return True
    while x != to_x or y != to_y:
        dx = int(to_x > x) - int(to_x < x)
        dy = int(to_y > y) - int(to_y < y)
        if _is_closed(mask, x, y) or not _can_move(mask, x, y, dx, dy):
            return False
        x = x + dx
        y = y + dy
    return not _is_closed(mask, x, y)


@compiled
def search(mask: Mask, x: int, y: int, goals: Cells) -> tuple[NDArray[np.int64], Cells]:
    """The cost to each goal, and the cells from the first goal back. All must be reachable."""
    left = right = goals[0, 0]
    bottom = top = goals[0, 1]
    wanted = {_key(left, bottom): True}
    for index in range(len(goals)):
        goal_x = goals[index, 0]
        goal_y = goals[index, 1]
        left = min(left, goal_x)
        right = max(right, goal_x)
        bottom = min(bottom, goal_y)
        top = max(top, goal_y)
        wanted[_key(goal_x, goal_y)] = True
    best = {_key(x, y): (0, x, y)}  # A cell's cost, and the cell before it.
    frontier = [(0, 0, x, y)]
    unreached = len(wanted)
    while unreached:
        _, minus_cost, x, y = heapq.heappop(frontier)
        if -minus_cost > best[_key(x, y)][0]:
            continue
        unreached -= _key(x, y) in wanted
        for move in range(9):
            dx = move // 3 - 1
            dy = move % 3 - 1
            to_x = x + dx
            to_y = y + dy
            cost = _octile(abs(dx), abs(dy)) - minus_cost
            key = _key(to_x, to_y)
            if _can_move(mask, x, y, dx, dy) and (key not in best or cost < best[key][0]):
                best[key] = cost, x, y
                # To the box round the goals, which is never more than to any of them.
                rest = _octile(max(left - to_x, to_x - right, 0), max(bottom - to_y, to_y - top, 0))
                heapq.heappush(frontier, (cost + rest, -cost, to_x, to_y))
    costs = np.empty(len(goals), np.int64)
    for index in range(len(goals)):
        costs[index] = best[_key(goals[index, 0], goals[index, 1])][0]
    trail = np.empty((costs[0] // STRAIGHT + 1, 2), np.int64)
    count = 0
    x = goals[0, 0]
    y = goals[0, 1]
    cost = 1
    while cost:
        trail[count, 0] = x
        trail[count, 1] = y
        count = count + 1
        cost, x, y = best[_key(x, y)]
    return costs, trail[:count]


@compiled
def _can_move(mask: Mask, x: int, y: int, dx: int, dy: int) -> bool:
    return not (
        _is_closed(mask, x + dx, y + dy)
        or _is_closed(mask, x + dx, y)
        or _is_closed(mask, x, y + dy)
    )


@compiled
def _is_closed(mask: Mask, x: int, y: int) -> bool:
    return bool(0 <= x < mask.shape[0] and 0 <= y < mask.shape[1] and mask[x, y])


@compiled
def _octile(across: int, up: int) -> int:
    return STRAIGHT * max(across, up) + (DIAGONAL - STRAIGHT) * min(across, up)


@compiled
def _key(x: int, y: int) -> int:
    return x * 2_654_435_761 + y  # Odd, so that neighbours spread over a hash table.
