"""How a flight really goes: along its path, at one pace that nobody knows until it lands."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple, Self

from airspace.cells import Cell, Place, length_of, stretch_length
from airspace.moves import Move, moves_of
from airspace.reservations import CLIMB_S, FlightPlan


class Stretch(NamedTuple):
    """A time in which an aircraft keeps one velocity. Places are east + north * 1j, in cells."""

    start: complex
    velocity: complex  # In cells a second.
    from_s: float
    until_s: float


class Flight(NamedTuple):
    """A flight under way: its plan, and the pace that was drawn for it.

    One that is cut short between the centres of cells turns aside to the nearest. That `diversion`
    is then its whole way. It stays within the cells and times of the move that it breaks off.
    """

    flight_plan: FlightPlan
    cell_s: float  # What a cell's width really takes.
    diversion: tuple[Place, ...] = ()

    @property
    def way(self) -> tuple[Place, ...]:
        """Its ends and turns, as it really flies them."""
        return self.diversion or self.flight_plan.path

    @property
    def reserved(self) -> list[FlightPlan]:
        """What others must keep clear of: its plan, and the landing after a diversion."""
        return (
            [self.flight_plan, self.landing(self.end_s)] if self.diversion else [self.flight_plan]
        )

    def tracked(self, now_s: float) -> list[FlightPlan]:
        """As `reserved`, but once it has climbed, its times are reckoned from where it is now."""
        flown_s = now_s - self.flight_plan.depart_s
        if self.diversion or flown_s <= CLIMB_S:
            return self.reserved
        return [self.flight_plan._replace(depart_s=now_s, flown=flown_s / self.cell_s)]

    @property
    def end_s(self) -> float:
        """When it really lands."""
        return self._time_s(length_of(self.way))

    def landing(self, at_s: float) -> FlightPlan:
        """The plan of only its way down, at that time."""
        return self.flight_plan._replace(path=(_nearest(self.way[-1]),), depart_s=at_s)

    def stretch_at(self, now_s: float) -> Stretch:
        """The straight part that it is on now. Before and after the flight, it is at rest."""
        path = self.way
        from_s = self.flight_plan.depart_s
        if now_s < from_s:
            return Stretch(complex(*path[0]), 0j, now_s, from_s)
        for a, b in pairwise(path):
            span_s = stretch_length(a, b) * self.cell_s
            if now_s < from_s + span_s:
                velocity = (complex(*b) - complex(*a)) / span_s
                return Stretch(complex(*a), velocity, from_s, from_s + span_s)
            from_s += span_s
        return Stretch(complex(*path[-1]), 0j, now_s, math.inf)

    def cells_ahead(self, now_s: float) -> set[Cell]:
        """The cells that its current and later moves need."""
        moves = (move for move, _, until_s in self._timetable() if until_s >= now_s)
        return {cell for move in moves for cell in move.cells}

    def cut_short(self, now_s: float, others: Collection["Flight"]) -> Self:
        """The same flight, landing in the next cell where none of the `others` is below it."""
        below = [other for other in others if other.flight_plan.level < self.flight_plan.level]
        for move, from_s, _ in self._timetable():
            cell = _nearest(move.start)
            landing_s = from_s + stretch_length(move.start, cell) * self.cell_s
            if from_s >= now_s and not any(other._is_near(cell, landing_s) for other in below):
                return self._broken_off(move, cell)
        return self

    def _broken_off(self, move: Move, cell: Cell) -> Self:
        turns = self.flight_plan.path[: move.stretch + 1]
        if move.start != cell:
            return self._replace(diversion=(*turns, move.start, cell))
        path = turns if cell == turns[-1] else (*turns, cell)
        return self._replace(flight_plan=self.flight_plan._replace(path=path), diversion=())

    def _is_near(self, cell: Cell, at_s: float) -> bool:
        """By its plan. A diversion is too short to come near a cell when the plan does not."""
        for move, from_s, until_s in self._timetable():
            if from_s <= at_s <= until_s:
                share = (at_s - from_s) / (until_s - from_s)
                place = (p + share * (q - p) for p, q in zip(move.start, move.end, strict=True))
                return math.dist(tuple(place), cell) < 1
        return False

    def _timetable(self) -> Iterator[tuple[Move, float, float]]:
        """Each move of its plan that it begins, with when that starts and ends."""
        length = length_of(self.way)
        for move in moves_of(self.flight_plan.path):
            if move.flown >= length:
                return
            yield move, self._time_s(move.flown), self._time_s(move.flown + move.length)

    def _time_s(self, flown: float) -> float:
        return self.flight_plan.depart_s + flown * self.cell_s


def _nearest(place: Place) -> Cell:
    return round(place[0]), round(place[1])
