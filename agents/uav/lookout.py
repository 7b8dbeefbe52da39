"""Keeps a UAV's beliefs up to date with the zones, the wind and what it has learned."""

from typing import Literal

from agents.planning.beliefs import beliefs_about, beliefs_under
from agents.uav.learner import Learner
from protocol.briefings import UavBriefing
from protocol.messages import Body, Order
from protocol.messages.airspace import Zones
from protocol.messages.flight import ActionEnded
from protocol.messages.observations import Observation, Observations
from protocol.messages.weather import Weather

Hindrance = Literal["risk", "zone", "weather", "off_duty"]

_PATIENCE_STEPS = 6  # Of `auction.step_s`: the time of a few deliveries.


class Lookout:
    """`beliefs` is another object whenever anything in them has changed."""

    def __init__(self, briefing: UavBriefing) -> None:
        self.beliefs = beliefs_about(briefing.physics)
        self._stated = briefing.physics.durations
        self._learner = None
        if briefing.auction.learns_durations:
            self._learner = Learner(self._stated, _PATIENCE_STEPS * briefing.auction.step_s)

    @property
    def hindrance(self) -> Hindrance:
        """What to blame for an order that it can no longer reach."""
        beliefs = self.beliefs
        if beliefs.zones and not beliefs.is_grounded:
            return "zone"
        return "weather" if beliefs.conditions.weather.is_windy else "risk"

    def hear(self, news: Body, own_name: str) -> None:
        """Take in the posted zones, the weather, or what other UAVs have observed."""
        match news:
            case Zones():
                self._revise(zones=news.zones)
            case Weather():
                self._revise(weather=news)
            case Observations() if self._learner:
                self._learner.hear(news, own_name)
                self._take_laws(self._learner)

    def see_action(self, ended: ActionEnded, now_s: float, undelayed_s: float) -> list[Observation]:
        """Learn from an action as `Learner.see_action` does, if this fleet learns."""
        if self._learner is None:
            return []
        seen = self._learner.see_action(ended, now_s, undelayed_s)
        self._take_laws(self._learner)
        return seen

    def see_ready(self, order: Order | None, now_s: float) -> list[Observation]:
        """Learn from a late parcel that is ready now, if this fleet learns."""
        if self._learner is None or order is None:
            return []
        seen = self._learner.see_ready(order, now_s)
        self._take_laws(self._learner)
        return seen

    def tick(self, now_s: float) -> None:
        """Another heartbeat period has passed."""
        if self._learner:
            self._learner.tick(now_s)
            self._take_laws(self._learner)

    def _take_laws(self, learner: Learner) -> None:
        if learner.durations is not self._stated:
            self._revise(learned=learner.durations)

    def _revise(self, **changes: object) -> None:
        conditions = self.beliefs.conditions._replace(**changes)  # type: ignore[arg-type]
        if conditions != self.beliefs.conditions:
            self.beliefs = beliefs_under(self.beliefs.physics, conditions)
