"""Cooperative A*: one flight, planned round the reservations of those that planned before it."""

import heapq
import math
from itertools import product

from airspace.cells import MOVES, Cell, Path, cells_of, length_of, octile, turns_of
from airspace.grid import Grid
from airspace.reservations import FlightPlan, FlightRequest, Reservations

_CORRIDOR_CELLS = 3  # How far a flight may stray from its shortest path.
MAX_DETOUR_CELLS = 4.0
_TURN_COST = 1e-4  # Of equal paths, the straighter.
_WAIT_GROWTH = 0.05  # A long wait is searched in longer steps.


def plan_flight(grid: Grid, taken: Reservations, request: FlightRequest) -> FlightPlan:
    """The flight that lands soonest, by waiting on the ground, flying higher or going round.

    There always is one: every reservation ends, and a UAV on the ground is in nobody's way.
    """
    wish, levels, spare_cells = request
    shortest = length_of(wish.path)
    cell_s = sum(wish.pace) / 2
    corridor = corridor_of(grid, wish.path)
    best = wish
    best_delay_s = math.inf
    wait_s = 0.0
    while wait_s < best_delay_s:
        tries = [wish._replace(level=n, depart_s=wish.depart_s + wait_s) for n in levels]
        tries = [each for each in tries if taken.admit(each.column(wish.path[0], 0.0))]
        for flight_plan in tries:
            if taken.admit(flight_plan.claims()):
                return flight_plan
        for flight_plan in tries if corridor else ():
            detour = min(spare_cells, MAX_DETOUR_CELLS, (best_delay_s - wait_s) / cell_s - 0.01)
            if path := _search(taken, flight_plan, corridor, shortest + detour):
                best = flight_plan._replace(path=path)
                best_delay_s = wait_s + (length_of(path) - shortest) * cell_s
        wait_s += max(wait_step_s(wish), _WAIT_GROWTH * wait_s)
    return best


def wait_step_s(wish: FlightPlan) -> float:
    """The time between two departures that are tried."""
    return wish.pace.fastest_s / 2


def corridor_of(grid: Grid, path: Path) -> set[Cell]:
    """The cells to which a flight may stray from its shortest path.

    There are none for one that is straight, keeps to lanes or leaves a zone.
    """
    if grid.is_straight or grid.lanes or grid.is_blocked(path[0]):
        return set()
    around = range(-_CORRIDOR_CELLS, _CORRIDOR_CELLS + 1)
    cells = {(x + dx, y + dy) for x, y in cells_of(path) for dx, dy in product(around, around)}
    return {cell for cell in cells if not grid.is_blocked(cell)}


def _search(
    taken: Reservations, flight_plan: FlightPlan, corridor: set[Cell], longest: float
) -> Path:
    """A flight cannot hover, so the length flown decides when it is in a cell."""
    start = flight_plan.path[0]
    goal = flight_plan.path[-1]
    ends = length_of(flight_plan.path), longest
    if not any(taken.admit(flight_plan.column(goal, flown)) for flown in ends):
        return ()
    before: dict[Cell, Cell] = {}
    frontier = [(0.0, 0.0, 0.0, start, start)]
    while frontier:
        _, turning, minus_flown, cell, previous = heapq.heappop(frontier)
        flown = -minus_flown
        if cell in before or (cell == goal and not taken.admit(flight_plan.column(goal, flown))):
            continue
        before[cell] = previous
        if cell == goal:
            trail = [goal]
            while trail[-1] != start:
                trail.append(before[trail[-1]])
            return turns_of(trail[::-1])
        x, y = cell
        heading = (cell[0] - previous[0], cell[1] - previous[1])
        for dx, dy in MOVES:
            neighbour = x + dx, y + dy
            if neighbour in before or not corridor.issuperset(
                (neighbour, (x + dx, y), (x, y + dy))
            ):
                continue
            further = flown + octile(cell, neighbour)
            least = further + octile(neighbour, goal)
            if least <= longest + 1e-9 and taken.admit(flight_plan.move(cell, neighbour, flown)):
                turned = turning + _TURN_COST * ((dx, dy) != heading)
                heapq.heappush(
                    frontier, (round(least + turned, 7), turned, -further, neighbour, cell)
                )
    return ()
