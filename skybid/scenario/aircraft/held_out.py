"""Tests a fit on flights that it did not see, and says what those flights do not cover."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from protocol.aircraft import AircraftType
from skybid.scenario.aircraft.fit import fit_aircraft
from skybid.scenario.aircraft.flights import Flight
from skybid.scenario.aircraft.performance import flight_wh

MIN_FLIGHTS = 8

_MAX_FOLDS = 20


class Fit(NamedTuple):
    """A fitted type, whose note has its error and its limits.

    `error` is the mean size of the error in a held-out flight's Wh, as a share of the real Wh.
    `bias` is the mean with signs, and is negative if the type draws too little.
    """

    aircraft: AircraftType
    error: float
    bias: float


def fit_and_test(flights: Sequence[Flight], given: dict[str, Any]) -> Fit:
    """As `fit_aircraft`, with each day's flights also predicted from those of the other days."""
    if len(flights) < MIN_FLIGHTS:
        raise ValueError(f"a fit needs {MIN_FLIGHTS} usable flights, and it has {len(flights)}")
    aircraft = fit_aircraft(flights, given)
    days = {day: index for index, day in enumerate(sorted({flight.day for flight in flights}))}
    folds = [days[flight.day] % _MAX_FOLDS for flight in flights]
    is_by_day = len(flights) - max(map(folds.count, set(folds))) >= MIN_FLIGHTS / 2
    if not is_by_day:
        folds = [index % _MAX_FOLDS for index in range(len(flights))]
    errors = []
    for held in set(folds):
        seen = [flight for flight, fold in zip(flights, folds, strict=True) if fold != held]
        unseen = [flight for flight, fold in zip(flights, folds, strict=True) if fold == held]
        trial = fit_aircraft(seen, given)
        errors += [flight_wh(trial, *flight[:4]) / flight.wh - 1 for flight in unseen]
    error = fmean(map(abs, errors))
    tested = "held-out days" if is_by_day else "held-out flights, as there are too few days"
    note = (
        f"Fitted to {len(flights):,} flights, with a mean error in Wh of {error:.1%} on {tested}. "
        f"{_limits(flights)}"
    )
    return Fit(aircraft.model_copy(update={"note": note}), error, fmean(errors))


def _limits(flights: Sequence[Flight]) -> str:
    winds = [flight.wind_m_s for flight in flights if flight.wind_m_s is not None]
    spans = [
        f"speeds of {_span(3.6 * flight.speed_m_s for flight in flights)} km/h",
        f"routes of {_span(round(flight.distance_m) for flight in flights)} m",
        f"payloads of {_span(flight.payload_kg for flight in flights)} kg",
        f"heights of {_span(flight.height_m for flight in flights)} m",
    ]
    wind = f"Wind was {_span(winds)} m/s" if winds else "Wind was not recorded"
    assumed = "Hover is taken to draw what cruise does."
    if not any(flight.phases for flight in flights):
        assumed = "Climb, descent and hover are taken to draw what cruise does."
    return (
        f"They cover only {', '.join(spans[:-1])} and {spans[-1]}. "
        f"{wind}, and is not taken out. {assumed}"
    )


def _span(values: Iterable[float]) -> str:
    every = sorted(values)
    return " to ".join(dict.fromkeys(f"{round(value, 2):g}" for value in (every[0], every[-1])))
