"""Bounds on what one UAV needs for one order, worked out from the scenario alone."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from skybid.analysis.invariants.builds import Airframe
from skybid.analysis.invariants.laws import Bounds, bounds_of, longest_kitchen_s
from skybid.analysis.invariants.structure import structure_of
from skybid.analysis.invariants.trajectories import Plane

_DOUBT_CELLS = 2  # Both ends of a flight are rounded to a cell.
_DOUBT_SHARE = 0.01  # This plane is not the grid's.
_RADIAL_EXCESS = 1.7  # To the next radial that leads the right way, and along it on the grid.


class Trip(NamedTuple):
    """An order, with its addresses on the plane."""

    pickup: complex
    dropoff: complex
    ready_s: float
    earliest_s: float
    latest_s: float
    weight_kg: float
    is_weighed: bool


class Build:
    """One UAV's aircraft and its stated laws, in any of the winds that it flies in."""

    def __init__(self, scenario: dict[str, Any], uav: str, winds_m_s: Iterable[float] = ()) -> None:
        airframe = Airframe(scenario, uav)
        durations = scenario["durations"]
        flown_m_s = [min(wind_m_s, airframe.wind_limit_m_s) for wind_m_s in winds_m_s]
        is_straight = scenario.get("airspace", {}).get("paths") == "straight"
        self.hubs = Plane(scenario).hubs
        self.battery_s = airframe.battery_s
        self.idle_drain = airframe.idle_drain
        self.payload_kg = airframe.payload_kg
        self.pickup_s = bounds_of(durations, "pickup")
        self.dropoff_s = bounds_of(durations, "dropoff")
        self.swap_s = bounds_of(durations, "swap")
        self.longest_kitchen_s = longest_kitchen_s(durations)
        self._airframe = airframe
        self._delay = bounds_of(durations, "fly")
        self._wind_m_s = max(flown_m_s, default=0.0)
        self._reserve_m_s = airframe.reserve_m_s if flown_m_s else 0.0
        self._distance_m = _straight_m if is_straight else _octile_m
        self._cell_m: float = scenario["area"]["cell_m"]
        self._doubt_m: float = _DOUBT_CELLS * self._cell_m
        self._structure, lane_cells = structure_of(scenario)
        self._lane_m: float = lane_cells * self._cell_m

    def flight_s(self, start: complex, goal: complex) -> Bounds:
        """In open air, downwind and upwind. Doubt widens the bounds."""
        speed_m_s = self._airframe.speed_m_s
        least_m = max(self._distance_m(start, goal) * (1 - _DOUBT_SHARE) - self._doubt_m, 0)
        least_s = least_m * self._delay.low / (speed_m_s + self._wind_m_s)
        return Bounds(least_s, self._longest_s(start, goal, speed_m_s - self._wind_m_s))

    def flight_charge_s(self, start: complex, goal: complex, load_kg: float = 0.0) -> float:
        """The most battery that a UAV sets aside for a flight, in case the wind should rise."""
        upwind_m_s = self._airframe.speed_m_s - self._wind_m_s
        slowest_m_s = max(upwind_m_s - self._reserve_m_s, upwind_m_s / 2)
        power = max(self._airframe.flight_powers(load_kg))
        return power * self._longest_s(start, goal, slowest_m_s)

    def nearest_hub(self, place: complex) -> complex:
        """The hub that is nearest to a place, in open air."""
        return min(self.hubs, key=lambda hub: self._distance_m(place, hub))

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
        airframe = self._airframe
        load_kg = airframe.load_kg(trip.weight_kg if trip.is_weighed else None)
        busy_s = self.flight_charge_s(start, trip.pickup)
        busy_s += self.flight_charge_s(trip.pickup, trip.dropoff, load_kg)
        busy_s += self.flight_charge_s(trip.dropoff, self.nearest_hub(trip.dropoff))
        busy_s += airframe.handover_power(load_kg) * (self.pickup_s.high + self.dropoff_s.high)
        longest_s = self.longest_to_door_s(start, trip)
        shortest_s = self.flight_s(start, trip.pickup).low + self._carry_s(trip).low
        waits_s = longest_s - shortest_s - self.pickup_s.low + 3 * hold_s + self.longest_kitchen_s
        return busy_s + self.idle_drain * waits_s

    def _longest_s(self, start: complex, goal: complex, ground_m_s: float) -> float:
        most_m = self._longest_m(start, goal) * (1 + _DOUBT_SHARE) + self._doubt_m
        airframe = self._airframe
        return self._delay.high * (most_m / ground_m_s + airframe.terminal_s + airframe.slot_s)

    def _longest_m(self, start: complex, goal: complex) -> float:
        """By rows and columns in tubes. In zones there is always a way through the centre."""
        way = goal - start
        if self._structure == "tubes":
            return abs(way.real) + abs(way.imag) + 2 * self._lane_m
        if self._structure == "zones":
            return _RADIAL_EXCESS * (abs(start) + abs(goal)) + 3 * self._lane_m
        return self._distance_m(start, goal)

    def _carry_s(self, trip: Trip) -> Bounds:
        return self.flight_s(trip.pickup, trip.dropoff)


def trip_of(order: dict[str, Any], plane: Plane) -> Trip:
    """A logged order as a trip on the plane."""
    return Trip(
        plane.place((order["pickup_lat"], order["pickup_lon"])),
        plane.place((order["dropoff_lat"], order["dropoff_lon"])),
        max(order["placed_s"], -math.inf if order["ready_s"] is None else order["ready_s"]),
        order["earliest_s"],
        order["latest_s"],
        order.get("weight_kg") or 0.0,
        order.get("weight_kg") is not None,
    )


def _octile_m(start: complex, goal: complex) -> float:
    short_m, long_m = sorted((abs((goal - start).real), abs((goal - start).imag)))
    return long_m + (math.sqrt(2) - 1) * short_m


def _straight_m(start: complex, goal: complex) -> float:
    return abs(goal - start)
