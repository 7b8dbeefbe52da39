"""Fits a type of aircraft to real flights.

Powers come from energy over time, and times from the plan, each in a fit of its own. One fit of
energy alone could trade a low cruise power for a long manoeuvre, and underestimate long legs.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError
from scipy.optimize import nnls

from protocol.aircraft import AircraftType
from skybid.scenario.aircraft.flights import Flight
from skybid.support.validation import describe

_Column = NDArray[np.float64]
_Figures = dict[str, float]  # By the keys of an aircraft's file.

_ROTOR_EXPONENT = 1.5  # Of mass, by momentum theory.
_SURE_EXPONENT = 0.1  # One with a greater standard error keeps its default.
_SPREAD = 1.2  # A quantity varies if its most is so many times its least.
_MOST_PAYLOADS = 5  # Times its own mass, which no aircraft lifts.
_FASTEST = 100  # A rate past this, in m/s or m/s², takes no time to speak of.


def fit_aircraft(flights: Sequence[Flight], given: dict[str, Any]) -> AircraftType:
    """The type that explains the flights, with the `given` name, mass_kg and battery_wh.

    Its speed and payload are the highest that were flown. Raises ValueError if the flights do not
    settle its figures, or lead to impossible ones.
    """
    mass_kg = given["mass_kg"]
    top_m_s = max(flight.speed_m_s for flight in flights)
    phased = [flight for flight in flights if flight.phases]
    timed = [flight for flight in flights if flight.air_s]
    if 2 * len(phased) >= len(flights):
        figures = _from_phases(phased, mass_kg, top_m_s)
    elif 2 * len(timed) >= len(flights):
        figures = _from_air_times(timed, mass_kg, top_m_s)
    else:
        figures = _from_energy(flights, mass_kg)
    rounded = {key: float(f"{value:.4g}") for key, value in figures.items()}
    most_kg = max(flight.payload_kg for flight in flights)
    if most_kg > _MOST_PAYLOADS * mass_kg:
        raise ValueError(f"has a payload of {most_kg:g} kg on {mass_kg:g} kg, so check its units")
    most = {"speed_km_h": round(3.6 * top_m_s, 3), "payload_kg": round(most_kg, 6)}
    try:
        return AircraftType.model_validate(most | rounded | given)
    except ValidationError as error:
        faults = "; ".join(describe(error))
        raise ValueError(f"leads to an impossible aircraft, so check its units: {faults}") from None


def _from_phases(flights: Sequence[Flight], mass_kg: float, top_m_s: float) -> _Figures:
    route_s, speed_m_s, height_m, load, _ = _columns(flights, mass_kg)
    climb, cruise, descent = np.array([flight.phases for flight in flights]).transpose(1, 2, 0)
    figures = _powers(cruise[0], cruise[1], load, speed_m_s / top_m_s)
    burden = load ** figures["mass_exponent"]
    rest_s = np.array([flight.air_s for flight in flights]) - route_s
    for name, (time_s, wh) in (("climb", climb), ("descent", descent)):
        # What does not grow with height, such as touching down, is left to the manoeuvre.
        slope_s_m = _slope(height_m, time_s)
        if rate := _rate(f"{name}_m_s", slope_s_m):
            figures |= rate | {f"{name}_w": 3600 * wh.sum() / (time_s @ burden)}
            rest_s -= height_m * slope_s_m
    braking, manoeuvre_s = _shares(rest_s, speed_m_s)
    return figures | _rate("acceleration_m_s2", braking) | {"manoeuvre_s": manoeuvre_s}


def _from_air_times(flights: Sequence[Flight], mass_kg: float, top_m_s: float) -> _Figures:
    route_s, speed_m_s, height_m, load, wh = _columns(flights, mass_kg)
    air_s = np.array([flight.air_s for flight in flights])
    powers = _powers(air_s, wh, load, speed_m_s / top_m_s)
    return powers | _times(air_s - route_s, height_m, speed_m_s)


def _from_energy(flights: Sequence[Flight], mass_kg: float) -> _Figures:
    """Without air times, cruise power is what one more second of route costs."""
    route_s, speed_m_s, height_m, load, wh = _columns(flights, mass_kg)
    empty_j = 3600 * wh / load**_ROTOR_EXPONENT
    cruise_w = _shares(empty_j, route_s, height_m, speed_m_s)[0]
    if cruise_w <= 0:
        raise ValueError(
            "does not show what cruise draws; add the column air_s, or flights of other lengths"
        )
    return {"cruise_w": cruise_w} | _times(empty_j / cruise_w - route_s, height_m, speed_m_s)


def _columns(flights: Sequence[Flight], mass_kg: float) -> tuple[_Column, ...]:
    """The route's time at the set speed, that speed, height, mass over empty mass, and Wh."""
    distance_m, speed_m_s, height_m, payload_kg, wh = np.array([each[:5] for each in flights]).T
    return distance_m / speed_m_s, speed_m_s, height_m, 1 + payload_kg / mass_kg, wh


