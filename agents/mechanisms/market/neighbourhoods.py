"""Which UAV provisionally has which open order, and so who should trade with whom.

A large fleet trades in small neighbourhoods, so an auction's cost does not grow with the fleet.
Nearness is by straight lines between addresses: the auctioneer knows no routes.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, count, islice

import numpy as np

from agents.auctioneer.ledger import LedgerEntry, Stage
from agents.mechanisms.market.nearness import (
    COLUMNS,
    DROPOFF,
    LATEST,
    WINDOW,
    best_placed,
    losses_s,
)
from agents.mechanisms.market.settings import MarketSettings
from airspace.projection import Projection
from protocol import names
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.base import Position
from stnu.histogram import Floats

_FURTHER_ORDERS = 50
_HANDLING_STEPS = 4 / 3  # About what an order takes besides straight flight.
_RIVAL_ORDERS = 20  # For each place in a neighbourhood: how many orders' owners are thought of.


class Neighbourhoods:
    """The open orders on a map, and in `packages` those that each UAV provisionally has."""

    def __init__(self, physics: Physics, settings: MarketSettings) -> None:
        self.packages: dict[str, tuple[str, ...]] = {}
        self._settings = settings.market
        self._handling_s = _HANDLING_STEPS * settings.step_s
        self._map = Projection(physics.hubs[0])
        self._model = physics.leg_model(physics.fleet)
        self._entries: list[LedgerEntry] = []
        self._rows: dict[str, int] = {}
        self._table = np.empty((0, COLUMNS))
        self._is_spare = np.empty(0, np.bool_)
        self._owners: dict[int, str] = {}
        self._places: dict[str, tuple[float, float]] = {}  # Each UAV's last drop-off, or its start.
        for shift in physics.fleet.shifts:
            if shift.position:
                self._put_at(shift.uav, shift.position)

    def redraw(self, entries: Iterable[LedgerEntry], fleet: Set[str]) -> None:
        """Put these orders on the map in place of the last. The `fleet` keeps its packages."""
        self._entries = list(entries)
        self._rows = {entry.order.id: row for row, entry in enumerate(self._entries)}
        self._table = np.array([self._row(entry.order) for entry in self._entries]).reshape(
            -1, COLUMNS
        )
        self._is_spare = np.ones(len(self._entries), np.bool_)
        self._owners = {}
        packages = self.packages
        self.packages = {}
        self.assign_provisionally({uav: orders for uav, orders in packages.items() if uav in fleet})

    def assign_provisionally(self, packages: dict[str, tuple[str, ...]]) -> None:
        """Replace these UAVs' packages."""
        for uav in packages:
            for row in self._rows_of(uav):
                self._is_spare[row] = True
                self._owners.pop(row, None)
        self.packages.update(packages)
        for uav in packages:
            for row in self._rows_of(uav):
                self._is_spare[row] = False
                self._owners[row] = uav

    def note_positions(self, positions: Mapping[str, Position]) -> None:
        """Take in where UAVs have said that they are."""
        for uav, position in positions.items():
            self._put_at(uav, position)

    def note_award(self, uav: str, order: Order) -> None:
        """Take an order out of its package, and expect the UAV at its drop-off."""
        self._put_at(uav, order.dropoff)
        package = self.packages.get(uav, ())
        self.packages[uav] = tuple(other for other in package if other != order.id)
        if (row := self._rows.get(order.id)) is not None:
            self._owners.pop(row, None)
            self._is_spare[row] = False

    def neighbourhood(self, askers: Sequence[str], fleet: Set[str], now_s: float) -> list[str]:
        """The UAVs that trade together next, in order of name.

        They are some of those that asked, and those whose orders the first of them could take over.
        A small fleet is one neighbourhood.
        """
        size = self._settings.circle
        if len(fleet) <= size:
            return sorted(fleet, key=names.rank)
        rivals = self._rivals(askers[0], now_s)
        members: dict[str, None] = {}
        for uav in chain(askers[: (size + 1) // 2], rivals, askers):
            if uav and uav in fleet and len(members) < size:
                members[uav] = None
        return sorted(members, key=names.rank)

    def divide(
        self, askers: Sequence[str], fleet: Set[str], size: int, now_s: float
    ) -> list[list[str]]:
        """Neighbourhoods that share no UAV, and hold all the askers. Each is in order of name.

        Each is the first asker that is left, with its rivals, and then further askers.
        """
        waiting = dict.fromkeys(askers)
        placed: set[str] = set()
        circles = []
        while waiting:
            first = next(iter(waiting))
            members = []
            for uav in chain([first], self._rivals(first, now_s), waiting):
                if uav in fleet and uav not in placed:
                    placed.add(uav)
                    members.append(uav)
                if len(members) == size:
                    break
            for uav in members:
                waiting.pop(uav, None)
            circles.append(sorted(members, key=names.rank))
        return circles

    def offers(self, neighbourhood: Sequence[str], now_s: float) -> list[LedgerEntry]:
        """The neighbourhood's own orders, and the spare ones that lie best on its way."""
        return self.separate_offers([neighbourhood], now_s)[0]

    def separate_offers(
        self, neighbourhoods: Sequence[Sequence[str]], now_s: float
    ) -> list[list[LedgerEntry]]:
        """`offers` for each, with no order in two. If spare ones are few, each gets its share."""
        is_spare = self._is_spare & (self._table[:, LATEST] >= now_s)
        offers = []
        for left, neighbourhood in zip(count(len(neighbourhoods), -1), neighbourhoods):
            own = [row for uav in neighbourhood for row in self._rows_of(uav)]
            spare = np.flatnonzero(is_spare)
            room = max(self._settings.offers - len(own), self._settings.offers // 4)
            room = min(room, math.ceil(len(spare) / left))
            if len(spare) > room:
                spots = np.concatenate([self._spots(neighbourhood, now_s), self._ends(own)])
                spare = best_placed(self._table, spare, spots, room, self._handling_s)
            is_spare[spare] = False
            entries = (self._entries[row] for row in sorted([*own, *spare.tolist()]))
            offers.append([entry for entry in entries if entry.stage is Stage.OPEN])
        return offers

    def further(self, uav: str, offered: Set[str], now_s: float) -> list[LedgerEntry]:
        """For an idle UAV: the open orders that lie best for it, of those it was not offered."""
        if len(offered) >= len(self._entries):
            return []
        entries = map(self._entries.__getitem__, self._best_for(uav, now_s, _FURTHER_ORDERS))
        wanted = (
            entry
            for entry in entries
            if entry.stage is Stage.OPEN
            and entry.order.id not in offered
            and entry.order.latest_s > now_s
        )
        return list(islice(wanted, _FURTHER_ORDERS))

    def nearest(self, order: Order, uavs: Sequence[str], now_s: float) -> list[str]:
        """A neighbourhood's worth of these UAVs: those on whose way the order lies best."""
        if len(uavs) <= self._settings.circle:
            return list(uavs)
        known = set(uavs)
        owners = {row: uav for row, uav in self._owners.items() if uav in known}
        spots = np.concatenate([self._spots(uavs, now_s), self._ends(list(owners))])
        lost_s = losses_s(np.array([self._row(order)]), spots, self._handling_s)
        # A UAV with promises is not free now, so it counts only from where those end.
        lost_s[: len(uavs)] += [np.inf if self._rows_of(uav) else 0.0 for uav in uavs]
        holders = [*uavs, *owners.values()]
        ranked = dict.fromkeys(holders[spot] for spot in lost_s.argsort(kind="stable").tolist())
        return list(islice(ranked, self._settings.circle))

    def is_spare(self, order: str) -> bool:
        """Whether the order is on the map, and in no UAV's package."""
        return order in self._rows and bool(self._is_spare[self._rows[order]])

    def _put_at(self, uav: str, position: Position) -> None:
        east_s, north_s = map(self._model.time_s, self._map.to_metres(position))
        self._places[uav] = east_s, north_s

    def _rows_of(self, uav: str) -> list[int]:
        return [self._rows[order] for order in self.packages.get(uav, ()) if order in self._rows]

    def _spots(self, uavs: Sequence[str], now_s: float) -> Floats:
        return np.array([(*self._places.get(uav, (0.0, 0.0)), now_s) for uav in uavs])

    def _ends(self, rows: list[int]) -> Floats:
        return np.column_stack([self._table[rows, DROPOFF], self._table[rows, WINDOW].mean(1)])

    def _row(self, order: Order) -> tuple[float, ...]:
        ends_m = (*self._map.to_metres(order.pickup), *self._map.to_metres(order.dropoff))
        east_s, north_s, to_east_s, to_north_s = ends_s = tuple(map(self._model.time_s, ends_m))
        trip_s = math.hypot(to_east_s - east_s, to_north_s - north_s)
        return *ends_s, order.earliest_s, order.latest_s, trip_s

    def _rivals(self, uav: str, now_s: float) -> Iterator[str]:
        """The owners of the orders that lie best for a UAV, the best first and some many times."""
        most = _RIVAL_ORDERS * self._settings.circle
        rows = islice(self._best_for(uav, now_s, most // 4), most)
        return filter(None, map(self._owners.get, rows))

    def _best_for(self, uav: str, now_s: float, wanted: int) -> Iterator[int]:
        """The rows of all orders, the best for a UAV first. About so many are `wanted`."""
        rows = np.arange(len(self._table))
        spots = self._spots([uav], now_s)
        given = 0
        while given < len(rows):
            best = best_placed(self._table, rows, spots, wanted, self._handling_s)
            yield from best[given:].tolist()
            given = len(best)
            wanted *= 4
