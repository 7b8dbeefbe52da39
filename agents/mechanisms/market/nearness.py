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
    rankings = np.empty((len(spots), count), np.int64)
    reached = np.zeros(len(spots), np.int64)
    taken_in = np.zeros(len(rows), np.int64)  # The turn, from 1.
    taken = np.empty(count, np.int64)
    found = turn = 0
    while found < count:
        turn += 1
        for spot in range(len(spots)):
            if found == count:
                break
            if turn == 1:
                _rank(table, rows, spots[spot], handling_s, rankings[spot])
            while 0 < taken_in[rankings[spot, reached[spot]]] < turn:
                reached[spot] += 1
            at = rankings[spot, reached[spot]]
            if not taken_in[at]:
                taken_in[at] = turn
                taken[found] = rows[at]
                found += 1
    return taken


@compiled
def losses_s(order: Floats, spots: Floats, handling_s: float) -> Floats:
    """For each spot, the cost of going next to the order, which is a table of one row."""
    losses = np.empty(len(spots))
    for spot in range(len(spots)):
        losses[spot] = _lost_s(order, 0, spots[spot, 0], spots[spot, 1], spots[spot, 2], handling_s)
    return losses


@compiled
def _rank(table: Floats, rows: Ints, spot: Floats, handling_s: float, best: Ints) -> None:
    """Fill `best` with the places in `rows` of the cheapest. The first of equals wins."""
    costs_s = np.empty(len(best))
    kept = 0
    for at in range(len(rows)):
        cost_s = _lost_s(table, rows[at], spot[0], spot[1], spot[2], handling_s)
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
def _lost_s(
    table: Floats, row: int, east_s: float, north_s: float, at_s: float, handling_s: float
) -> float:
    to_pickup_s = math.sqrt((table[row, 0] - east_s) ** 2 + (table[row, 1] - north_s) ** 2)
    flown_s = to_pickup_s + table[row, TRIP]
    done_s = at_s + flown_s + handling_s
    wait_s = max(table[row, EARLIEST] - done_s, 0.0)
    late_s = max(done_s - table[row, LATEST], 0.0)
    return float(flown_s + _WAIT_WEIGHT * wait_s + _LATE_WEIGHT * late_s)
