"""What a UAV can no longer change: its action under way, and the parcel that it carries."""

import math
from collections.abc import Iterable

import numpy as np

from agents.planning import tables
from agents.planning.beliefs import KINDS, Beliefs
from agents.planning.required_stops import Stop, reaches_hub, required_stops
from protocol.messages import Order
from protocol.messages.flight import Action, Aircraft
from stnu import steps
from stnu.histogram import moments, remainder

_NO_WINDOW = -math.inf, math.inf


class StartState:
    """The first steps of the UAV's STNU, and the state in which they leave it.

    They have no deadline: giving other orders back cannot help the parcel on board.
    """

    def __init__(
        self,
        beliefs: Beliefs,
        aircraft: Aircraft,
        now_s: float,
        awaited: Iterable[Order] = (),
        hold_s: float = 0.0,
    ) -> None:
        """`hold_s` is the mean delay that others' reservations cause a flight."""
        self.now_s = now_s
        self.times = beliefs.times
        if hold_s:
            self.times = self.times.copy()
            self.times[tables.HOLD, : tables.SHAPE] = 0.0, hold_s, 2 * hold_s, hold_s**2 / 3
        self.cell = beliefs.grid.cell_of(aircraft.position)
        self.parcel = aircraft.parcel
        self.shapes = beliefs.shapes
        self._beliefs = beliefs
        self._battery_s = aircraft.battery_s
        self._rows: list[list[float]] = []
        self._low_s = self._mean_s = self._high_s = self._variance = 0.0
        action = aircraft.action
        if action:
            self._finish(action)
        self.delivers = action is not None and action.kind == "dropoff"
        if action and action.order and action.kind in ("dropoff", "swap"):
            aircraft = aircraft.model_copy(update={"parcel": None})
        required = required_stops(beliefs, aircraft, self.cell, self._battery_s, now_s)
        for stop in required.stops:
            self._call_at(stop)
        # Zones keep it from its drop-off or from every hub, so it can plan nothing further.
        self.is_shut_in = bool(beliefs.zones) and (
            bool(required.obstacle) or not reaches_hub(beliefs, self.cell, self._battery_s)
        )
        # For each parcel that is known to be late, its kitchen's row of `times`.
        self.delays = {order.id: self._await(now_s - order.available_s) for order in awaited}
        self.steps = np.array(self._rows).reshape(len(self._rows), tables.KIND + 1)
        free = self._low_s, self._mean_s, self._high_s, self._variance
        hubs_m, fleet = beliefs.hub_distances_m(self.cell), beliefs.fleet
        state = self._battery_s, min(hubs_m), fleet.battery_s, fleet.idle_drain
        self.start = np.array([*free, *state, *hubs_m])

    def _await(self, overdue_s: float) -> int:
        """Add a row for the rest of a delay, given how long it has lasted."""
        rest, alpha = remainder(self.shapes[tables.KITCHEN], overdue_s), self._beliefs.alpha
        mean_s, variance = moments(rest)
        high_s = np.interp(1 - alpha, rest[1], rest[0])
        row = [0.0, mean_s, high_s, variance, len(self.shapes), 1 - alpha]
        self.times = np.concatenate([self.times, [row]])
        self.shapes = np.concatenate([self.shapes, rest[None]])
        return len(self.times) - 1

    def _finish(self, action: Action) -> None:
        """The rest of an action, given that it has not ended yet."""
        beliefs, elapsed_s = self._beliefs, self.now_s - action.start_s
        scale = action.km * 1000 if action.kind == "fly" else 1.0
        low, _, high, _, shape, cover = beliefs.times[KINDS[action.kind]].tolist()
        low_s, high_s = max(low * scale - elapsed_s, 0), max(high * scale - elapsed_s, 0)
        mean_s, variance = (low_s + high_s) / 2, (high_s - low_s) ** 2 / 12
        if shape != steps.UNIFORM:
            rest = remainder(self.shapes[int(shape)] * [[scale], [1.0]], elapsed_s)
            (mean_s, variance), shape = moments(rest), len(self.shapes)
            self.shapes = np.concatenate([self.shapes, rest[None]])
        self._rows.append(
            [low_s, high_s, 0.0, *_NO_WINDOW, shape, 1.0, cover, 0.0, KINDS[action.kind]]
        )
        self._low_s, self._mean_s, self._high_s, self._variance = low_s, mean_s, high_s, variance
        self._battery_s -= elapsed_s + high_s
        if action.kind == "swap":
            self._battery_s = beliefs.fleet.battery_s
        self.cell = beliefs.grid.cell_of(action.target)

    def _call_at(self, stop: Stop) -> None:
        beliefs = self._beliefs
        if stop.distance_m and self.times[tables.HOLD, tables.HIGH]:
            self._add(tables.HOLD, 1.0, 0.0)
        if stop.distance_m:
            self._add(tables.FLY, stop.distance_m, 0.0)
        if stop.kind == "swap":
            self._add(tables.SWAP, 1.0, 0.0)
            self._battery_s = beliefs.fleet.battery_s
        elif stop.kind == "dropoff" and self.parcel:
            opens_s = self.parcel.earliest_s - beliefs.shortest_dropoff_s
            self._add(tables.DROPOFF, 1.0, opens_s - self.now_s)
            self.delivers = True
        self.cell = stop.cell

    def _add(self, kind: int, scale: float, release_s: float) -> None:
        times = self.times[kind].tolist()
        low_s, mean_s, high_s = (times[case] * scale for case in range(tables.VARIANCE))
        shape, cover = times[tables.SHAPE], times[tables.COVER]
        self._rows.append([low_s, high_s, release_s, *_NO_WINDOW, shape, scale, cover, 0.0, kind])
        work_s, idle_s = (
            (0.0, high_s) if kind == tables.HOLD else (high_s, max(release_s - self._low_s, 0))
        )
        self._battery_s -= work_s + self._beliefs.fleet.idle_drain * idle_s
        if release_s > self._mean_s:
            self._mean_s, self._variance = release_s, 0.0
        self._low_s = max(self._low_s, release_s) + low_s
        self._high_s = max(self._high_s, release_s) + high_s
        self._mean_s += mean_s
        self._variance += times[tables.VARIANCE] * scale**2
