import itertools
import math
import random

import pytest

from airspace import soonest_flight
from airspace.cbs import plan_in_turn, plan_together
from airspace.cells import MOVES, length_of, octile, open_path, turns_of
from airspace.grid import Grid
from airspace.reservations import FlightPlan, FlightRequest, Pace, Reservations

GRID = Grid((0, 0), 100)
PACE = Pace(5.0, 7.0)
STEP_S = 2.5


def every_path(trail, goal, longest):
    """By trying every move. It shares nothing with the search."""
    if trail[-1] == goal:
        yield turns_of(trail)
        return
    for dx, dy in MOVES:
        cell = trail[-1][0] + dx, trail[-1][1] + dy
        if cell != trail[0] and length_of([*trail, cell]) + octile(cell, goal) <= longest + 1e-9:
            yield from every_path([*trail, cell], goal, longest)


def delay_s(flight, wish):
    return flight.depart_s - wish.depart_s + 6 * (length_of(flight.path) - length_of(wish.path))


def meet(one, other):
    return any(
        a[:2] == b[:2] and a[2] <= b[3] and b[2] <= a[3]
        for a in one.claims()
        for b in other.claims()
    )


def options(request, fixed, most_s):
    wish = request.wish
    longest = length_of(wish.path) + request.spare_cells
    paths = every_path([wish.path[0]], wish.path[-1], longest)
    steps = range(int(most_s / STEP_S) + 1)
    flights = (
        FlightPlan(path, level, wish.depart_s + step * STEP_S, PACE)
        for path, level, step in itertools.product(paths, request.levels, steps)
    )
    free = (each for each in flights if not any(meet(each, other) for other in fixed))
    return sorted((delay_s(each, wish), each) for each in free)


def brute_force_s(requests, fixed, most_s):
    """The least sum of delays up to `most_s`, over every combination of every flight's options."""
    choices = [options(request, fixed, most_s) for request in requests]

    def least_s(chosen, spent_s, best_s):
        if len(chosen) == len(choices):
            return spent_s
        for cost_s, flight in choices[len(chosen)]:
            if spent_s + cost_s >= best_s:
                break
            if not any(meet(flight, other) for other in chosen):
                best_s = min(best_s, least_s([*chosen, flight], spent_s + cost_s, best_s))
        return best_s

    return least_s([], 0.0, most_s + 1e-6)


def small_case(seed):
    """Three flights in a square of four by four cells, and one that is already reserved."""
    rng = random.Random(seed)
    cells = list(itertools.product(range(4), repeat=2))
    wishes = [FlightPlan(open_path(*rng.sample(cells, 2)), 0, 0.0, PACE) for _ in range(4)]
    levels = range(rng.choice([1, 1, 2]))
    return [FlightRequest(wish, levels, rng.choice([0, 0.9])) for wish in wishes[1:]], wishes[:1]


def assert_sound(solution, requests, fixed):
    for flight, request in zip(solution.flights, requests, strict=True):
        wish = request.wish
        assert (flight.path[0], flight.path[-1]) == (wish.path[0], wish.path[-1])
        assert length_of(flight.path) <= length_of(wish.path) + request.spare_cells + 1e-9
        assert flight.level in request.levels
    assert not any(meet(*pair) for pair in itertools.combinations([*solution.flights, *fixed], 2))
    delays_s = map(delay_s, solution.flights, (request.wish for request in requests))
    assert solution.delay_s == pytest.approx(sum(delays_s))


@pytest.mark.parametrize("seed", range(25))
def test_it_matches_brute_force_and_keeps_its_factor(seed):
    requests, fixed = small_case(seed)
    taken = Reservations(fixed, 0)
    in_turn = plan_in_turn(GRID, taken, requests)
    # Far worse than any that it could end with, so that it must find the best by itself.
    late = [f._replace(depart_s=f.depart_s + 1000) for f in in_turn]
    best = plan_together(GRID, taken, requests, known=late)
    assert_sound(best, requests, fixed)
    assert best.least_s == pytest.approx(best.delay_s)
    assert best.delay_s == pytest.approx(brute_force_s(requests, fixed, best.delay_s + 1))
    bounded = plan_together(GRID, taken, requests, factor=1.5, known=late)
    assert_sound(bounded, requests, fixed)
    assert bounded.least_s - 1e-6 <= best.delay_s <= bounded.delay_s + 1e-6
    assert bounded.delay_s <= 1.5 * best.delay_s + 1e-6


def test_it_lets_a_short_flight_go_before_a_long_one_that_asked_first():
    long, short = (((30, 0), (0, 0)), ((0, 0), (0, 5)))
    wishes = FlightPlan(long, 0, 0.0, PACE), FlightPlan(short, 0, 150.0, PACE)
    requests = [FlightRequest(wish, [0], 0) for wish in wishes]
    taken = Reservations([], 0)
    in_turn_s = sum(map(delay_s, plan_in_turn(GRID, taken, requests), wishes))
    best = plan_together(GRID, taken, requests)
    assert_sound(best, requests, [])
    assert best.flights[1].depart_s == 150
    assert best.delay_s < in_turn_s / 3


def test_one_that_is_stopped_early_still_has_a_solution_and_a_true_bound():
    requests, fixed = small_case(16)
    taken = Reservations(fixed, 0)
    best, stopped = (plan_together(GRID, taken, requests, max_nodes=n) for n in (10_000, 1))
    assert_sound(stopped, requests, fixed)
    assert stopped.least_s < best.delay_s <= stopped.delay_s


@pytest.mark.parametrize("seed", range(10))
def test_one_flight_is_the_soonest_of_all_paths_with_long_detours_too(seed):
    rng = random.Random(seed)
    cells = list(itertools.product(range(5), repeat=2))
    wish, *fixed = (FlightPlan(open_path(*rng.sample(cells, 2)), 0, 0.0, PACE) for _ in range(4))
    request = FlightRequest(wish, [0], 1.7)
    found = soonest_flight.SoonestFlight(GRID, request).search(Reservations(fixed, 0))
    assert not any(meet(found, other) for other in fixed)
    assert math.isclose(delay_s(found, wish), options(request, fixed, delay_s(found, wish))[0][0])
