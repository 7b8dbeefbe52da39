"""Rings a strategy's timers, and notices one that would keep time from moving."""

import math

from agents.plugins import PluginError
from agents.uav.strategy import Strategy, UavContext

_MAX_RINGS_AT_ONCE = 5000


class Timers:
    """The timers are those in the context's `timers_s`."""

    def __init__(self, strategy: Strategy, context: UavContext) -> None:
        self._strategy = strategy
        self._context = context
        self._rung_s = -math.inf
        self._rings = 0  # At that instant.

    def ring(self) -> None:
        """Call `on_timer` for each that is due. Raises PluginError if they ring without end."""
        timers_s = self._context.timers_s
        for key in sorted(timers_s, key=timers_s.__getitem__):
            if timers_s.get(key, math.inf) <= self._context.now_s:  # One may have moved another.
                del timers_s[key]
                self._count(key)
                self._strategy.on_timer(key)

    def _count(self, key: str) -> None:
        now_s = self._context.now_s
        self._rings = self._rings + 1 if self._rung_s == now_s else 1
        self._rung_s = now_s
        if self._rings > _MAX_RINGS_AT_ONCE:
            raise PluginError(
                f"{self._context.name} keeps setting its timer {key!r} for a time that has come, "
                f"so time stands still at {now_s:.0f} s: give a later one, as now_s + 60"
            )
