"""Who is within radio range of whom, by the true positions."""

import math
from collections.abc import Iterable

import numpy as np

from airspace.cells import Cell
from protocol import names
from protocol.messages.radio import RadioLinks
from sim_clock.flights import Flight, Stretch
from sim_clock.world import World

_ROUNDING_CELLS = 1e-6


class Air:
    """Works out a sender's hearers only as it sends, so a run with no radio pays nothing."""

    def __init__(self, world: World) -> None:
        physics = world.physics
        self._world = world
        self._range_cells = physics.radio.range_m / physics.cell_m + _ROUNDING_CELLS
        self._hubs = np.array([complex(*hub) for hub in physics.zone_map().hubs])
        self._told: dict[str, tuple[str, ...]] = {}
        self._rows: dict[str, int] = {}  # Each UAV's place in the arrays, in order of rank.
        self._known: dict[str, tuple[Flight | Cell, float]] = {}  # With the end of its stretch.
        self._starts = self._velocities = np.zeros(0, complex)
        self._from_s = np.zeros(0)

    def links(self, senders: Iterable[str], now_s: float) -> RadioLinks | None:
        """The hearers of those senders for which they have changed, or None if none have."""
        places = self._places(now_s)
        uavs = list(self._rows)
        changed = {}
        for sender in senders:
            hearers = self._hearers(sender, places, uavs)
            if hearers != self._told.get(sender):
                changed[sender] = self._told[sender] = hearers
        return RadioLinks(hearers=changed) if changed else None

    def _hearers(self, sender: str, places: np.ndarray, uavs: list[str]) -> tuple[str, ...]:
        if sender == names.CUSTOMERS:
            is_near = (abs(places[:, None] - self._hubs) <= self._range_cells).any(axis=1)
            return tuple(uavs[row] for row in is_near.nonzero()[0])
        if (own := self._rows.get(sender)) is None:  # It has never asked for its aircraft.
            return ()
        rows = (abs(places - places[own]) <= self._range_cells).nonzero()[0].tolist()
        hearers = tuple(uavs[row] for row in rows if row != own)
        is_by_a_hub = abs(self._hubs - places[own]).min() <= self._range_cells
        return (names.CUSTOMERS, *hearers) if is_by_a_hub else hearers

    def _places(self, now_s: float) -> np.ndarray:
        """Where each UAV is, in cells. Only those that have turned, left or landed are redone."""
        whereabouts = self._world.whereabouts()
        if len(whereabouts) > len(self._rows):
            self._make_room(whereabouts)
        for uav, where in whereabouts.items():
            known = self._known.get(uav)
            if known and known[0] is where and now_s <= known[1]:
                continue
            if isinstance(where, Flight):
                stretch = where.stretch_at(now_s)
            else:
                stretch = Stretch(complex(*where), 0j, now_s, math.inf)
            row = self._rows[uav]
            self._starts[row], self._velocities[row], self._from_s[row], until_s = stretch
            self._known[uav] = where, until_s
        places: np.ndarray = self._starts + self._velocities * (now_s - self._from_s)
        return places

    def _make_room(self, uavs: Iterable[str]) -> None:
        self._rows = {uav: row for row, uav in enumerate(sorted(uavs, key=names.rank))}
        self._known = {}
        self._starts = np.zeros(len(self._rows), complex)
        self._velocities = np.zeros(len(self._rows), complex)
        self._from_s = np.zeros(len(self._rows))