def _times(rest_s: _Column, height_m: _Column, speed_m_s: _Column) -> _Figures:
    """Shares out the time beside the route. Climb and descent cannot be told apart."""
    lift_s_m, braking, manoeuvre_s = _shares(rest_s, height_m, speed_m_s)
    rates = _rate("climb_m_s", lift_s_m / 2) | _rate("descent_m_s", lift_s_m / 2)
    return rates | _rate("acceleration_m_s2", braking) | {"manoeuvre_s": manoeuvre_s}


def _powers(time_s: _Column, wh: _Column, load: _Column, pace: _Column) -> _Figures:
    """Cruise when empty and at the highest speed, and how it grows with load and speed."""
    log_w = np.log(wh / time_s)
    mass_exponent = _exponent(log_w, np.log(load), np.log(pace), _ROTOR_EXPONENT)
    speed_exponent = _exponent(log_w, np.log(pace), np.log(load), 0.0)
    empty_s = time_s * load**mass_exponent
    return {
        "cruise_w": 3600 * wh.sum() / (empty_s @ pace**speed_exponent),
        "hover_w": 3600 * wh.sum() / empty_s.sum(),
        "mass_exponent": mass_exponent,
        "speed_exponent": speed_exponent,
    }


def _exponent(log_w: _Column, cause: _Column, other: _Column, default: float) -> float:
    """The slope of `log_w` on `cause` with `other` held still, if the flights settle it."""
    held = np.column_stack([np.ones_like(other), other])
    cause, log_w = (each - held @ np.linalg.lstsq(held, each, None)[0] for each in (cause, log_w))
    if cause @ cause < 1e-6 or len(cause) <= 3:
        return default
    slope = cause @ log_w / (cause @ cause)
    error = np.sqrt(((log_w - slope * cause) ** 2).sum() / (len(cause) - 3) / (cause @ cause))
    return round(float(np.clip(slope, 0, 3)), 2) if error <= _SURE_EXPONENT else default


def _shares(total: _Column, *causes: _Column) -> list[float]:
    """What a unit of each cause adds to the total, and then a constant. None is negative.

    A cause that hardly varies cannot be told from the constant, and gets nothing.
    """
    columns = [cause * _varies(cause) for cause in causes]
    return list(nnls(np.column_stack([*columns, np.ones_like(total)]), total)[0])


def _slope(height_m: _Column, time_s: _Column) -> float:
    if _varies(height_m):
        return _shares(time_s, height_m)[0]
    return float(time_s.sum() / height_m.sum()) if height_m.any() else 0.0


def _varies(values: _Column) -> bool:
    return bool(values.max() > _SPREAD * values.min())


def _rate(key: str, seconds_per_unit: float) -> _Figures:
    return {key: 1 / seconds_per_unit} if seconds_per_unit * _FASTEST > 1 else {}
