"""The days of a weather file on which a scenario can be played."""

from datetime import UTC, datetime, timedelta

from protocol.settings import DAY_S
from skybid.scenario.instance import prepare_orders
from skybid.scenario.settings import Scenario
from skybid.scenario.weather.series import read_series
from skybid.support.errors import InputError

_EVENING = datetime(2000, 1, 1, 17, tzinfo=UTC)


def covered_starts(scenario: Scenario, span_s: float) -> list[datetime]:
    """A `weather.start` for each day on which the file has no gap for `span_s` of the run.

    The span counts from the first order. The starts are in order, and have the time of day of
    `weather.start`, or else of the orders' 0 s, or else 17:00 UTC. Raises InputError if the
    scenario has no weather file with dates, or one of its files cannot be used.
    """
    if (path := scenario.weather.file) is None:
        raise InputError("days are taken from a weather file; name one with --weather")
    series = read_series(scenario, path)
    if not series.is_dated:
        raise InputError(f"{path}: has time_s and no dates, so it has no days to choose from")
    instance = prepare_orders(scenario)
    start = instance.scenario.weather.start or _EVENING
    first_s = start.timestamp() + instance.start_s
    earliest = int((series.periods[0].from_s - first_s) // DAY_S)
    latest = int((series.periods[-1].until_s - first_s) // DAY_S)
    return [
        start + timedelta(days=day)
        for day in range(earliest, latest + 1)
        if series.covers(first_s + day * DAY_S, first_s + day * DAY_S + span_s)
    ]
