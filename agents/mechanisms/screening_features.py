"""What a UAV can tell of an order at a glance, without pricing it.

It looks at one place in its schedule, the one that the deadlines suggest, along straight lines and
with mean durations. It walks no route, and knows nothing of zones, wind, battery or risk.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from agents.planning.beliefs import Beliefs
from agents.planning.schedule import Schedule
from protocol.messages import Order
from stnu.histogram import Floats

FEATURES = 4
LACKING = 3  # The column of that feature.


class Outlines:
    """Some orders as arrays. A place is a complex number, in seconds of flight from the origin."""

    def __init__(self, orders: Sequence[Order], beliefs: Beliefs) -> None:
        laws = beliefs.laws
        cell_of = beliefs.grid.cell_of
        self.cell_s = beliefs.physics.cell_m * laws.fly.mean
        self.pickups = self.cell_s * np.array([complex(*cell_of(o.pickup)) for o in orders])
        self.dropoffs = self.cell_s * np.array([complex(*cell_of(o.dropoff)) for o in orders])
        self.work_s = laws.pickup.mean + abs(self.dropoffs - self.pickups) + laws.dropoff.mean
        ready_s = np.array([order.available_s for order in orders])
        self.earliest_s = np.maximum([o.earliest_s for o in orders], ready_s + self.work_s)
        self.latest_s = np.array([order.latest_s for order in orders])


class Gaps:
    """The places before, between and after a schedule's orders, as of `now_s`."""

    def __init__(self, schedule: Schedule, now_s: float) -> None:
        held = Outlines(schedule.orders, schedule.beliefs)
        start = schedule.start_state(now_s)
        self._origins = np.append(held.cell_s * complex(*start.cell), held.dropoffs)
        self._goals = np.append(held.pickups, 0)
        self._deadlines_s = np.maximum.accumulate(held.latest_s)
        hops_s = abs(held.pickups - self._origins[:-1])
        opens_s = [now_s + start.start.mean_s]
        for earliest_s, span_s in zip(held.earliest_s, hops_s + held.work_s, strict=True):
            opens_s.append(max(opens_s[-1] + span_s, earliest_s))
        self._opens_s = np.array(opens_s)
        self._shuts_s = np.full(len(opens_s), np.inf)  # When it must be at the next pickup.
        leave_s = np.inf
        for at in reversed(range(len(hops_s))):
            self._shuts_s[at] = min(held.latest_s[at], leave_s) - held.work_s[at]
            leave_s = self._shuts_s[at] - hops_s[at]

    def features(self, offers: Outlines, rows: NDArray[np.intp], step_s: float) -> Floats:
        """Four spans for each of these rows, each squeezed to between 0 and 1.

        They are the flight to the pickup, the wait for the window to open, how long after that
        opening it would end, and the time that is lacking to keep this window and the later ones.
        """
        gap = self._deadlines_s.searchsorted(offers.latest_s[rows])
        hop_s = abs(offers.pickups[rows] - self._origins[gap])
        unhindered_s = self._opens_s[gap] + hop_s + offers.work_s[rows]
        wait_s = offers.earliest_s[rows] - unhindered_s
        leave_s = self._shuts_s[gap] - abs(self._goals[gap] - offers.dropoffs[rows])
        end_s = unhindered_s + np.maximum(wait_s, 0)
        lacking_s = end_s - np.minimum(offers.latest_s[rows], leave_s)
        spans_s = np.column_stack([hop_s, wait_s, -wait_s, lacking_s]).clip(min=0)
        return np.asarray(np.tanh(spans_s / step_s))
