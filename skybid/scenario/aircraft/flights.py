"""Reads a table with a row for each real flight."""

from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import NamedTuple

from skybid.support.errors import InputError
from skybid.support.files import decode, read_bytes
from skybid.support.tables import is_missing, number, records_of
from skybid.support.text import counted

MAX_FLIGHTS = 20_000
PHASES = ("climb", "cruise", "descent")

_MAX_BYTES = 16 * 2**20
_SUMS = ("total", "totals", "sum", "average", "mean")
_FOOT_M = 0.3048
_MISFIT = 4  # Times the median.
# The headings of each quantity, best first, with what one of each heading's units is worth.
_NEEDED: dict[str, dict[str, float]] = {
    "distance_m": {"distance_m": 1, "distance_km": 1000, "km": 1000},
    "speed_m_s": {"speed_m_s": 1, "speed_km_h": 1 / 3.6},
    "height_m": {"height_m": 1, "altitude_m": 1, "height_ft": _FOOT_M, "altitude_ft": _FOOT_M},
    "payload_kg": {"payload_kg": 1, "payload_g": 0.001},
    "wh": {"air_wh": 1, "wh": 1, "energy_wh": 1, "energy_kwh": 1000},
}
_OPTIONAL: dict[str, dict[str, float]] = {
    "air_s": {"air_s": 1, "duration_s": 1, "air_min": 60, "duration_min": 60},
    "wind_m_s": {"wind_m_s": 1, "wind_km_h": 1 / 3.6},
    **{name: {name: 1} for phase in PHASES for name in (f"{phase}_s", f"{phase}_wh")},
}


class Phase(NamedTuple):
    """The time and energy of a part of a flight."""

    time_s: float
    wh: float


class Flight(NamedTuple):
    """One flight, from take-off to landing. It has all three of `PHASES`, or none."""

    distance_m: float
    speed_m_s: float
    height_m: float
    payload_kg: float
    wh: float
    air_s: float | None = None
    wind_m_s: float | None = None
    day: str = ""
    phases: tuple[Phase, ...] = ()


def read_flights(path: Path) -> tuple[list[Flight], list[str]]:
    """The flights along a route, and notes on the rows left out. Raises InputError."""
    needs = "a column of each of these: " + "; ".join(map(" or ".join, _NEEDED.values()))
    by_line = {}
    left_out = defaultdict[str, list[int]](list)
    try:
        for line, row in records_of(decode(read_bytes(path, _MAX_BYTES), path), _is_header, needs):
            try:
                by_line[line] = _flight(row)
            except ValueError as error:
                left_out[str(error).partition(" (got")[0]].append(line)
            if len(by_line) > MAX_FLIGHTS:
                raise ValueError(f"has more than the limit of {MAX_FLIGHTS:,} flights")
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    for line in _misfits(by_line):
        del by_line[line]
        left_out["its speed or Wh is far from all others', as after a slip of the pen"].append(line)
    return list(by_line.values()), [
        f"left out {counted(len(lines), 'row')}, the first on line {lines[0]}: {why}"
        for why, lines in left_out.items()
    ]


def _misfits(by_line: dict[int, Flight]) -> list[int]:
    """The lines with a speed, or an energy for their route's time, far from the usual one."""
    if not by_line:
        return []
    flights = by_line.values()
    usual_m_s = median(flight.speed_m_s for flight in flights)
    usual_wh = median(flight.wh for flight in flights)
    usual_rate = median(map(_wh_a_second, flights))
    return [
        line
        for line, flight in by_line.items()
        if flight.speed_m_s > _MISFIT * usual_m_s
        or (_is_far(flight.wh, usual_wh) and _is_far(_wh_a_second(flight), usual_rate))
    ]


def _wh_a_second(flight: Flight) -> float:
    return flight.wh / (flight.air_s or flight.distance_m / flight.speed_m_s)


def _is_far(value: float, usual: float) -> bool:
    return not usual / _MISFIT <= value <= usual * _MISFIT


def _is_header(names: list[str]) -> bool:
    return all(headings.keys() & names for headings in _NEEDED.values())


def _flight(row: dict[str, str]) -> Flight:
    """Raises ValueError with the reason for leaving the row out."""
    if next(iter(row.values())).strip().lower() in _SUMS:
        raise ValueError("it sums up other rows")
    if not (_amount(row, _NEEDED["speed_m_s"]) and _amount(row, _NEEDED["distance_m"])):
        raise ValueError("no route was flown")
    needed = {}
    for name, headings in _NEEDED.items():
        amount = _amount(row, headings)
        if amount is None or (name == "wh" and not amount):
            raise ValueError(f"no {name} is given")
        needed[name] = amount
    more = {name: _amount(row, headings) for name, headings in _OPTIONAL.items()}
    phases = tuple(Phase(more[f"{phase}_s"] or 0, more[f"{phase}_wh"] or 0) for phase in PHASES)
    phases = phases if all(map(all, phases)) else ()
    return Flight(
        **needed,
        air_s=more["air_s"] or sum(phase.time_s for phase in phases) or None,
        wind_m_s=more["wind_m_s"],
        day=row.get("date", row.get("day", "")).strip().replace("T", " ").partition(" ")[0],
        phases=phases,
    )


def _amount(row: dict[str, str], headings: dict[str, float]) -> float | None:
    heading = next((heading for heading in headings if heading in row), None)
    if heading is None or is_missing(row[heading]):
        return None
    return headings[heading] * round(number(row[heading], heading, 0, 1e7), 6)
