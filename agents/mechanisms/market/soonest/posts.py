"""Where an idle UAV waits, so that the next order finds it near and ready."""

from collections.abc import Iterable

import numpy as np

from agents.planning.schedule import Schedule
from airspace.cells import Cell
from protocol.messages import Order
from protocol.messages.base import Position

_REMEMBERED = 40
_MOVE_WEIGHT = 0.5  # A metre flown now, in which it can take no order, against one saved later.
_RESERVE = 0.55  # Of a battery, beyond the way to a hub. With less, the idle time goes on a swap.


class Posts:
    """The pickups of the latest orders that a UAV was offered. The next are likely near them."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._pickups: dict[str, Position] = {}
        self._post: Cell | None = None

    def hear(self, orders: Iterable[Order]) -> None:
        """Remember these orders' pickups, and forget the oldest."""
        for order in orders:
            self._pickups[order.id] = order.pickup
        for order_id in list(self._pickups)[:-_REMEMBERED]:
            del self._pickups[order_id]

    def choose(self, now_s: float) -> None:
        """Have the idle UAV stay or fly to a better place, in place of a swap that can wait."""
        schedule = self._schedule
        beliefs = schedule.beliefs
        if beliefs.model.idle_drain > 0 or not self._pickups:
            return
        aircraft = schedule.aircraft_at(now_s)
        here = beliefs.grid.cell_of(aircraft.position)
        post = self._best(here)
        leg = beliefs.leg(here, post)
        left_s = aircraft.battery_s - beliefs.flight_drain_s(leg)
        is_charged = left_s - beliefs.home_drain_s(post) >= _RESERVE * beliefs.fleet.battery_s
        if is_charged and not beliefs.may_be_cut_off(post, left_s):
            schedule.wants_swap = False
            if post != here:
                schedule.post = self._post = post

    def forget(self) -> None:
        """Call off a flight to a post that has not begun. A relay's post is left alone."""
        if self._schedule.post == self._post:
            self._schedule.post = None
        self._post = None

    def _best(self, here: Cell) -> Cell:
        """The pickup that lies nearest to all the others if it is worth the flight, or `here`."""
        grid = self._schedule.beliefs.grid
        pickups = list(map(grid.cell_of, self._pickups.values()))
        places = [here, *(cell for cell in pickups if not grid.is_blocked(cell))]
        ways = np.array(places)[:, None] - np.array([here, *pickups])
        apart = np.hypot(ways[..., 0], ways[..., 1])
        costs = _MOVE_WEIGHT * apart[:, 0] + apart[:, 1:].mean(axis=1)
        return places[int(costs.argmin())]
