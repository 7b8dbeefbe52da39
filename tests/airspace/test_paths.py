"""Paths round shapes, against shapely, and reservations, against sampled flights."""

import itertools
import math
import random

import pytest
import shapely

from airspace.cells import cells_of, is_on_the_grid, length_of, octile, open_path
from airspace.cooperative import plan_flight
from airspace.projection import Projection
from airspace.reservations import FlightPlan, FlightRequest, Pace, Reservations
from airspace.shapes import outline_of
from airspace.zone_map import ZoneMap

HUB = (52.37, 4.89)


def zone_map_with(shape_m):
    return ZoneMap([HUB], 100, [("z", outline_of(shape_m, Projection(HUB)))])


@pytest.mark.parametrize("seed", range(20))
def test_no_path_touches_a_zone_however_thin(seed):
    rng = random.Random(seed)
    ends = [[(rng.uniform(-2e3, 2e3), rng.uniform(-2e3, 2e3)) for _ in "ab"] for _ in range(3)]
    walls = shapely.MultiLineString(ends).buffer(rng.choice([0.2, 150]))
    zone_map, detours = zone_map_with(walls), 0
    for _ in range(30):
        start, goal = ((rng.randint(-25, 25), rng.randint(-25, 25)) for _ in "ab")
        if start != goal and zone_map.are_joined(start, goal):
            path = zone_map.path(start, goal)
            assert (path[0], path[-1], is_on_the_grid(path)) == (start, goal, True)
            assert not shapely.LineString([(100 * x, 100 * y) for x, y in path]).intersects(walls)
            assert 100 * length_of(path) == pytest.approx(zone_map.distance_m(start, goal))
            detours += length_of(path) > octile(start, goal) + 0.01
    assert detours


def test_a_detour_may_leave_the_box_round_its_ends():
    zone_map = zone_map_with(shapely.box(-10, -10_000, 10, 10_000))
    assert 20_200 < zone_map.distance_m((-3, 0), (3, 0)) < 20_800


def test_a_hole_is_open_but_walled_off():
    zone_map = zone_map_with(
        shapely.box(1000, -500, 2000, 500) - shapely.box(1100, -400, 1900, 400)
    )
    inside, wall = zone_map.centre_of((15, 0)), zone_map.centre_of((10, 0))
    assert zone_map.distance_m((14, 0), (16, 0)) == 200
    assert zone_map.obstacle(HUB, inside) == "the drop-off is walled off by no-fly zones"
    assert zone_map.obstacle(wall, HUB) == "the pickup is inside no-fly zone z"


def test_the_way_out_is_the_shortest():
    zone_map = zone_map_with(shapely.Point(0, 0).buffer(1500) | shapely.box(0, -300, 2500, 300))
    outside = [c for c in itertools.product(range(-30, 30), repeat=2) if not zone_map.is_blocked(c)]
    for cell in [(0, 0), (12, 1), (-9, 9), (22, 0)]:
        nearest = min(octile(cell, other) for other in outside)
        assert octile(cell, zone_map.way_out(cell)) == pytest.approx(nearest)


@pytest.mark.parametrize("seed", range(5))
def test_reserved_flights_stay_apart_at_any_pace(seed):
    rng, zone_map, pace, flight_plans = random.Random(seed), ZoneMap([HUB], 100), Pace(5.0, 7.0), []
    for _ in range(12):
        start, goal = rng.sample(list(itertools.product(range(8), repeat=2)), 2)
        wish = FlightPlan(open_path(start, goal), 0, rng.uniform(0, 20), pace)
        flight_plans.append(
            plan_flight(zone_map, Reservations(flight_plans, 0), FlightRequest(wish, range(2), 4))
        )
    seen = {}
    for flight_plan in flight_plans:
        cell_s, line = rng.choice(pace), shapely.LineString(list(cells_of(flight_plan.path)))
        first_s, last_s = flight_plan.depart_s, flight_plan.depart_s + line.length * cell_s
        for time_s in range(math.ceil(first_s), math.floor(last_s) + 1):
            here = line.interpolate((time_s - first_s) / cell_s)
            others = seen.setdefault((time_s, flight_plan.level), [])
            assert all(here.distance(other) >= 1 - 1e-9 for other in others)
            others.append(here)
    assert max(map(len, seen.values())) > 1
