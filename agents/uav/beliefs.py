"""What every UAV knows of the world: the map, and how long actions tend to take."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agents.uav import routing
from airspace import Grid
from airspace.astar import Cell
from airspace.projection import Point
from protocol.briefings import Physics
from protocol.messages.flight import ActionKind
from stnu import steps
from stnu.durations import Uniform
from stnu.histogram import histogram, moments

HUB: Cell = (0, 0)
KINDS: dict[ActionKind, int] = {
    "fly": routing.FLY,
    "pickup": routing.PICKUP,
    "dropoff": routing.DROPOFF,
    "swap": routing.SWAP,
}


class Trip(NamedTuple):
    pickup: Cell
    dropoff: Cell
    distances_m: tuple[float, float, float]  # The trip itself, from the hub, and to the hub.


class Beliefs:
    """Nothing here changes, so the UAVs of one process can share it."""

    def __init__(self, physics: Physics) -> None:
        self.fleet = physics.fleet
        self.grid = Grid(physics.hub, physics.cell_m)
        self.trip = lru_cache(maxsize=20_000)(self._trip)
        rows, shapes = [], []
        for kind, index in KINDS.items():
            duration, alpha = physics.durations.of(kind), physics.durations.alpha
            unit = 1 / self.fleet.speed_m_s if kind == "fly" else 1.0
            low, high = (bound * unit for bound in duration.bounds(alpha))
            shapes.append(histogram(duration) * [[unit], [1.0]])
            mean, variance, shape = (low + high) / 2, (high - low) ** 2 / 12, steps.UNIFORM
            if not isinstance(duration, Uniform):
                (mean, variance), shape = moments(shapes[-1]), index
            rows.append([low, mean, high, variance, shape, duration.cover(alpha)])
        self.times = np.array(rows)  # See `routing`.
        self.shapes = np.array(shapes)
        self.is_bounded = bool((self.times[:, routing.COVER] == 1).all())
        self.shortest_dropoff_s = float(self.times[routing.DROPOFF, routing.LOW])

    def _trip(self, pickup_at: Point, dropoff_at: Point) -> Trip:
        pickup, dropoff = self.grid.cell_of(pickup_at), self.grid.cell_of(dropoff_at)
        far = self.grid.distance_m
        return Trip(pickup, dropoff, (far(pickup, dropoff), far(HUB, pickup), far(dropoff, HUB)))


@lru_cache(maxsize=8)
def beliefs_about(physics: Physics) -> Beliefs:
    return Beliefs(physics)
