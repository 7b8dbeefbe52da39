"""Draws how long actions really take."""

from typing import get_args

from protocol.briefings import Physics
from protocol.luck import keyed_uniform
from protocol.messages.flight import ActionKind


class Nature:
    """Draws are keyed by what they are for, so two mechanisms meet the same luck."""

    def __init__(self, physics: Physics, seed: int) -> None:
        self._seed = seed
        self._speed_m_s = physics.fleet.speed_m_s
        self._durations = {kind: physics.durations.of(kind) for kind in get_args(ActionKind)}

    def duration_s(self, kind: ActionKind, distance_m: float, *purpose: str | int) -> float:
        draw = self._durations[kind].quantile(keyed_uniform(self._seed, kind, *purpose))
        return draw * distance_m / self._speed_m_s if kind == "fly" else draw
