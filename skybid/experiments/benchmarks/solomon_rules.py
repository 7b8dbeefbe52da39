"""Solomon's instances, as TeSSI's authors use them, as an ordinary scenario.

How it works
------------
A task is an order whose pickup takes no time, and whose drop-off at the same place is the service.
Their window bounds the start of a service and ours bounds its end, so it moves by one service.

The files name no units. So an instance is brought to the size of the built-in city: the median task
takes as long from the depot as a delivery does there, at the same speed. Every default then suits
it, and a file in other units gives the very same scenario.

Places fall on whole metres from the hub, and cells are a metre wide, so distances are exact. Where
coordinates are too fine for that, each leg is allowed the most that rounding can hide.

Batches become known before the agents' shifts begin, so nobody moves until the last is known.
"""

import math
import statistics
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from airspace.projection import Projection
from protocol.messages import Order
from protocol.settings import DAY_S, FleetSettings
from skybid.experiments.benchmarks.playing import check_open, orders_table_for
from skybid.experiments.benchmarks.solomon_problem import MAX_TASKS, Place, Problem, read_problem
from skybid.scenario.instance import Instance, prepare
from skybid.scenario.orders.plain import plain_table
from skybid.scenario.orders.screening import MAX_RADIUS_KM
from skybid.scenario.scale import USUAL_DELIVERY_S
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.settings import AreaSettings, Scenario
from skybid.support.errors import InputError

AGENTS = 10

_SPEED_M_S = FleetSettings().speed_m_s
_CENTRE = AreaSettings().centre
_LONGEST_RUN_S = 7 * DAY_S
_MOST_SHRINKING = 100  # Beyond it, a delivery would take seconds, and the radio's delay would tell.
_BATCH_GAP_S = 10  # A hundred rounds of the radio, in which a consensus settles.

# What the rules leave open, and a user may change.
_OPEN = ("auction", "liveness", "radio", "faults", "costs", "seed")
_DEFAULTS = {
    "auction.mechanism": "market",
    "auction.interval_s": 0,  # Each batch is sold before the next is known,
    "auction.reauction_interval_s": 0,  # and has its re-auction.
    "auction.lot_size": MAX_TASKS,
    "auction.fallback": "none",  # Its beacons would be most of the messages.
    "radio.range_m": 1e7,  # Every agent hears every other.
}


class Terms(NamedTuple):
    """How many agents there are, and how many tasks become known at once. None stands for all."""

    agents: int = AGENTS
    batch: int | None = None


_USUAL_TERMS = Terms()


class Units(NamedTuple):
    """The metres in a file's unit, and the most by which rounding to cells shortens a leg."""

    metres: Fraction
    rounding_m: float

    def seconds(self, span: Fraction) -> float:
        """A span of the file's time."""
        return float(span * self.metres) / _SPEED_M_S


def instance_of(path: Path, changes: Mapping[str, Any], terms: Terms = _USUAL_TERMS) -> Instance:
    """A file's instance, ready to play. `changes` are settings by their dotted names.

    Raises InputError if the file or a change cannot be used.
    """
    problem = read_problem(path)
    with orders_table_for(path) as orders_path:
        return prepare(scenario_of(problem, orders_path, changes, terms))


def scenario_of(
    problem: Problem, orders_path: Path, changes: Mapping[str, Any], terms: Terms = _USUAL_TERMS
) -> Scenario:
    """The problem's scenario, whose orders this writes to `orders_path`. Agents start at 0 s.

    Raises InputError if no scale holds the problem, or for one of the `changes` that is unfit or
    would alter the rules.
    """
    check_open(changes, _OPEN)
    problem = _without_idle_dues(problem)
    units = _units_of(problem, orders_path)
    orders = _orders(problem, units, terms.batch or len(problem.tasks))
    orders_path.write_bytes(plain_table(list(orders)))
    service_s = units.seconds(problem.service) + units.rounding_m / _SPEED_M_S
    rules: dict[str, Any] = {
        "area.cell_m": 1,
        "area.hubs": [_CENTRE],
        "airspace.paths": "straight",
        "demand.orders": orders_path,
        "durations.pickup_s": (0, 0),
        "durations.dropoff_s": (service_s, service_s),
        "durations.flight_delay": (0, 0),
        "fleet.uavs": terms.agents,
        "fleet.uses_battery": False,
    }
    if notice_s := -orders[0].placed_s:
        numbers = range(1, terms.agents + 1)
        rules["fleet.shifts"] = [{"uav": f"uav-{number}", "start_s": 0} for number in numbers]
        rules["fleet.shift_notice_s"] = notice_s
    return load_scenario(None, _DEFAULTS | rules | dict(changes))


