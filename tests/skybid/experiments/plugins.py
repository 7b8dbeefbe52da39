"""Bidding rules that misbehave on cue. They are MAX-T otherwise."""

import os
import signal
import time
from pathlib import Path

from agents.planning.rules import MaxT

DOOMED_WEIGHT = 13


class Raises(MaxT):
    """Fails in the cell with the doomed weight, unless the environment has the cure."""

    def cost(self, outlook):
        if self.settings.risk_weight == DOOMED_WEIGHT and "CURE" not in os.environ:
            raise ArithmeticError("<b>unlucky</b>")
        return super().cost(outlook)


class Dies(MaxT):
    """Takes its process down in the cell with the doomed weight."""

    def cost(self, outlook):
        if self.settings.risk_weight == DOOMED_WEIGHT:
            os.kill(os.getpid(), signal.SIGKILL)
        return super().cost(outlook)


class Stalls(MaxT):
    """Where STALL names a file, makes it and hangs: at once, or at the weight STALL_AT."""

    def cost(self, outlook):
        weight = self.settings.risk_weight
        if "STALL" in os.environ and float(os.environ.get("STALL_AT", weight)) == weight:
            Path(os.environ["STALL"]).touch()
            time.sleep(600)
        return super().cost(outlook)
