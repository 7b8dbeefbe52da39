"""What a world with laws of its own cannot be combined with."""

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
            f"world.durations.flight_delay: under airspace.separation {within}; "
            "widen durations.flight_delay, or leave one of the two out"
        )
    return (f"Under separation {within}, whatever world.durations says.",)
