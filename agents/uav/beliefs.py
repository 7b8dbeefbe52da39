"""What every UAV knows of the world: the map, and how long actions tend to take."""

from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from agents.uav import routing
from airspace import Grid
from airspace.astar import Cell
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.flight import ActionKind
from stnu import steps
from stnu.durations import Uniform
from stnu.histogram import Floats, histogram, moments

HUB: Cell = (0, 0)
KINDS: dict[ActionKind, int] = {
    "fly": routing.FLY,
    "pickup": routing.PICKUP,
    "dropoff": routing.DROPOFF,
    "swap": routing.SWAP,
}
_FACTS = attrgetter(
    *("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"),
    *("placed_s", "ready_s", "earliest_s", "latest_s"),
)


class Beliefs:
    """Nothing here changes, so the UAVs of one process can share it."""

    def __init__(self, physics: Physics) -> None:
        self.fleet = physics.fleet
        self.grid = Grid(physics.hub, physics.cell_m)
        self._packed_row = lru_cache(maxsize=20_000)(self._pack_row)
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

    def tabulate(self, orders: Sequence[Order]) -> tuple[Floats, Floats, Floats]:
        """Their rows of `routing`'s jobs, but on the run's own clock, and their two cells."""
        rows = b"".join(map(self._packed_row, map(_FACTS, orders)))
        table = np.frombuffer(rows).reshape(len(orders), routing.LATEST_S + 5)
        return table[:, :-4], table[:, -4:-2], table[:, -2:]

    def _pack_row(self, facts: tuple[Any, ...]) -> bytes:
        placed_s, ready_s, *window_s = facts[4:]
        pickup, dropoff = self.grid.cell_of(facts[:2]), self.grid.cell_of(facts[2:4])
        far = self.grid.distance_m
        distances_m = far(pickup, dropoff), far(HUB, pickup), far(dropoff, HUB)
        available_s = placed_s if ready_s is None else max(placed_s, ready_s)
        return np.array([*distances_m, available_s, *window_s, *pickup, *dropoff]).tobytes()


@lru_cache(maxsize=8)
def beliefs_about(physics: Physics) -> Beliefs:
    return Beliefs(physics)
