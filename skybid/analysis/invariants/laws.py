"""The bounds of the laws of durations, as agents are told them and as they truly are."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple


class Bounds(NamedTuple):
    """The least and the most of a quantity."""

    low: float
    high: float


def bounds_of(durations: dict[str, Any], kind: str) -> Bounds:
    """In seconds, but for "fly" in multiples. An unbounded law is cut at alpha / 2."""
    if samples := _samples_of(durations, kind):
        return Bounds(min(samples), max(samples))
    low, high = durations["flight_delay" if kind == "fly" else f"{kind}_s"]
    if kind == "fly":
        low, high = 1 + low, 1 + high
    tail = durations["alpha"] / 2
    if durations["distribution"] == "uniform" or low == high:
        return Bounds(low, high)
    if durations["distribution"] == "lognormal":
        excess = _lognormal((high - low) / 2, durations.get("tail", 1.0) ** 2, 1 - tail)
        return Bounds(low, low + excess)
    law = NormalDist((low + high) / 2, (high - low) / 4)
    return Bounds(_above_zero(law, tail), _above_zero(law, 1 - tail))


def longest_kitchen_s(durations: dict[str, Any]) -> float:
    """How late a parcel is ready at worst, cut as in `bounds_of`."""
    if samples := _samples_of(durations, "kitchen"):
        return max(samples)
    mean_s = durations["kitchen_mean_s"]
    sd_s = durations["kitchen_sd_s"]
    level = 1 - durations["alpha"] / 2
    if durations["kitchen_delay"] == "normal":
        return _above_zero(NormalDist(mean_s, sd_s), level)
    if durations["kitchen_delay"] == "lognormal":
        return _lognormal(mean_s, math.log(1 + (sd_s / mean_s) ** 2), level)
    return 0.0


def are_bounded(durations: dict[str, Any]) -> bool:
    """Whether no action and no kitchen can pass its bounds."""
    return has_bounded_actions(durations) and durations["kitchen_delay"] == "none"


def has_bounded_actions(durations: dict[str, Any]) -> bool:
    """Whether no flight, handover or swap can pass its bounds."""
    return durations["distribution"] == "uniform" and not durations.get("measured")


def true_durations(scenario: dict[str, Any]) -> dict[str, Any]:
    """The stated laws with the world's over them. Stated samples stay, even where they are void."""
    given = scenario.get("world", {}).get("durations", {})
    own = {name: value for name, value in given.items() if value is not None}
    return dict(scenario["durations"] | own)


def learns(scenario: dict[str, Any]) -> bool:
    """Whether UAVs may come to plan by other laws than the stated ones."""
    return bool(scenario["auction"].get("learns_durations"))


def _samples_of(durations: dict[str, Any], kind: str) -> list[float]:
    return list((durations.get("measured") or {}).get(kind, ()))


def _lognormal(mean: float, variance: float, level: float) -> float:
    """A quantile of the law with that mean, whose logarithm has that variance."""
    return math.exp(NormalDist(math.log(mean) - variance / 2, variance**0.5).inv_cdf(level))


def _above_zero(law: NormalDist, level: float) -> float:
    """A quantile of the law without its negative part."""
    return law.inv_cdf(law.cdf(0) + level * (1 - law.cdf(0)))
