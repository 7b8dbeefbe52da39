"""The exact search for one flight, on which conflict-based search is built.

A flight cannot hover, so its departure and its numbers of straight and diagonal moves settle when
it is in each cell. The search takes the choices of departure, level and numbers of moves in order
of their delay, and looks depth first for a path with each. The first that has one is the best.
"""

import heapq
import math
from collections.abc import Iterator

from airspace.cells import MOVES, Cell, Path, length_of, turns_of
from airspace.cooperative import MAX_DETOUR_CELLS, corridor_of, wait_step_s
from airspace.grid import Grid
from airspace.reservations import FlightPlan, FlightRequest, Reservations

ROUNDING_S = 1e-6

_Moves = tuple[int, int]  # So many straight ones, and so many diagonal.


class SoonestFlight:
    """All that one request may be given: any path in its corridor, at any step of waiting."""

    def __init__(self, grid: Grid, request: FlightRequest) -> None:
        self.wish = wish = request.wish
        self._levels = request.levels
        self._corridor = corridor_of(grid, wish.path)
        shortest = length_of(wish.path)
        longest = shortest + min(request.spare_cells, MAX_DETOUR_CELLS)
        cell_s = sum(wish.pace) / 2
        self._detours: list[tuple[float, _Moves | None]] = [(0.0, None)]  # None is the wish's path.
        for moves in _counts_of_moves(shortest, longest) if self._corridor else ():
            if _may_reach(wish.path[0], wish.path[-1], moves):
                self._detours.append((max(_length(moves) - shortest, 0.0) * cell_s, moves))
        self._detours.sort(key=lambda detour: detour[0])

    def search(
        self, taken: Reservations, least_s: float = 0.0, most_s: float = math.inf
    ) -> FlightPlan | None:
        """The free flight with the least delay from `least_s` up to `most_s`, if there is one."""
        start = self.wish.path[0]
        ways_up: dict[int, list[FlightPlan]] = {}  # By step of waiting.
        for delay_s, step, moves in self._choices(least_s):
            if delay_s > most_s + ROUNDING_S:
                break
            if step not in ways_up:
                depart_s = self.wish.depart_s + step * wait_step_s(self.wish)
                plans = (self.wish._replace(level=n, depart_s=depart_s) for n in self._levels)
                ways_up[step] = [plan for plan in plans if taken.admit(plan.column(start, 0.0))]
            for plan in ways_up[step]:
                if moves is None and taken.admit(plan.claims()):
                    return plan
                if moves and (path := self._path(taken, plan, moves)):
                    return plan._replace(path=path)
        return None

    def _choices(self, least_s: float) -> Iterator[tuple[float, int, _Moves | None]]:
        """Each delay, with its steps of waiting and its moves, in order and without end."""
        step_s = wait_step_s(self.wish)
        queue = []
        for index, (detour_s, _) in enumerate(self._detours):
            step = max(math.ceil((least_s - ROUNDING_S - detour_s) / step_s), 0)
            queue.append((detour_s + step * step_s, index, step))
        heapq.heapify(queue)
        while True:
            delay_s, index, step = queue[0]
            detour_s, moves = self._detours[index]
            yield delay_s, step, moves
            heapq.heapreplace(queue, (detour_s + (step + 1) * step_s, index, step + 1))

    def _path(self, taken: Reservations, plan: FlightPlan, moves: _Moves) -> Path:
        """One with just so many moves, or none. It is sought from the goal, where most fail."""
        start = plan.path[0]
        goal = plan.path[-1]
        if not taken.admit(plan.column(goal, _length(moves))):
            return ()
        seen = set()
        trails: list[tuple[_Moves, tuple[Cell, ...]]] = [(moves, (goal,))]
        while trails:
            left, trail = trails.pop()
            if left == (0, 0):
                return turns_of(trail)
            for cell, before in self._ways_into(trail, left):
                is_end = cell == goal or (cell == start and before != (0, 0))
                if is_end or (cell, before) in seen or not _may_reach(start, cell, before):
                    continue
                if taken.admit(plan.move(cell, trail[0], _length(before))):
                    seen.add((cell, before))
                    trails.append((before, (cell, *trail)))
        return ()

    def _ways_into(self, trail: tuple[Cell, ...], left: _Moves) -> Iterator[tuple[Cell, _Moves]]:
        """The cells before a trail's first, with the moves up to each. No turn comes last."""
        x, y = trail[0]
        ahead = (x - trail[1][0], y - trail[1][1]) if trail[1:] else None
        for dx, dy in sorted(MOVES, key=lambda move: move == ahead):
            before = (left[0], left[1] - 1) if dx and dy else (left[0] - 1, left[1])
            needed = (x + dx, y + dy), (x + dx, y), (x, y + dy)
            if min(before) >= 0 and self._corridor.issuperset(needed):
                yield needed[0], before


def _length(moves: _Moves) -> float:
    return moves[0] + math.sqrt(2) * moves[1]


def _counts_of_moves(shortest: float, longest: float) -> Iterator[_Moves]:
    for diagonal in range(int(longest / math.sqrt(2) + 1e-9) + 1):
        least, most = (length - math.sqrt(2) * diagonal for length in (shortest, longest))
        for straight in range(max(math.ceil(least - 1e-9), 0), math.floor(most + 1e-9) + 1):
            yield straight, diagonal


def _may_reach(start: Cell, goal: Cell, moves: _Moves) -> bool:
    """False if no path of just these moves joins the two, even in open air."""
    across = abs(goal[0] - start[0])
    up = abs(goal[1] - start[1])
    straight, diagonal = moves
    is_in_reach = max(across, up) <= straight + diagonal and across + up <= straight + 2 * diagonal
    return is_in_reach and (across + up - straight) % 2 == 0
