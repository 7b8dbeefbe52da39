"""Turns tables of real durations into the samples that the laws of durations follow."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import get_args

from protocol.durations import MOST_MEDIANS, LawKind, Samples
from protocol.settings import DAY_S
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError
from skybid.support.files import decode, read_bytes
from skybid.support.tables import is_missing, number, plain_name, records_of
from skybid.support.text import counted, listed, printable

MAX_HISTORY_BYTES = 64 * 2**20
MIN_ROWS = 10
MAX_QUANTILES = 201

_QUICKEST_FLIGHT = 0.2  # Of its time with no delay. No tailwind explains less.
_KINDS: dict[str, LawKind] = {kind: kind for kind in get_args(LawKind)} | {
    "flight": "fly",
    "pick_up": "pickup",
    "drop_off": "dropoff",
}
_NEEDS = "the columns kind and duration_s, or kind, start_s and end_s"


@dataclass
class _Action:
    kind: LawKind
    uav: str
    duration_s: float
    km: float


def with_history_read(scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario with `measured` samples in place of each `history`, and lines on those.

    Its aircraft must have been read. Raises InputError for a table that cannot be used.
    """
    stated, true = scenario.durations, scenario.world.durations
    notes: list[str] = []
    changes = []
    for setting, laws in (("durations", stated), ("world.durations", true)):
        change: dict[str, object] = {}
        if laws.history:
            samples, lines = _read(laws.history, scenario)
            measured = (laws.measured or Samples()).model_copy(update=samples)
            change = {"history": None, "measured": None if measured == Samples() else measured}
            notes += [f"{laws.history}, for {setting}:", *(f"  {line}" for line in lines)]
        changes.append(change)
    if not notes:
        return scenario, ()
    world = scenario.world.model_copy(update={"durations": true.model_copy(update=changes[1])})
    read = {"durations": stated.model_copy(update=changes[0]), "world": world}
    return scenario.model_copy(update=read), tuple(map(printable, notes))


def _read(path: Path, scenario: Scenario) -> tuple[dict[str, tuple[float, ...]], list[str]]:
    passed = Counter[str]()
    try:
        actions = list(_actions(decode(read_bytes(path, MAX_HISTORY_BYTES), path), passed))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    skipped = listed(f"{count:,} {why}" for why, count in passed.most_common())
    if not actions:
        kinds = ", ".join(get_args(LawKind))
        raise InputError(f"{path}: has no usable row of {kinds}; passed over: {skipped or 'none'}")
    samples: dict[str, tuple[float, ...]] = {}
    notes = []
    for kind in get_args(LawKind):
        values = sorted(_sample(action, scenario) for action in actions if action.kind == kind)
        notes.append(f"{kind}: {_describe(kind, values)}")
        if len(values) < MIN_ROWS:
            continue
        samples[kind] = _quantiles(values)
        usual = median(values)
        if kind == "fly" and usual < _QUICKEST_FLIGHT:
            fault = f"its flights take {usual:.2g} times as long as the fleet's would"
            raise InputError(
                f"{path}: {fault}; check that km is in kilometres, and the fleet's speed"
            )
        if kind != "kitchen" and (far := sum(value > MOST_MEDIANS * usual for value in values)):
            beyond = f"{counted(far, 'row')} over {MOST_MEDIANS} times the median"
            notes.append(
                f"{kind}: {beyond}; risks count them, but no battery is set aside for them"
            )
    return samples, notes + [f"passed over {skipped}"] * bool(skipped)


def _actions(text: str, passed: Counter[str]) -> Iterator[_Action]:
    """Rows that are the legs of one flight, as in actions.csv, add to the flight first yielded."""
    flights: dict[tuple[str, ...], _Action] = {}  # By UAV, order and the end of the last leg.
    for line, row in records_of(text, _is_header, _NEEDS):
        if (kind := _KINDS.get(plain_name(row["kind"]))) is None:
            passed[f"of the kind {row['kind'].strip()[:30]!r}"] += 1
            continue
        try:
            duration_s = _duration_s(row, kind)
            has_km = kind == "fly" and not is_missing(row.get("km", ""))
            km = number(row["km"], "km", 0, 10_000) if has_km else 0.0
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
        if duration_s is None:
            passed["with no duration"] += 1
        elif kind == "fly" and not (km and duration_s):
            passed["of flights with no km or no time"] += 1
        else:
            action = _Action(kind, row.get("uav", "").strip(), duration_s, km)
            if kind == "fly" and action.uav and row.get("start_s") and row.get("end_s"):
                trip = action.uav, row.get("order", "")
                begun = flights.pop((*trip, row["start_s"]), None)
                flights[*trip, row["end_s"]] = begun or action
                if begun:
                    begun.duration_s += duration_s
                    begun.km += km
                    continue
            yield action


def _is_header(names: list[str]) -> bool:
    return "kind" in names and ("duration_s" in names or {"start_s", "end_s"} <= set(names))


def _duration_s(row: dict[str, str], kind: LawKind) -> float | None:
    if not is_missing(row.get("duration_s", "")):
        duration_s = number(row["duration_s"], "duration_s")
    elif is_missing(row.get("start_s", "")) or is_missing(row.get("end_s", "")):
        return None
    else:
        duration_s = number(row["end_s"], "end_s") - number(row["start_s"], "start_s")
    if duration_s > DAY_S or (duration_s < 0 and kind != "kitchen"):
        raise ValueError(f"a duration should be from 0 to {DAY_S} s (got {duration_s:g})")
    return max(duration_s, 0.0)  # A parcel that is ready early has no delay.


def _sample(action: _Action, scenario: Scenario) -> float:
    if action.kind != "fly":
        return action.duration_s
    fleet = scenario.fleet
    is_ours = re.fullmatch(r"uav-[1-9][0-9]{0,5}", action.uav)
    build = fleet.of(action.uav if is_ours else "uav-1")
    model = build.aircraft_type.leg_model(build.speed_km_h, scenario.airspace.cruise_height_m)
    undelayed_s = model.time_s(model.along(((0, 0), (1, 0)), 1000 * action.km).air_m)
    return min(max(action.duration_s / undelayed_s, 0.001), DAY_S)


def _quantiles(values: list[float]) -> tuple[float, ...]:
    """The middles of equal shares of sorted values, so that no extreme gains weight."""
    count = min(len(values), MAX_QUANTILES)
    middles = ((2 * share + 1) * len(values) // (2 * count) for share in range(count))
    return tuple(round(values[index], 4) for index in middles)


def _describe(kind: LawKind, values: list[float]) -> str:
    if len(values) < MIN_ROWS:
        return f"keeps its stated law, as it has {len(values)} of the {MIN_ROWS} rows that it needs"
    mean = sum(values) / len(values)
    if kind == "fly":
        return (
            f"{counted(len(values), 'flight')}, of {values[0]:.2f} to {values[-1]:.2f} times the "
            f"fleet's time with no delay, mean {mean:.2f}; wind is not taken out"
        )
    return f"{len(values):,} rows, of {values[0]:.0f} to {values[-1]:.0f} s, mean {mean:.0f} s"
