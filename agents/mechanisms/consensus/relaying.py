"""An idle UAV as a relay: what it knows of where the others go, and the post that it takes."""

from typing import NamedTuple

from agents.mechanisms.consensus.relays import relay_post
from agents.uav.strategy import UavContext
from airspace.cells import Cell
from protocol import names
from protocol.briefings import Physics
from protocol.messages.base import Position
from protocol.messages.radio import WinningBids

_MEMORY_STEPS = 3  # Of `auction.step_s`: about as long as a UAV is away on one order.


class _Word(NamedTuple):
    goal: Cell
    is_idle: bool
    at_s: float


class Relaying:
    """Sets the schedule's `post`. Of the idle UAVs in range, one at a time takes a new one."""

    def __init__(self, context: UavContext, physics: Physics) -> None:
        self._context = context
        self._grid = physics.zone_map()
        self._range_cells = physics.radio.range_m / physics.cell_m
        self._words: dict[str, _Word] = {}
        self._chosen_s = context.now_s

    @property
    def is_idle(self) -> bool:
        """Whether it could take a post, and has none."""
        schedule = self._context.schedule
        is_free = self._context.is_on_duty() and schedule.is_free(self._context.now_s)
        return is_free and schedule.post is None

    @property
    def goal(self) -> Position:
        """Where its present errand ends."""
        schedule = self._context.schedule
        aircraft = schedule.aircraft_at(self._context.now_s)
        if order := aircraft.parcel or next(iter(schedule.orders), None):
            return order.dropoff
        if schedule.post:
            return self._grid.centre_of(schedule.post)
        return aircraft.action.target if aircraft.action else aircraft.position

    def note(self, uav: str, heard: WinningBids) -> None:
        """Remember where a neighbour says that it is going."""
        if heard.goal:
            goal = self._grid.cell_of(heard.goal)
            self._words[uav] = _Word(goal, heard.is_idle, self._context.now_s)

    def choose_post(self) -> None:
        """Keep, take or leave a post. Call this at each tick."""
        context = self._context
        schedule = context.schedule
        last_tick_s = self._chosen_s
        self._chosen_s = context.now_s
        since_s = context.now_s - _MEMORY_STEPS * context.settings.step_s
        words = self._words = {u: word for u, word in self._words.items() if word.at_s >= since_s}
        idle = (uav for uav, word in words.items() if word.is_idle and word.at_s >= last_tick_s)
        is_first = self.is_idle and min([context.name, *idle], key=names.rank) == context.name
        if schedule.held_ids(context.now_s) or not (schedule.post or is_first):
            schedule.post = None
            return
        # Of two that took like posts unknown to each other, the higher name leaves.
        others = [
            word.goal
            for uav, word in words.items()
            if word.goal != schedule.post or names.rank(uav) < names.rank(context.name)
        ]
        here = self._grid.cell_of(schedule.aircraft_at(context.now_s).position)
        places = list(dict.fromkeys([*self._grid.hubs, *others]))
        schedule.post = relay_post(places, self._range_cells, here, schedule.post)
