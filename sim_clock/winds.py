"""Which wind blows, and when that next changes."""

import math
from collections import deque

from protocol.briefings import ClockBriefing
from protocol.messages.weather import CALM, Weather


class Winds:
    """`weather` is the present spell of wind, which is all that agents are told."""

    def __init__(self, briefing: ClockBriefing) -> None:
        self.weather = CALM
        self._spells = deque(briefing.winds)
        if self._spells:
            self.update(max(briefing.start_s, self._spells[0].from_s))

    @property
    def next_s(self) -> float:
        """When the next spell begins, or infinity."""
        return self._spells[0].from_s if self._spells else math.inf

    def update(self, now_s: float) -> None:
        """Begin the spells that are due by now."""
        while self.next_s <= now_s:
            spell = self._spells.popleft()
            self.weather = Weather(
                wind_m_s=spell.wind_m_s,
                wind_from_deg=spell.wind_from_deg,
                is_steady=not self._spells,
            )
