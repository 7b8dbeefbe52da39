"""Bidding rules: what a schedule costs, and what a UAV bids for changing it."""

import inspect
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

from agents.plugins import PluginError, load
from protocol.settings import AuctionSettings


class _Triple(NamedTuple):
    makespan_s: Any
    distance_m: Any
    risk: Any


class Outlook(_Triple):
    """How a schedule is expected to go. Each field is a number, or a numpy array of them.

    `makespan_s` runs from now to the last drop-off, with mean durations. `distance_m` is what is
    still to fly once the UAV is free. `risk` is the chance of missing at least one window.
    As a tuple it is these three. `completion_sum_s` is read by name only: it adds up the time from
    now to the end of each scheduled order's drop-off, with mean durations.
    """

    makespan_s: Any  # From now to the last drop-off, with mean durations.
    distance_m: Any  # Still to fly, once the UAV is free.
    risk: Any  # The chance of missing at least one window.
    completion_sum_s: Any = 0.0  # From now to each drop-off, summed.

    def __new__(
        cls, makespan_s: Any, distance_m: Any, risk: Any, completion_sum_s: Any = 0.0
    ) -> Self:
        """The sum stays outside the tuple, which users' programs unpack into three."""
        outlook = tuple.__new__(cls, (makespan_s, distance_m, risk))
        outlook.completion_sum_s = completion_sum_s
        return outlook

    def _replace(self, /, **changes: Any) -> Self:
        fields = self._asdict() | {"completion_sum_s": self.completion_sum_s}
        return type(self)(**fields | changes)

    __replace__ = _replace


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

    def team_cost(self, outlook: Outlook) -> Any:
        """What the schedule adds to the fleet's cost, by default its own.

        Rollouts and swaps compare whole allocations by the sum of these.
        """
        return self.cost(outlook)


class MaxT(Rule):
    """Finish the fleet's last order soonest (the thesis's equation 5)."""

    def cost(self, outlook: Outlook) -> Any:
        """The scaled makespan, plus the weighted risk."""
        settings = self.settings
        return outlook.makespan_s / settings.makespan_scale_s + settings.risk_weight * outlook.risk

    def bid(self, before: Outlook, after: Outlook) -> Any:
        """The whole new cost, and not its rise."""
        return self.cost(after)

    def team_cost(self, outlook: Outlook) -> Any:
        """As under `Weighted`. With windows, a makespan is blind to all but a schedule's end."""
        return self.cost(outlook) + self._of_distance(outlook)

    def _of_distance(self, outlook: Outlook) -> Any:
        return self.settings.distance_weight * outlook.distance_m / self.settings.distance_scale_m


class SumDist(Rule):
    """Fly the least in all (equation 6)."""

    def cost(self, outlook: Outlook) -> Any:
        """The scaled distance, plus the weighted risk."""
        settings = self.settings
        return outlook.distance_m / settings.distance_scale_m + settings.risk_weight * outlook.risk


class MiniAve(Rule):
    """Deliver soonest on average (BID-MINIAVE, in the thesis's section 2.6)."""

    def cost(self, outlook: Outlook) -> Any:
        """The sum of the completion times, scaled as a makespan is, plus the weighted risk."""
        settings = self.settings
        scaled = outlook.completion_sum_s / settings.makespan_scale_s
        return scaled + settings.risk_weight * outlook.risk


class Weighted(MaxT):
    """Makespan, added distance and risk together: the next step that the thesis proposes."""

    def cost(self, outlook: Outlook) -> Any:
        """The cost under `MaxT`, plus the weighted and scaled distance."""
        return super().cost(outlook) + self._of_distance(outlook)

    def bid(self, before: Outlook, after: Outlook) -> Any:
        """The new makespan and risk, and only the added distance."""
        return self.cost(after) - self._of_distance(before)

    def team_cost(self, outlook: Outlook) -> Any:
        """Its cost, which has the distance already."""
        return self.cost(outlook)


RULES: dict[str, type[Rule]] = {
    "max-t": MaxT,
    "sum-dist": SumDist,
    "weighted": Weighted,
    "miniave": MiniAve,
}


def rule_named(name: str) -> type[Rule]:
    """A built-in rule, or a user's as "module:name". Raises PluginError if it is neither."""
    rule = RULES.get(name) or load(name)
    if not (isinstance(rule, type) and issubclass(rule, Rule)) or inspect.isabstract(rule):
        raise PluginError(f"{name} is not a subclass of agents.Rule with a cost method")
    return rule
