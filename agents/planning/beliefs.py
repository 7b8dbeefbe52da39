"""What every UAV of one kind knows of the world: the map, and how long actions tend to take."""

from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from agents.planning import tables
from airspace.cells import Cell
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.airspace import Zone
from protocol.messages.flight import ActionKind
from stnu import steps
from stnu.durations import Uniform
from stnu.histogram import Floats, histogram, moments

KINDS: dict[ActionKind, int] = {
    "fly": tables.FLY,
    "pickup": tables.PICKUP,
    "dropoff": tables.DROPOFF,
    "swap": tables.SWAP,
}
_FACTS = attrgetter(
    *("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"),
    *("weight_kg", "placed_s", "ready_s", "earliest_s", "latest_s"),
)


class Beliefs:
    """Nothing here changes, so the UAVs of one process can share it."""

    def __init__(self, physics: Physics, zones: tuple[Zone, ...] = ()) -> None:
        self.physics = physics
        self.zones = zones
        self.fleet = physics.fleet
        self.grid = physics.zone_map(zones)
        self.hubs = self.grid.hubs
        self.alpha = physics.durations.alpha
        self._packed_row = lru_cache(maxsize=max(2048, 20 * self.fleet.uavs))(self._pack_row)
        rows, shapes = [], []
        durations = [*map(physics.durations.of, KINDS), physics.durations.of_kitchen()]
        durations.append(Uniform(0, 0))  # Each UAV learns its own holds.
        for index, duration in enumerate(durations):
            unit = 1 / self.fleet.speed_m_s if index == tables.FLY else 1.0
            low, high = (bound * unit for bound in duration.bounds(self.alpha))
            shapes.append(histogram(duration) * [[unit], [1.0]])
            mean, variance, shape = (low + high) / 2, (high - low) ** 2 / 12, steps.UNIFORM
            if not isinstance(duration, Uniform):
                (mean, variance), shape = moments(shapes[-1]), index
            rows.append([low, mean, high, variance, shape, duration.cover(self.alpha)])
        self.times = np.array(rows)
        self.times[tables.KITCHEN, tables.LOW] = 0.0  # An early parcel spoils no plan.
        self.shapes = np.array(shapes)
        self.is_bounded = bool((self.times[:, tables.COVER] == 1).all())
        self.shortest_dropoff_s = float(self.times[tables.DROPOFF, tables.LOW])

    def distance_m(self, start: Cell, goal: Cell) -> float:
        return min(self.grid.distance_m(start, goal), tables.NO_WAY_M)

    def hub_distances_m(self, cell: Cell) -> list[float]:
        return [self.distance_m(cell, hub) for hub in self.hubs]

    def nearest_hub(self, cell: Cell) -> Cell:
        return min(self.hubs, key=lambda hub: self.distance_m(cell, hub))

    def longest_s(self, kind: ActionKind, scale: float = 1.0) -> float:
        """For a flight, the scale is its metres."""
        return float(self.times[KINDS[kind], tables.HIGH] * scale)

    def tabulate(self, orders: Sequence[Order], now_s: float) -> tuple[Floats, Floats, Floats]:
        """Their rows of `jobs` (see `tables`), and the cells of their pickups and drop-offs."""
        rows = b"".join(map(self._packed_row, map(_FACTS, orders)))
        table = np.frombuffer(rows).reshape(len(orders), tables.JOB_HUBS + 2 * len(self.hubs) + 4)
        jobs = table[:, :-4].copy()
        jobs[:, tables.READY_S : tables.LATEST_S + 1] -= now_s
        return jobs, table[:, -4:-2], table[:, -2:]

    def _pack_row(self, facts: tuple[Any, ...]) -> bytes:
        weight_kg, placed_s, ready_s, *window_s = facts[4:]
        pickup, dropoff = self.grid.cell_of(facts[:2]), self.grid.cell_of(facts[2:4])
        outward_m, homeward_m = self.hub_distances_m(pickup), self.hub_distances_m(dropoff)
        row = [self.distance_m(pickup, dropoff), min(outward_m), min(homeward_m)]
        row += [placed_s if ready_s is None else max(placed_s, ready_s), *window_s]
        row += [tables.KITCHEN, not self.fleet.lifts(weight_kg)]
        for pair_m in zip(outward_m, homeward_m, strict=True):
            row += pair_m
        return np.array([*row, *pickup, *dropoff]).tobytes()


@lru_cache(maxsize=128)
def beliefs_about(physics: Physics) -> Beliefs:
    return Beliefs(physics)


@lru_cache(maxsize=4)
def beliefs_under(physics: Physics, zones: tuple[Zone, ...]) -> Beliefs:
    """Few are kept, as zones may come and go without end."""
    return Beliefs(physics, zones)
