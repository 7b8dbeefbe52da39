"""Draws how long actions really take."""

from typing import get_args

from airspace.cells import Cell
from protocol.durations import DurationSettings, WorldSettings
from protocol.keyed_random import keyed_uniform
from protocol.messages.flight import ActionKind


class Nature:
    """Draws are keyed by what they are for, so two mechanisms meet the same luck."""

    def __init__(self, stated: DurationSettings, world: WorldSettings, seed: int) -> None:
        laws = world.durations.over(stated)
        self._seed = seed
        self._world = world
        self._kitchen = laws.of_kitchen()
        self._durations = {kind: laws.of(kind) for kind in get_args(ActionKind)}

    def draw(self, kind: ActionKind, *purpose: str | int) -> float:
        """The real duration of an action, the same for the same `purpose`.

        It is in seconds, but for a flight a multiple of distance over speed.
        """
        return self._durations[kind].quantile(keyed_uniform(self._seed, kind, *purpose))

    def slowness_of(self, restaurant: Cell) -> float:
        """How many times as long as drawn each pickup takes in that cell."""
        share = self._world.slow_share
        is_slow = share > 0 and keyed_uniform(self._seed, "restaurant", *restaurant) < share
        return self._world.slow_factor if is_slow else 1.0

    def kitchen_delay_s(self, order: str) -> float:
        """How long after its stated time an order's parcel is really ready."""
        return self._kitchen.quantile(keyed_uniform(self._seed, "kitchen", order))
