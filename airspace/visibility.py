"""Compiled A* over the corners of closed cells, for shortest paths at any angle.

How it works
------------
A line is clear if it needs no closed cell, as `airspace.moves` defines that. A shortest path of
such lines turns only at a *corner*: an open cell that is diagonally beside a closed one, with both
cells between them open. It wraps round that closed cell, so only lines that graze it count. Which
corners a corner sees is found when a search first reaches it, so far-off zones cost little.

Cells count from the corner of `room`, which holds how many moves each is from a closed cell. All
beyond it is open. Costs are whole numbers, as in `airspace.astar`.
"""

import heapq
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airspace.astar import STRAIGHT, UNKNOWN, Cells, compiled

Room = NDArray[np.uint8]
Indices = NDArray[np.int32]
Costs = NDArray[np.int64]

# The lines that graze a corner. A corner's row holds its column, its row and a sum of these.
RISING = 1
FALLING = 2
ANY_SLOPE = RISING + FALLING

_BEARINGS = 512
_UNREACHED = 2**62
_ESTIMATE = STRAIGHT - 1000  # A little low, so that rounding never makes an estimate too high.


@compiled
def open_costs(room: Room, starts: Cells, goals: Cells) -> Costs:
    """From each start to each goal, where the line between them is clear. Elsewhere UNKNOWN."""
    costs = np.empty((len(starts), len(goals)), np.int64)
    for row in range(len(starts)):
        for column in range(len(goals)):
            across = goals[column, 0] - starts[row, 0]
            up = goals[column, 1] - starts[row, 1]
            is_open, _, _ = _follow(room, starts[row, 0], starts[row, 1], across, up)
            costs[row, column] = _cost(across, up) if is_open else UNKNOWN
    return costs


@compiled
def sights(room: Room, corners: Cells, x: int, y: int, slopes: int) -> Indices:
    """The corners that a clear line from a cell grazes, if it has one of the `slopes`."""
    seen = np.empty(len(corners), np.int32)
    count = 0
    # What hid the last corner on a bearing most often hides the next, which saves following it.
    screens = np.zeros((_BEARINGS + 1, 2), np.int64)
    for corner in range(len(corners)):
        across = corners[corner, 0] - x
        up = corners[corner, 1] - y
        slope = RISING * (across * up >= 0) + FALLING * (across * up <= 0)
        if (across == 0 and up == 0) or not (slope & slopes and slope & corners[corner, 2]):
            continue
        bearing = _bearing(across, up)
        if not _is_hidden(across, up, screens[bearing, 0], screens[bearing, 1]):
            is_clear, screens[bearing, 0], screens[bearing, 1] = _follow(room, x, y, across, up)
            seen[count] = corner
            count += is_clear
    return seen[:count].copy()


