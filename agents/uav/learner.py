"""Under `auction.learns_durations`: what a UAV observes and is told, and the laws that follow."""

from typing import get_args

from agents.uav.revision import Revision
from protocol.durations import DurationSettings, LawKind
from protocol.messages import Order
from protocol.messages.base import DAY_S
from protocol.messages.flight import ActionEnded
from protocol.messages.observations import Observation, Observations


class Learner:
    """`durations` are the laws as they now stand. It sees only what its UAV's messages tell."""

    def __init__(self, stated: DurationSettings, patience_s: float) -> None:
        self.durations = stated
        self._stated = stated
        self._patience_s = patience_s
        self._revisions = {kind: self._afresh(kind) for kind in get_args(LawKind)}
        self._quiet_since_s: float | None = None  # The first tick since the last observation.
        self._waited_for = ""  # The last order whose kitchen's delay it saw in full.

    def see_action(self, ended: ActionEnded, now_s: float, undelayed_s: float) -> list[Observation]:
        """Learn from an action. `undelayed_s` is a flight's time with no delay, or 0 if unknown."""
        action = ended.action
        span_s = now_s - action.start_s
        if action.kind == "fly":
            is_whole = undelayed_s > 0 and not action.is_cut_short
            return [self._see("fly", span_s / undelayed_s)] if is_whole else []
        seen = [self._see(action.kind, span_s)]
        parcel = ended.aircraft.parcel
        if action.kind == "pickup" and parcel and parcel.id != self._waited_for:
            seen.append(self._see("kitchen", action.start_s - parcel.available_s, True))
        return seen

    def see_ready(self, order: Order, now_s: float) -> list[Observation]:
        """Learn from a parcel that was late, and is ready now."""
        self._waited_for = order.id
        return [self._see("kitchen", now_s - order.available_s)]

    def hear(self, relayed: Observations, own_name: str) -> None:
        """Learn from what the other UAVs have observed."""
        for uav, kind, duration, is_upper_bound in relayed.seen:
            if uav != own_name:
                self._revise(kind, duration, is_upper_bound)

    def tick(self, now_s: float) -> None:
        """Take hasty revisions back after `patience_s` with nothing observed.

        One freak duration may have stopped all flying, and then nothing would correct it.
        """
        if self._quiet_since_s is None:
            self._quiet_since_s = now_s
        if now_s < self._quiet_since_s + self._patience_s:
            return
        for kind in [kind for kind, revision in self._revisions.items() if revision.is_hasty]:
            self._revisions[kind] = self._afresh(kind)
            stated = getattr(self._stated.measured, kind, ())
            self.durations = self.durations.with_samples({kind: stated})

    def _afresh(self, kind: LawKind) -> Revision:
        return Revision(self._stated.of(kind), is_censored=kind == "kitchen")

    def _see(self, kind: LawKind, duration: float, is_upper_bound: bool = False) -> Observation:
        duration = round(min(max(duration, 0.0), DAY_S), 4)
        self._revise(kind, duration, is_upper_bound)
        return Observation(kind=kind, duration=duration, is_upper_bound=is_upper_bound)

    def _revise(self, kind: LawKind, duration: float, is_upper_bound: bool) -> None:
        self._quiet_since_s = None
        revision = self._revisions[kind]
        if revision.observe(duration, is_upper_bound):
            self.durations = self.durations.with_samples({kind: revision.samples})
