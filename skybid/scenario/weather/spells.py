"""Cuts a run's spells of wind from its weather file, and the copy that its folder keeps."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from protocol.briefings import WindSpell
from protocol.messages import Order
from protocol.settings import DAY_S
from skybid.scenario.orders.advice import set_option
from skybid.scenario.settings import Scenario
from skybid.scenario.weather.series import (
    HOUR_S,
    Period,
    Series,
    centre_of,
    distance_m,
    read_series,
)
from skybid.support.errors import InputError
from skybid.support.text import counted

EPOCH = datetime.fromtimestamp(0, UTC)

_BEYOND_S = DAY_S  # A UAV may sit out a storm after the last window.
_BEYOND_IF_OPEN_S = 31 * DAY_S
_SPARE_S = DAY_S  # The copy has so much more at each end, for the orders of other seeds.
_FAR_M = 50_000


class RunWeather(NamedTuple):
    """A run's spells, a plain table that gives the same again, and notes on the reading."""

    spells: tuple[WindSpell, ...]
    table: bytes
    notes: tuple[str, ...]


def cut_weather(scenario: Scenario, path: Path, orders: Sequence[Order]) -> RunWeather:
    """The wind from the first order to the last window's end, and on for as far as it is known.

    The last spell begins at or after that end, since agents are told that it blows for ever.
    Raises InputError if the file cannot be read, or does not cover that span.
    """
    series = read_series(scenario, path)
    zero_s = _zero_s(scenario, series, path)
    first_s = zero_s + min((order.placed_s for order in orders), default=0)
    end_s = max([first_s, *(zero_s + order.latest_s for order in orders)])
    if not series.covers(first_s, end_s):
        raise InputError(f"{path}: {_shortfall(series, first_s, end_s, zero_s)}")
    last_s = end_s + (_BEYOND_IF_OPEN_S if scenario.demand.stays_open else _BEYOND_S)
    periods = series.unbroken(first_s, last_s)
    if periods[-1].from_s < end_s:
        periods.append(periods[-1]._replace(from_s=end_s))
    spells = tuple(
        WindSpell(from_s=each.from_s - zero_s, wind_m_s=each.wind_m_s, wind_from_deg=each.from_deg)
        for each in periods
    )
    if scenario.demand.stays_open:  # Orders may come for as long as the wind is known.
        end_s = max(end_s, min(periods[-1].until_s, last_s))
    notes = (*series.notes, *_describe(scenario, series, first_s, end_s, periods[-1]))
    return RunWeather(spells, _table(series, first_s - _SPARE_S, last_s + _SPARE_S), notes)


def _zero_s(scenario: Scenario, series: Series, path: Path) -> float:
    """The run's 0 s on the file's axis."""
    if not series.is_dated:
        return 0.0
    if scenario.weather.start is None:
        example = _iso(series.periods[0].from_s)
        raise InputError(
            f"{path}: the orders have no date, so say which moment 0 s stands for, as in "
            f"{set_option('weather.start', example)}\n{_coverage(series)}"
        )
    return scenario.weather.start.timestamp()


def _shortfall(series: Series, first_s: float, end_s: float, zero_s: float) -> str:
    periods = series.periods
    needs = f"the run needs the wind {_span(series, first_s, end_s)}"
    if first_s < periods[0].from_s or end_s > periods[-1].until_s:
        advice = "add rows that cover it"
        if series.is_dated:
            fitting = _iso(zero_s + DAY_S * -((first_s - periods[0].from_s) // DAY_S))
            advice = (
                f"use another file, or move the run, as in {set_option('weather.start', fitting)}"
            )
        return f"{needs}, but {_coverage(series)}\n{advice}"
    before = next(each for each in reversed(periods) if each.from_s <= first_s)
    before = [before, *series.unbroken(first_s, end_s)][-1]
    next_s = next(each.from_s for each in periods if each.from_s > before.from_s)
    bridge = set_option("weather.max_gap_s", int(-((before.from_s - next_s) // 1)))
    other = ", or pick another weather.start" if series.is_dated else ""
    return (
        f"has a gap {_span(series, before.until_s, next_s)}, and {needs}\n"
        f"{_coverage(series)}; let the wind before the gap blow on with {bridge}{other}"
    )


def _describe(
    scenario: Scenario, series: Series, first_s: float, end_s: float, last: Period
) -> list[str]:
    met = series.unbroken(first_s, end_s)
    met = [period for period in met if period.from_s < end_s] or met
    speeds = [period.wind_m_s for period in met]
    notes = [
        f"{_span(series, first_s, end_s)} the wind is {min(speeds):.1f} to {max(speeds):.1f} m/s"
    ]
    for limit_m_s in sorted({build.wind_limit_m_s for build in scenario.fleet.builds}):
        over = [period for period in met if period.wind_m_s > limit_m_s]
        over_s = sum(min(each.until_s, end_s) - max(each.from_s, first_s) for each in over)
        hours = f"for {over_s / HOUR_S:.1f} of those {(end_s - first_s) / HOUR_S:.1f} hours"
        limit = f"the fleet's limit of {limit_m_s:.3g} m/s"
        notes.append(f"it is over {limit} {hours}" if over else f"it stays within {limit}")
    if variable := sum(period.is_variable for period in met):
        notes.append(f"the direction from before is kept for {counted(variable, 'variable wind')}")
    if last.until_s < end_s + _BEYOND_S:
        notes.append(f"after {_time(series, last.until_s)} the last known wind blows on")
    if series.position and (far_m := distance_m(centre_of(scenario), series.position)) > _FAR_M:
        notes.append(f"this wind is that of a place about {far_m / 1000:,.0f} km from the area")
    if not series.is_dated and scenario.weather.start:
        notes.append("its time_s are the run's own, so weather.start does not move them")
    return notes


def _table(series: Series, from_s: float, until_s: float) -> bytes:
    header = "time,until" if series.is_dated else "time_s,until_s"
    cell = _iso if series.is_dated else repr
    rows = (
        f"{cell(each.from_s)},{cell(each.until_s)},{each.wind_m_s},{each.from_deg}\n"
        for each in series.periods
        if each.until_s > from_s and each.from_s <= until_s
    )
    return f"{header},wind_m_s,wind_from_deg\n{''.join(rows)}".encode()


def _coverage(series: Series) -> str:
    return f"the file runs {_span(series, series.periods[0].from_s, series.periods[-1].until_s)}"


def _span(series: Series, from_s: float, until_s: float) -> str:
    return f"from {_time(series, from_s)} to {_time(series, until_s)}"


def _time(series: Series, time_s: float) -> str:
    if series.is_dated:
        return f"{EPOCH + timedelta(seconds=time_s):%Y-%m-%d %H:%M} UTC"
    return f"{time_s:,.0f} s"


def _iso(unix_s: float) -> str:
    return (EPOCH + timedelta(seconds=unix_s)).isoformat().replace("+00:00", "Z")
