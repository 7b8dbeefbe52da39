"""Draws how long actions really take."""

from typing import get_args

from protocol.briefings import Physics
from protocol.keyed_random import keyed_uniform
from protocol.messages.flight import ActionKind


class Nature:
    """Draws are keyed by what they are for, so two mechanisms meet the same luck."""

    def __init__(self, physics: Physics, seed: int) -> None:
        self._seed = seed
        self._kitchen = physics.durations.of_kitchen()
        self._durations = {kind: physics.durations.of(kind) for kind in get_args(ActionKind)}

    def draw(self, kind: ActionKind, *purpose: str | int) -> float:
        """The real duration of an action, the same for the same `purpose`.

        It is in seconds, but for a flight a multiple of distance over speed.
        """
        return self._durations[kind].quantile(keyed_uniform(self._seed, kind, *purpose))

    def kitchen_delay_s(self, order: str) -> float:
        """How long after its stated time an order's parcel is really ready."""
        return self._kitchen.quantile(keyed_uniform(self._seed, "kitchen", order))
