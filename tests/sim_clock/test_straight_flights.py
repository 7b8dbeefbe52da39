"""Flights at any angle in the traffic service, against densely sampled positions."""

import itertools
import random

import numpy as np
import pytest

from airspace.cooperative import plan_flight
from airspace.outlines import circle
from airspace.reservations import FlightPlan, FlightRequest, Pace, Reservations
from protocol.messages.airspace import Zone
from protocol.settings import AirspaceSettings
from sim_clock.flights import Flight
from sim_clock.traffic_service import TrafficService
from tests.agents.planning import physics

PACE = Pace(5.0, 5.5)
STRAIGHT = physics().model_copy(
    update={"airspace": AirspaceSettings(separation=True, paths="straight")}
)


def places(flight, times_s):
    way = np.array([complex(*place) for place in flight.way])
    flown = np.concatenate([[0], np.abs(np.diff(way)).cumsum()])
    return np.interp(times_s, flight.flight_plan.depart_s + flight.cell_s * flown, way)


def crowded_sky(seed):
    """Flights that are reserved as UAVs do it, many of which are cut short, and some twice."""
    rng, sky, landed, now_s = random.Random(seed), TrafficService(STRAIGHT), [], 0.0
    for number in range(150):
        now_s += rng.uniform(0, 4)
        for uav, flight in list(sky.flights.items()):
            if flight.end_s <= now_s:
                sky.land(uav, flight.end_s)
                landed.append(flight)
            elif rng.random() < 0.1 and (rest := sky.cut_short(uav, now_s)):
                past_s = np.linspace(0, now_s, 500)
                np.testing.assert_allclose(places(rest, past_s), places(flight, past_s), atol=1e-9)
                assert now_s <= rest.end_s <= flight.end_s
        ends = tuple(rng.sample(list(itertools.product(range(9), repeat=2)), 2))
        taken = Reservations((each for each, _ in sky.reserved_against("new", now_s)), now_s)
        plan = plan_flight(
            sky.zone_map, taken, FlightRequest(FlightPlan(ends, 0, now_s, PACE), range(3), 4)
        )
        assert sky.refusal_reason("new", plan, ends, now_s) is None
        sky.flights[f"uav-{number}"] = Flight(plan, rng.choice(PACE))
    return [*landed, *sky.flights.values()]


@pytest.mark.parametrize("seed", range(3))
def test_flights_stay_apart_and_land_in_a_cell_however_they_are_cut_short(seed):
    flights = crowded_sky(seed)
    assert sum(bool(flight.diversion) for flight in flights) > 10
    assert all(coordinate % 1 == 0 for flight in flights for coordinate in flight.way[-1])
    gaps = []
    for low, high in itertools.combinations(sorted(flights, key=lambda f: f.flight_plan.level), 2):
        from_s = max(low.flight_plan.depart_s, high.flight_plan.depart_s)
        until_s = min(low.end_s, high.end_s)
        times_s = np.arange(from_s, until_s, 0.05)
        if low.flight_plan.level < high.flight_plan.level:
            times_s = [t for t in (high.flight_plan.depart_s, high.end_s) if from_s <= t <= until_s]
        if len(times_s):
            gaps.append(np.abs(places(low, times_s) - places(high, times_s)).min())
    assert 1 - 1e-9 <= min(gaps) < 1.5


def test_a_flight_turns_aside_to_the_nearest_cell_and_the_radio_follows():
    flight = Flight(FlightPlan(((0, 0), (12, 5)), 0, 0, PACE), 12).cut_short(30, [])
    assert flight.way == ((0, 0), (3, 1.25), (3, 1))
    assert flight.end_s == pytest.approx(12 * (3.25 + 0.25))
    start, velocity, from_s, _ = flight.stretch_at(40.5)
    assert start + velocity * (40.5 - from_s) == pytest.approx(3 + 1.125j)
    assert flight.cut_short(40.5, []) == flight


@pytest.mark.parametrize(
    ("turns", "reason"),
    [
        ([(4, 2), (7, 2)], None),
        ([], "the path enters a no-fly zone"),
        ([(5, 1)], "the path enters a no-fly zone"),  # Less than a cell from a shut one.
        ([(4, 2), (4, 2)], "the path does not lead there from cell to cell"),
        ([(5, 900)], "the path does not lead there from cell to cell"),
    ],
)
def test_the_service_checks_a_path_at_any_angle(turns, reason):
    sky = TrafficService(STRAIGHT)
    sky.set_zones((Zone(id="z", polygons=circle(sky.zone_map.centre_of((5, 0)), 20)),), 0)
    plan = FlightPlan(((0, 0), *turns, (10, 0)), 0, 0, PACE)
    assert sky.refusal_reason("uav-1", plan, ((0, 0), (10, 0)), 0) == reason
