"""Which of the open orders a UAV works out scores for, so that a large city costs it no more."""

import math
from collections.abc import Collection, Iterable

from agents.mechanisms.consensus.settings import ConsensusSection
from agents.planning.start_state import StartState
from airspace.cells import Cell, octile
from airspace.legs import LegModel
from airspace.zone_map import ZoneMap
from protocol.messages import Order


class Shortlist:
    """Ranks orders by a rough cost in open air. `unfit` are those that this UAV could never fly."""

    def __init__(self, grid: ZoneMap, weights: ConsensusSection) -> None:
        self.unfit: set[str] = set()
        self._grid = grid
        self._weights = weights
        self._length = math.dist if grid.is_straight else octile
        self._trips: dict[str, tuple[Order, Cell, float]] = {}  # With the pickup, and the cells.

    def ranked(
        self, orders: Iterable[Order], start_state: StartState, model: LegModel
    ) -> list[Order]:
        """Those that might still be on time, the most promising first."""
        laws = start_state.laws
        cell_m = self._grid.cell_m
        here = start_state.cell
        soonest_s = start_state.now_s + start_state.start.soonest_s
        soonest_s += laws.pickup.low + laws.dropoff.low
        free_s = start_state.now_s + start_state.start.mean_s + laws.pickup.mean + laws.dropoff.mean
        urgency = self._weights.urgency
        quickest = laws.fly.low / (1 + model.wind.speed_m_s / model.speed_m_s)  # Downwind.
        costs = []
        for order in orders:
            if order.latest_s < soonest_s or order.id in self.unfit:
                continue
            known = self._trips.get(order.id)
            _, pickup, trip = known if known and known[0] is order else self._measure(order)
            flown_m = (self._length(here, pickup) + trip) * cell_m
            if soonest_s + flown_m * quickest <= order.latest_s:
                flown_s = flown_m * laws.fly.mean
                ready_s = order.available_s + trip * cell_m * laws.fly.mean
                end_s = max(free_s + flown_s, order.earliest_s, ready_s)
                cost_s = end_s + self._weights.flight_weight * flown_s + urgency * order.latest_s
                costs.append((cost_s, order.id, order))
        return [order for _, _, order in sorted(costs)]

    def keep_only(self, orders: Collection[str]) -> None:
        """Forget what it knows of all other orders."""
        self._trips = {name: trip for name, trip in self._trips.items() if name in orders}
        self.unfit.intersection_update(orders)

    def _measure(self, order: Order) -> tuple[Order, Cell, float]:
        pickup = self._grid.cell_of(order.pickup)
        trip = self._length(pickup, self._grid.cell_of(order.dropoff))
        self._trips[order.id] = order, pickup, trip
        return self._trips[order.id]
