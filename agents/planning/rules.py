"""Bidding rules: what a schedule costs, and what a UAV bids for changing it."""

import inspect
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from agents.plugins import PluginError, load
from protocol.settings import AuctionSettings


class Outlook(NamedTuple):
    """How a schedule is expected to go. Each field is a number, or a numpy array of them.

    `makespan_s` runs from now to the last drop-off, with mean durations. `distance_m` is what is
    still to fly once the UAV is free. `risk` is the chance of missing at least one window.
    """

    makespan_s: Any  # From now to the last drop-off, with mean durations.
    distance_m: Any  # Still to fly, once the UAV is free.
    risk: Any  # The chance of missing at least one window.


class Rule(ABC):
    """The base of a bidding rule, which `--rule module:name` selects. Subclasses define `cost`.

    A cost must not fall as risk rises, since UAVs skip options that are dear even without risk.
    `settings` is the scenario's `auction` section.
    """

    def __init__(self, settings: AuctionSettings) -> None:
        self.settings = settings

    @abstractmethod
    def cost(self, outlook: Outlook) -> Any:
        """What a schedule with this outlook costs. Use plain arithmetic, as it may hold arrays."""

    def bid(self, before: Outlook, after: Outlook) -> Any:
        """The price of going from one schedule to another: by default, the rise in cost."""
        return self.cost(after) - self.cost(before)


class MaxT(Rule):
    """Finish the fleet's last order soonest (the thesis's equation 5)."""

    def cost(self, outlook: Outlook) -> Any:
        """The scaled makespan, plus the weighted risk."""
        settings = self.settings
        return outlook.makespan_s / settings.makespan_scale_s + settings.risk_weight * outlook.risk

    def bid(self, before: Outlook, after: Outlook) -> Any:
        """The whole new cost, and not its rise."""
        return self.cost(after)


class SumDist(Rule):
    """Fly the least in all (equation 6)."""

    def cost(self, outlook: Outlook) -> Any:
        """The scaled distance, plus the weighted risk."""
        settings = self.settings
        return outlook.distance_m / settings.distance_scale_m + settings.risk_weight * outlook.risk


class Weighted(MaxT):
    """Makespan, added distance and risk together: the next step that the thesis proposes."""

    def cost(self, outlook: Outlook) -> Any:
        """The cost under `MaxT`, plus the weighted and scaled distance."""
        return super().cost(outlook) + self._of_distance(outlook)

    def bid(self, before: Outlook, after: Outlook) -> Any:
        """The new makespan and risk, and only the added distance."""
        return self.cost(after) - self._of_distance(before)

    def _of_distance(self, outlook: Outlook) -> Any:
        return self.settings.distance_weight * outlook.distance_m / self.settings.distance_scale_m


RULES: dict[str, type[Rule]] = {"max-t": MaxT, "sum-dist": SumDist, "weighted": Weighted}


def rule_named(name: str) -> type[Rule]:
    """A built-in rule, or a user's as "module:name". Raises PluginError if it is neither."""
    rule = RULES.get(name) or load(name)
    if not (isinstance(rule, type) and issubclass(rule, Rule)) or inspect.isabstract(rule):
        raise PluginError(f"{name} is not a subclass of agents.Rule with a cost method")
    return rule
