"""Laws of durations that cannot hold as they were given, or that nothing uses."""

from protocol.durations import DESCRIBED_BY, DurationSettings
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError


def check_truth(scenario: Scenario) -> tuple[str, ...]:
    """A line on any true law that cannot hold in full. Raises InputError if one cannot at all.

    Under separation a flight keeps to its reservation, which is made by the stated law.
    """
    stated = scenario.durations
    given = scenario.world.durations
    low, high = stated.of("fly").bounds(stated.alpha)
    true_low, true_high = given.over(stated).of("fly").bounds(stated.alpha)
    if not scenario.airspace.separation or low <= true_low <= true_high <= high:
        return ()
    within = f"a flight keeps to its reservation, which allows a delay of {low - 1:.0%} to "
    within += f"{high - 1:.0%}"
    if given.flight_delay:
        raise InputError(
            f"world.durations.flight_delay: under airspace.separation {within}, "
            f"and the true law gives {true_low - 1:.0%} to {true_high - 1:.0%}; "
            "widen durations.flight_delay, or leave one of the two out"
        )
    return (f"Under separation {within}, whatever world.durations says.",)


def describe_unused_laws(scenario: Scenario) -> list[str]:
    """A line for each setting of a law that was given and has no effect."""
    world = scenario.world
    stated = scenario.durations
    # A run folder's scenario spells the stated ones out, so at their defaults they tell of no wish.
    sections = (
        ("durations", stated.model_dump(exclude_defaults=True), stated),
        (
            "world.durations",
            world.durations.model_dump(exclude_none=True),
            world.durations.over(stated),
        ),
    )
    lines = [
        f"Not used, as {cause}: {section}.{name}"
        for section, given, laws in sections
        for name in given
        if (cause := _why_unused(name, laws))
    ]
    if "slow_factor" in world.model_dump(exclude_defaults=True) and not world.slow_share:
        lines.append("Not used, as world.slow_share is 0: world.slow_factor")
    return lines


def _why_unused(name: str, laws: DurationSettings) -> str:
    kinds = [kind for kind, names in DESCRIBED_BY.items() if name in names]
    if kinds and all(getattr(laws.measured, kind, ()) for kind in kinds):
        return "measured durations take its place"
    if name == "tail" and laws.distribution != "lognormal":
        return "the distribution is not lognormal"
    is_of_kitchens = name in ("kitchen_mean_s", "kitchen_sd_s")
    return "kitchen_delay is none" if is_of_kitchens and laws.kitchen_delay == "none" else ""
