"""Neighbourhoods that form round an order: the UAVs that could be first at its pickup."""

from collections.abc import Mapping, Sequence, Set
from itertools import chain, islice
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.auctioneer.ledger import LedgerEntry
from agents.mechanisms.market.nearness import DROPOFF, PICKUP
from agents.mechanisms.market.neighbourhoods import Neighbourhoods
from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.market.soonest.overdue import is_overdue
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.base import Position


class _Spot(NamedTuple):
    """Where a UAV falls free, in seconds of flight from the first hub, and when."""

    place: complex
    at_s: float


class NearestNeighbourhoods(Neighbourhoods):
    """It also keeps a rough idea of when each UAV falls free.

    An order that is `withheld` has yet to be offered to the UAVs nearest to it. Until then it is
    offered to no others, or a far UAV would set out for it at once.
    """

    def __init__(self, physics: Physics, settings: MarketSettings) -> None:
        super().__init__(physics, settings)
        self.withheld: set[str] = set()
        self._now_s = 0.0
        self._free_s: dict[str, float] = {}
        self._slowness, pickup_s, dropoff_s = (
            fmean(physics.durations.bounds_of(kind)) for kind in ("fly", "pickup", "dropoff")
        )
        self._handovers_s = pickup_s + dropoff_s

    def catch_up(self, now_s: float, free_at: Mapping[str, Position]) -> None:
        """Take in the time, and where UAVs have said that they are free since the last auction."""
        self._now_s = now_s
        self.note_positions(free_at)
        for uav in free_at:
            self._free_s.pop(uav, None)

    def note_award(self, uav: str, order: Order) -> None:
        """Also expect the UAV to be busy until it has delivered."""
        self._free_s[uav] = self._after(order, self._spot_of(uav)).at_s
        super().note_award(uav, order)

    def is_spare(self, order: str) -> bool:
        """One that is withheld is not left over yet."""
        return order not in self.withheld and super().is_spare(order)

    def offers(self, neighbourhood: Sequence[str], now_s: float) -> list[LedgerEntry]:
        """Without those that are withheld."""
        entries = super().offers(neighbourhood, now_s)
        return [entry for entry in entries if entry.order.id not in self.withheld]

    def further(self, uav: str, offered: Set[str], now_s: float) -> list[LedgerEntry]:
        """Only those that the UAV might offer to fly."""
        entries = super().further(uav, offered, now_s)
        return [e for e in entries if self.is_spare(e.order.id) or is_overdue(e.order, now_s)]

    def round_orders(self, orders: Sequence[Order], uavs: Sequence[str]) -> list[list[str]]:
        """For each order, a neighbourhood's worth of these UAVs, the best placed first.

        By turns they are the first that could be there after their packages, and in place of them.
        """
        size = self._settings.circle
        pickups = np.array([complex(*self._row(order)[PICKUP]) for order in orders])
        after = self._by_arrival(pickups, list(map(self._after_package, uavs)))
        instead = self._by_arrival(pickups, list(map(self._spot_of, uavs)))
        turns = np.stack([after[:, :size], instead[:, :size]], axis=2).reshape(len(orders), -1)
        return [[uavs[at] for at in islice(dict.fromkeys(row), size)] for row in turns.tolist()]

    def round_asker(self, askers: Sequence[str], uavs: Sequence[str]) -> list[str]:
        """The first asker's neighbourhood, of these UAVs.

        With a package, that is its rivals for the order that comes first. With none, it is the
        nearest askers that have none either, and the UAVs whose orders lie nearest.
        """
        asker = askers[0]
        size = self._settings.circle
        if package := self._package_of(asker):
            (rivals,) = self.round_orders(package[:1], uavs)
            return list(islice(dict.fromkeys([asker, *rivals]), size))
        place = self._spot_of(asker).place
        idle = [uav for uav in askers if not self._rows_of(uav)]
        idle.sort(key=lambda uav: abs(self._spot_of(uav).place - place))
        apart_s = np.hypot(*(self._table[:, PICKUP] - (place.real, place.imag)).T)
        owners = (self._owners.get(row, "") for row in apart_s.argsort(kind="stable").tolist())
        members = filter(set(uavs).__contains__, chain(idle[: (size + 2) // 3], owners, idle))
        return list(islice(dict.fromkeys(members), size))

    def _by_arrival(self, pickups: NDArray[np.complex128], spots: list[_Spot]) -> NDArray[np.intp]:
        """For each pickup (a row), the spots in the order in which their UAVs would get there."""
        places, times_s = map(np.array, zip(*spots, strict=True))
        arrivals_s = times_s + self._slowness * abs(pickups[:, None] - places)
        return np.argsort(arrivals_s, axis=1, kind="stable")

    def _spot_of(self, uav: str) -> _Spot:
        place = complex(*self._places.get(uav, (0.0, 0.0)))
        return _Spot(place, max(self._free_s.get(uav, self._now_s), self._now_s))

    def _after(self, order: Order, spot: _Spot) -> _Spot:
        row = self._row(order)
        pickup = complex(*row[PICKUP])
        dropoff = complex(*row[DROPOFF])
        loads_s = max(spot.at_s + self._slowness * abs(pickup - spot.place), order.available_s)
        done_s = loads_s + self._slowness * abs(dropoff - pickup) + self._handovers_s
        return _Spot(dropoff, max(done_s, order.earliest_s))

    def _after_package(self, uav: str) -> _Spot:
        spot = self._spot_of(uav)
        for order in self._package_of(uav):
            spot = self._after(order, spot)
        return spot

    def _package_of(self, uav: str) -> list[Order]:
        """In the likeliest sequence, since bids name none."""
        orders = (self._entries[row].order for row in self._rows_of(uav))
        return sorted(orders, key=lambda order: max(order.earliest_s, order.available_s))
