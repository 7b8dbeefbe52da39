"""Compiled scans of the open orders, for those that lie best on a UAV's way.

A row of `table` is an order: its pickup and drop-off in seconds of flight east and north, its
window, and its trip in seconds. A row of `spots` is where a UAV may be, and when.
"""

import math

import numpy as np

from agents.mechanisms.market.packing import Ints
from stnu.histogram import Floats
from stnu.jit import compiled

PICKUP = slice(0, 2)
DROPOFF = slice(2, 4)
WINDOW = slice(4, 6)
EARLIEST, LATEST, TRIP = 4, 5, 6
COLUMNS = 7

_WAIT_WEIGHT = 0.3  # A second of waiting, against one of flight.
_LATE_WEIGHT = 10.0


@compiled
def best_placed(table: Floats, rows: Ints, spots: Floats, count: int, handling_s: float) -> Ints:
    """So many of these `rows`. The spots each take their best that is left, turn after turn."""
    count = min(count, len(rows))
    columns = np.empty((COLUMNS, len(rows)))  # Each is contiguous, so that a scan is vectorised.
    for at in range(len(rows)):
        for column in (0, 1, EARLIEST, LATEST, TRIP):
            columns[column, at] = table[rows[at], column]
    rankings = np.empty((len(spots), count), np.int64)
    ranked = np.zeros(len(spots), np.int64)  # Few of a spot's best are needed, as a rule.
    reached = np.zeros(len(spots), np.int64)
    taken_in = np.zeros(len(rows), np.int64)  # The turn, from 1.
    taken = np.empty(count, np.int64)
    found = turn = 0
    while found < count:
        turn += 1
        for spot in range(len(spots)):
            while found < count:
                if reached[spot] == ranked[spot]:
                    ranked[spot] = min(max(4 * ranked[spot], 3 * count // len(spots) + 2), count)
                    _rank(columns, spots[spot], handling_s, rankings[spot, : ranked[spot]])
                at = rankings[spot, reached[spot]]
                if not taken_in[at]:
                    taken_in[at] = turn
                    taken[found] = rows[at]
                    found += 1
                if taken_in[at] == turn:
                    break
                reached[spot] += 1
    return taken


@compiled
def losses_s(order: Floats, spots: Floats, handling_s: float) -> Floats:
    """For each spot, the cost of going next to the order, which is a table of one row."""
    losses = np.empty(len(spots))
    columns = np.ascontiguousarray(order.T)
    for spot in range(len(spots)):
        losses[spot] = _costs_s(columns, spots[spot], handling_s)[0]
    return losses


@compiled
def _rank(columns: Floats, spot: Floats, handling_s: float, best: Ints) -> None:
    """Fill `best` with the places of the cheapest. The first of equals wins."""
    costs_s = np.empty(len(best))
    kept = 0
    for at, cost_s in enumerate(_costs_s(columns, spot, handling_s)):
        if kept == len(best) and cost_s >= costs_s[kept - 1]:
            continue
        kept = min(kept + 1, len(best))
        slot = kept - 1
        while slot > 0 and costs_s[slot - 1] > cost_s:
            costs_s[slot] = costs_s[slot - 1]
            best[slot] = best[slot - 1]
            slot -= 1
        costs_s[slot] = cost_s
        best[slot] = at


@compiled
def _costs_s(columns: Floats, spot: Floats, handling_s: float) -> Floats:
    east_s, north_s, at_s = spot[0], spot[1], spot[2]
    costs_s = np.empty(columns.shape[1])
    for at in range(len(costs_s)):
        to_pickup_s = math.sqrt((columns[0, at] - east_s) ** 2 + (columns[1, at] - north_s) ** 2)
        flown_s = to_pickup_s + columns[TRIP, at]
        done_s = at_s + flown_s + handling_s
        wait_s = max(columns[EARLIEST, at] - done_s, 0.0)
        late_s = max(done_s - columns[LATEST, at], 0.0)
        costs_s[at] = flown_s + _WAIT_WEIGHT * wait_s + _LATE_WEIGHT * late_s
    return costs_s