def _units_of(problem: Problem, where: Path) -> Units:
    """Those that give the size of the built-in city, or less if a far or late task needs that."""
    offsets = [_offset(problem, task.place) for task in problem.tasks.values()]
    lengths = [length for offset in offsets for length in offset]
    if not any(lengths):  # Every task is at the depot, so only times can give a scale.
        lengths = [problem.service, *(task.due - problem.start for task in problem.tasks.values())]
    grain = _common_measure(lengths) or Fraction(1)
    away = [math.hypot(east / grain, north / grain) for east, north in offsets]
    usual = statistics.median([each for each in away if each] or [0]) + problem.service / grain
    usual = usual or float(max(lengths) / grain) or 1
    grain_m = usual_grain_m = USUAL_DELIVERY_S * _SPEED_M_S / usual
    last = max(task.due - problem.start for task in problem.tasks.values()) / grain
    for reach, most_m, what in (
        (max(away), 1000 * MAX_RADIUS_KM, "too far from the depot"),
        (float(last), _LONGEST_RUN_S * _SPEED_M_S, "due too late"),
    ):
        if reach * usual_grain_m > _MOST_SHRINKING * most_m:
            raise InputError(f"{where}: a task is {what}, beside the others, to be played")
        if reach * grain_m > most_m:
            grain_m = most_m // reach or most_m / reach
    if grain_m < 1:
        return Units(Fraction(grain_m) / grain, math.sqrt(2))
    return Units(round(grain_m) / grain, 0.0)


def _common_measure(lengths: list[Fraction]) -> Fraction:
    """The greatest length of which each is a whole multiple."""
    parts = math.lcm(*(length.denominator for length in lengths))
    return Fraction(math.gcd(*(int(length * parts) for length in lengths)), parts)


def _offset(problem: Problem, place: Place) -> Place:
    return place[0] - problem.depot[0], place[1] - problem.depot[1]


def _without_idle_dues(problem: Problem) -> Problem:
    """A due date such as 999999 stands for none. It moves to when every route has ended."""
    tasks = problem.tasks
    offsets = (_offset(problem, task.place) for task in tasks.values())
    longest_leg = 2 * max(abs(east) + abs(north) for east, north in offsets)
    last_ready = max(problem.start, *(task.ready for task in tasks.values()))
    end = last_ready + len(tasks) * (longest_leg + problem.service)
    return problem._replace(
        tasks={name: task._replace(due=min(task.due, end)) for name, task in tasks.items()}
    )


def _orders(problem: Problem, units: Units, batch: int) -> list[Order]:
    to_degrees = Projection(_CENTRE).to_degrees
    last_batch = (len(problem.tasks) - 1) // batch
    rounding_s = units.rounding_m / _SPEED_M_S
    orders = []
    for index, (name, task) in enumerate(problem.tasks.items()):
        east, north = _offset(problem, task.place)
        lat, lon = to_degrees(round(east * units.metres), round(north * units.metres))
        ready = max(task.ready - problem.start, Fraction(0))
        orders.append(
            Order(
                id=name,
                placed_s=(index // batch - last_batch) * _BATCH_GAP_S,
                pickup_lat=lat,
                pickup_lon=lon,
                dropoff_lat=lat,
                dropoff_lon=lon,
                earliest_s=units.seconds(ready + problem.service),
                latest_s=units.seconds(task.due - problem.start + problem.service),
                ready_s=units.seconds(ready) - rounding_s,
            )
        )
    return orders
