"""Tells the log how much planning a UAV has done."""

import math

from agents.planning.planner import Tally
from protocol.messages.auctions import Effort
from protocol.names import LOG
from protocol.participant import Draft

_KEPT_STEPS = 4  # Of `auction.step_s`. A UAV that is killed takes what it has kept with it.


class EffortLog:
    """Empties a tally now and then."""

    def __init__(self, tally: Tally, step_s: float) -> None:
        self._tally = tally
        self._kept_s = _KEPT_STEPS * step_s
        self._told_s = -math.inf

    def report(self, now_s: float, is_due: bool) -> list[Draft]:
        """The tally, if there is one and it `is_due` or has been kept for long."""
        tally = self._tally
        if not tally.bid_evaluations or not (is_due or now_s > self._told_s + self._kept_s):
            return []
        effort = Effort(bid_evaluations=tally.bid_evaluations, risk_checks=tally.risk_checks)
        tally.bid_evaluations = tally.risk_checks = 0
        self._told_s = now_s
        return [Draft(LOG, effort)]
