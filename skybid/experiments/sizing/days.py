"""The runs that every fleet plays: one for each seed, or for each of some days of weather."""

import random
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from skybid.scenario.instance import prepare_orders
from skybid.scenario.scenario_file import with_changes
from skybid.scenario.settings import Scenario
from skybid.scenario.weather.days import covered_starts
from skybid.scenario.weather.series import read_series
from skybid.support.errors import InputError


class Day(NamedTuple):
    """A seed, and the `weather.start` to play it on if that is not the scenario's own."""

    seed: int
    start: datetime | None = None

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario as it is played on this day."""
        changes: dict[str, object] = {"seed": self.seed}
        if self.start:  # The zones then follow the weather's calendar.
            changes |= {"weather.start": self.start.isoformat(), "zones.time_zero": None}
        return with_changes(scenario, changes)


def has_days(scenario: Scenario) -> bool:
    """Whether it has a weather file with dates. Raises InputError if that cannot be read."""
    path = scenario.weather.file
    return path is not None and read_series(scenario, path).is_dated


def sample_days(scenario: Scenario, count: int) -> tuple[list[Day], str]:
    """Up to so many days of the scenario's weather file, and a line that describes them.

    Their seeds count up from the scenario's. Raises InputError if the file covers no whole run.
    """
    starts = playable_starts(scenario)
    chosen = spread_evenly(starts, count, scenario.seed)
    told = (
        f"Sampling {len(chosen):,} of the {len(starts):,} days that the weather covers, from "
        f"{starts[0]:%Y-%m-%d} to {starts[-1]:%Y-%m-%d}, with 0 s at {starts[0]:%H:%M %Z} "
        "(weather.start sets that time of day)"
    )
    return [Day(scenario.seed + index, start) for index, start in enumerate(chosen)], told


def playable_starts(scenario: Scenario) -> list[datetime]:
    """A `weather.start` for each day with wind for a whole run. Raises InputError if none has."""
    if not (starts := _covered(scenario)):
        raise InputError(f"{scenario.weather.file}: on no day has it the wind for a whole run")
    return starts


def spread_evenly(starts: Sequence[datetime], count: int, seed: int) -> list[datetime]:
    """One from each of `count` equal stretches, or all if there are no more.

    Each is drawn at random, since a fixed step could land on the same season every year.
    """
    count = min(count, len(starts))
    rng = random.Random(f"days {seed}")
    edges = (part * len(starts) // count for part in range(count + 1))
    return [rng.choice(starts[first:end]) for first, end in pairwise(edges)]


def _covered(scenario: Scenario) -> list[datetime]:
    """Drawn orders differ by seed, so a day must cover the earliest and the latest that can be."""
    demand = scenario.demand
    ends_s = []
    if isinstance(demand.orders, int) and demand.orders:
        batches_s = (demand.batches - 1) * demand.batch_interval_s
        placed_s = batches_s if demand.arrivals == "batches" else demand.span_s
        ends_s.append(placed_s + demand.lead_s[1] + demand.window_s)
        scenario = with_changes(scenario, {"demand.arrivals": "batches", "demand.batches": 1})
    instance = prepare_orders(scenario)
    ends_s += [order.latest_s for order in instance.orders]
    return covered_starts(scenario, max(ends_s, default=0) - instance.start_s)
