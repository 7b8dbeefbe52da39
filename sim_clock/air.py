"""Who is within radio range of whom, by the true positions."""

import math
from collections.abc import Iterable

from airspace.cells import Cell
from protocol import names
from protocol.checkpoints import Checkpointed
from protocol.directory import SOLE, Directory
from protocol.messages.radio import RadioLinks
from sim_clock.flights import Flight, Stretch
from sim_clock.world import World

_ROUNDING_CELLS = 1e-6


class Air(Checkpointed):
    """Works out a sender's hearers only as it sends, so a run with no radio pays nothing."""

    _told: dict[str, tuple[str, ...]]

    def __init__(self, world: World, directory: Directory) -> None:
        physics = world.physics
        self._directory = directory
        self._world = world
        self._range_cells = physics.radio.range_m / physics.cell_m + _ROUNDING_CELLS
        self._hubs = [complex(*hub) for hub in physics.zone_map().hubs]
        self._told = {}
        self._stretches: dict[str, tuple[Flight | Cell, Stretch]] = {}

    def links(self, senders: Iterable[str], now_s: float) -> RadioLinks | None:
        """The hearers of those senders for which they have changed, or None if none have."""
        places = self._places(now_s)
        changed = {}
        for sender in senders:
            hearers = tuple(sorted(self._hearers(sender, places), key=names.rank))
            if hearers != self._told.get(sender):
                changed[sender] = self._told[sender] = hearers
        return RadioLinks(hearers=changed) if changed else None

    def _hearers(self, sender: str, places: dict[str, complex]) -> list[str]:
        """Each operator has a channel of its own, on which its customers speak for the hubs."""
        operator_of = self._directory.operator_of
        operator = operator_of(sender) or SOLE
        customers = names.of_operator(names.CUSTOMERS, operator)
        if self._directory.has_several:
            places = {uav: place for uav, place in places.items() if operator_of(uav) == operator}
        if sender == customers:
            return [uav for uav, place in places.items() if self._is_by_a_hub(place)]
        if (here := places.get(sender)) is None:  # It has never asked for its aircraft.
            return []
        reach = self._range_cells
        near = [u for u, place in places.items() if abs(place - here) <= reach and u != sender]
        return [customers, *near] if self._is_by_a_hub(here) else near

    def _is_by_a_hub(self, place: complex) -> bool:
        return any(abs(place - hub) <= self._range_cells for hub in self._hubs)

    def _places(self, now_s: float) -> dict[str, complex]:
        """Where each UAV is, in cells. A stretch is kept until its UAV turns, leaves or lands."""
        places = {}
        for uav, where in self._world.whereabouts().items():
            known = self._stretches.get(uav)
            if known is None or known[0] is not where or now_s > known[1].until_s:
                known = self._stretches[uav] = where, _stretch_of(where, now_s)
            start, velocity, from_s, _ = known[1]
            places[uav] = start + velocity * (now_s - from_s)
        return places


def _stretch_of(where: Flight | Cell, now_s: float) -> Stretch:
    if isinstance(where, Flight):
        return where.stretch_at(now_s)
    return Stretch(complex(*where), 0j, now_s, math.inf)
