"""Bounds on what one UAV needs for one order, worked out from the scenario alone."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

from skybid.analysis.invariants.trajectories import Plane

_DOUBT_CELLS = 2  # Both ends of a flight are rounded to a cell.
_DOUBT_SHARE = 0.01  # This plane is not the grid's.


class Bounds(NamedTuple):
    """The least and the most of a quantity."""

    low: float
    high: float


class Trip(NamedTuple):
    """An order, with its addresses on the plane."""

    pickup: complex
    dropoff: complex
    ready_s: float
    earliest_s: float
    latest_s: float
    weight_kg: float


class Build:
    """One UAV's aircraft, and the laws of its durations. An unbounded law is cut at alpha / 2."""

    def __init__(self, scenario: dict[str, Any], uav: str) -> None:
        fleet = build_of(scenario, uav)
        durations = scenario["durations"]
        plane = Plane(scenario)
        self.hubs = plane.hubs
        self.battery_s: float = fleet["battery_s"]
        self.idle_drain: float = fleet["idle_drain"]
        self.payload_kg: float = fleet.get("payload_kg", math.inf)
        self.pickup_s = _bounds(durations, *durations["pickup_s"])
        self.dropoff_s = _bounds(durations, *durations["dropoff_s"])
        self.swap_s = _bounds(durations, *durations["swap_s"])
        self.longest_kitchen_s = _longest_kitchen_s(durations)
        self._delay = _bounds(durations, *(1 + delay for delay in durations["flight_delay"]))
        self._speed_m_s = fleet["speed_km_h"] / 3.6
        self._cell_m: float = scenario["area"]["cell_m"]
        self._doubt_m = _DOUBT_CELLS * self._cell_m

    def flight_s(self, start: complex, goal: complex) -> Bounds:
        """In open air, on the grid. Doubt widens the bounds."""
        metres = _octile_m(start, goal)
        least_m = max(metres * (1 - _DOUBT_SHARE) - self._doubt_m, 0)
        most_m = metres * (1 + _DOUBT_SHARE) + self._doubt_m
        return Bounds(
            least_m * self._delay.low / self._speed_m_s, most_m * self._delay.high / self._speed_m_s
        )

    def nearest_hub(self, place: complex) -> complex:
        """The hub that is nearest to a place, in open air."""
        return min(self.hubs, key=lambda hub: _octile_m(place, hub))

    def is_at_hub(self, place: complex) -> bool:
        """Whether the place is in a hub's cell."""
        return abs(place - self.nearest_hub(place)) < self._cell_m / 2

    def longest_to_door_s(self, start: complex, trip: Trip, hold_s: float = 0.0) -> float:
        """From setting out to the start of the drop-off, with a hold before each flight."""
        flights_s = self.flight_s(start, trip.pickup).high + self._carry_s(trip).high
        return flights_s + 2 * hold_s + self.pickup_s.high

    def latest_end_s(self, start: complex, from_s: float, trip: Trip, hold_s: float = 0.0) -> float:
        """When the drop-off ends at worst, for a UAV that may set out at `from_s`."""
        after_kitchen_s = self.pickup_s.high + self._carry_s(trip).high + hold_s
        at_door_s = max(
            from_s + self.longest_to_door_s(start, trip, hold_s),
            trip.ready_s + self.longest_kitchen_s + after_kitchen_s,
            trip.earliest_s - self.dropoff_s.low,
        )
        return at_door_s + self.dropoff_s.high

    def soonest_end_s(self, start: complex, from_s: float, trip: Trip) -> float:
        """When the drop-off ends at best."""
        loading_s = max(from_s + self.flight_s(start, trip.pickup).low, trip.ready_s)
        return loading_s + self.pickup_s.low + self._carry_s(trip).low + self.dropoff_s.low

    def most_charge_s(self, start: complex, trip: Trip, hold_s: float = 0.0) -> float:
        """The battery for the order and the way on to a hub, with any wait on the way."""
        home_s = self.flight_s(trip.dropoff, self.nearest_hub(trip.dropoff)).high
        longest_s = self.longest_to_door_s(start, trip)
        shortest_s = self.flight_s(start, trip.pickup).low + self._carry_s(trip).low
        waits_s = longest_s - shortest_s - self.pickup_s.low + 3 * hold_s + self.longest_kitchen_s
        return longest_s + self.dropoff_s.high + home_s + self.idle_drain * waits_s

    def _carry_s(self, trip: Trip) -> Bounds:
        return self.flight_s(trip.pickup, trip.dropoff)


def build_of(scenario: dict[str, Any], uav: str) -> dict[str, Any]:
    """The fleet's settings, with those of this UAV's kind over them."""
    kinds = scenario["fleet"].get("kinds") or [{}]
    place = (int(uav.removeprefix("uav-")) - 1) % sum(kind.get("count", 1) for kind in kinds)
    for kind in kinds:
        place -= kind.get("count", 1)
        if place < 0:
            break
    settings = [*scenario["fleet"].items(), *kind.items()]
    return {name: value for name, value in settings if value is not None}


def trip_of(order: dict[str, Any], plane: Plane) -> Trip:
    """A logged order as a trip on the plane."""
    return Trip(
        plane.place((order["pickup_lat"], order["pickup_lon"])),
        plane.place((order["dropoff_lat"], order["dropoff_lon"])),
        max(order["placed_s"], -math.inf if order["ready_s"] is None else order["ready_s"]),
        order["earliest_s"],
        order["latest_s"],
        order.get("weight_kg") or 0.0,
    )


def _octile_m(start: complex, goal: complex) -> float:
    short_m, long_m = sorted((abs((goal - start).real), abs((goal - start).imag)))
    return long_m + (math.sqrt(2) - 1) * short_m


def _bounds(durations: dict[str, Any], low: float, high: float) -> Bounds:
    if durations["distribution"] == "uniform" or low == high:
        return Bounds(low, high)
    law = NormalDist((low + high) / 2, (high - low) / 4)
    tail = durations["alpha"] / 2
    return Bounds(_above_zero(law, tail), _above_zero(law, 1 - tail))


def _longest_kitchen_s(durations: dict[str, Any]) -> float:
    mean_s = durations["kitchen_mean_s"]
    sd_s = durations["kitchen_sd_s"]
    level = 1 - durations["alpha"] / 2
    if durations["kitchen_delay"] == "normal":
        return _above_zero(NormalDist(mean_s, sd_s), level)
    if durations["kitchen_delay"] == "lognormal":
        variance = math.log(1 + (sd_s / mean_s) ** 2)
        return math.exp(NormalDist(math.log(mean_s) - variance / 2, variance**0.5).inv_cdf(level))
    return 0.0


def _above_zero(law: NormalDist, level: float) -> float:
    """A quantile of the law without its negative part."""
    return law.inv_cdf(law.cdf(0) + level * (1 - law.cdf(0)))