@compiled
def search(
    room: Room, corners: Cells, spans: Cells, edges: Indices, ends: Cells, seen: Indices
) -> tuple[Costs, Indices, Indices]:
    """From the first of the `ends` to each of the others, which must be reachable but not in sight.

    An end's row holds its cell, and where its sights stop in `seen`. A corner's sights are in
    `edges`, within its row of `spans`, or that is UNKNOWN. The last row spans all that is in use.
    Gives the costs, the corners from the first goal back, and `edges`, which may have grown.
    """
    goals = len(corners) - 1  # The end in row n is the node `goals + n`.
    latest = np.full(len(corners), UNKNOWN, np.int64)  # A corner's last entry in `seen`,
    earlier = np.empty((len(seen), 2), np.int64)  # and an entry's end and the entry before it.
    left = right = ends[1, 0]
    bottom = top = ends[1, 1]
    for end in range(1, len(ends)):
        left = min(left, ends[end, 0])
        right = max(right, ends[end, 0])
        bottom = min(bottom, ends[end, 1])
        top = max(top, ends[end, 1])
        for entry in range(ends[end - 1, 2], ends[end, 2]):
            earlier[entry, 0] = end
            earlier[entry, 1] = latest[seen[entry]]
            latest[seen[entry]] = entry
    costs = np.full(goals + len(ends), _UNREACHED, np.int64)
    before = np.full(goals + len(ends), UNKNOWN, np.int64)
    frontier = [(0, 0, UNKNOWN)]
    unreached = len(ends) - 1
    while unreached:
        _, cost, node = heapq.heappop(frontier)
        if node != UNKNOWN and cost > costs[node]:
            continue
        if node > goals:
            unreached -= 1
            continue
        if node == UNKNOWN:
            x, y, entry = ends[0, 0], ends[0, 1], UNKNOWN
            onward = seen[: ends[0, 2]]
        else:
            x, y, entry = corners[node, 0], corners[node, 1], latest[node]
            if spans[node, 0] == UNKNOWN:
                edges = _store(spans, edges, node, sights(room, corners, x, y, corners[node, 2]))
            onward = edges[spans[node, 0] : spans[node, 1]]
        for index in range(len(onward)):
            corner: Any = np.int64(onward[index])  # Of one type with the other nodes, for numba.
            to_x = corners[corner, 0]
            to_y = corners[corner, 1]
            further = cost + _cost(to_x - x, to_y - y)
            if further < costs[corner]:
                costs[corner] = further
                before[corner] = node
                # To the box round the goals, which is never more than to any of them.
                across = max(left - to_x, to_x - right, 0)
                up = max(bottom - to_y, to_y - top, 0)
                rest = int(_ESTIMATE * math.sqrt(across * across + up * up))
                heapq.heappush(frontier, (further + rest, further, corner))
        while entry != UNKNOWN:
            end = earlier[entry, 0]
            further = cost + _cost(ends[end, 0] - x, ends[end, 1] - y)
            if further < costs[goals + end]:
                costs[goals + end] = further
                before[goals + end] = node
                heapq.heappush(frontier, (further, further, goals + end))
            entry = earlier[entry, 1]
    return costs[goals + 1 :], _trail(before, goals + 1), edges


@compiled
def _store(spans: Cells, edges: Indices, corner: int, seen: Indices) -> Indices:
    used = spans[-1, 1]
    if used + len(seen) > len(edges):
        grown = np.empty(2 * (used + len(seen)), np.int32)
        for index in range(used):
            grown[index] = edges[index]
        edges = grown
    for index in range(len(seen)):
        edges[used + index] = seen[index]
    spans[corner, 0] = used
    spans[corner, 1] = spans[-1, 1] = used + len(seen)
    return edges


@compiled
def _trail(before: Costs, node: int) -> Indices:
    trail = np.empty(len(before), np.int32)
    count = 0
    while before[node] != UNKNOWN:
        node = trail[count] = before[node]
        count += 1
    return trail[:count]


@compiled
def _bearing(across: int, up: int) -> int:
    """From 0 to `_BEARINGS`, once round. The steps are not quite even."""
    eastness = across / (abs(across) + abs(up))
    return int(_BEARINGS / 4 * (1 - eastness if up >= 0 else 3 + eastness))


@compiled
def _is_hidden(across: int, up: int, column: int, row: int) -> bool:
    """Whether a line from (0, 0) needs another cell, which is at `column` and `row`."""
    return (
        (column != 0 or row != 0)
        and abs(column * up - row * across) < abs(across) + abs(up)
        and min(across, 0) <= column <= max(across, 0)
        and min(up, 0) <= row <= max(up, 0)
    )


@compiled
def _follow(room: Room, x: int, y: int, across: int, up: int) -> tuple[bool, int, int]:
    """Whether a line is clear, and how far from its start any closed cell is that it needs."""
    count = max(abs(across), abs(up))
    if count == 0:
        return _room_at(room, x, y) > 0, 0, 0
    done = 0
    while done < count:
        # A move needs no cell that is over two from this one, and each further move adds one.
        free = _room_at(room, x + done * across // count, y + done * up // count) - 2
        if free <= 0:
            left = done * across + min(across, 0)
            bottom = done * up + min(up, 0)
            for column in range(left // count, 1 - (-(left + abs(across)) // count)):
                for row in range(bottom // count, 1 - (-(bottom + abs(up)) // count)):
                    if _room_at(room, x + column, y + row) == 0:
                        return False, column, row
        done += max(free, 1)
    return True, 0, 0


@compiled
def _room_at(room: Room, x: int, y: int) -> int:
    """Beyond the edge it may be too low, but is never 0."""
    beyond = max(-x, -y, x - room.shape[0] + 1, y - room.shape[1] + 1)
    return beyond if beyond > 0 else int(room[x, y])


@compiled
def _cost(across: int, up: int) -> int:
    return round(STRAIGHT * math.sqrt(across * across + up * up))
