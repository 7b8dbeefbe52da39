"""Keeps `weather.start`, `zones.time_zero` and the orders' own dates on one calendar."""

from datetime import datetime, time

from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError


def with_one_start(scenario: Scenario) -> Scenario:
    """The scenario in which either of the two settings stands in for the other.

    Raises InputError if both are given and differ.
    """
    weather, zones = scenario.weather, scenario.zones
    if weather.file is None:
        return scenario
    if weather.start and zones.time_zero and weather.start != zones.time_zero:
        raise InputError(
            f"weather.start is {weather.start.isoformat()}, but zones.time_zero is "
            f"{zones.time_zero.isoformat()}\nboth say what 0 s stands for, so give only one"
        )
    start = weather.start or zones.time_zero
    if zones.file:
        zones = zones.model_copy(update={"time_zero": start})
    weather = weather.model_copy(update={"start": start})
    return scenario.model_copy(update={"weather": weather, "zones": zones})


def with_orders_date(scenario: Scenario, own: datetime | None) -> tuple[Scenario, list[str]]:
    """The scenario with the orders' `own` moment of 0 s, or a note if it names another.

    The copy of the orders has no dates, so the setting has to keep it.
    """
    given = scenario.weather.start
    if scenario.weather.file is None or own is None or given == own:
        return scenario, []
    if given is None:
        weather = scenario.weather.model_copy(update={"start": own})
        return scenario.model_copy(update={"weather": weather}), []
    note = f"weather.start moves 0 s from {own.isoformat()} to {given.isoformat()}"
    if given.time() != time():
        note += ", which shifts the orders' times of day; a midnight would keep them"
    return scenario, [note]
