"""Paths at any angle, against shapely and brute force."""

import itertools
import math
import random

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from airspace import Grid
from airspace.cells import is_on_the_grid, length_of
from airspace.legs import LegModel
from airspace.moves import moves_of
from airspace.wind import Wind

FIELD = list(itertools.product(range(-1, 13), repeat=2))


def straight(blocked=()):
    return Grid((0, 0), 1, blocked, is_straight=True)


def too_near(cells):
    """All that is less than a cell's width from one of them, both east-west and north-south."""
    centres = np.array(list(cells))
    return shapely.union_all(shapely.box(*(centres - 0.9999).T, *(centres + 0.9999).T))


def scattered(seed):
    rng = random.Random(seed)
    return {(rng.randrange(12), rng.randrange(12)) for _ in range(rng.choice([4, 12, 30, 55]))}


@pytest.mark.parametrize("seed", range(8))
def test_lengths_are_the_shortest_over_lines_between_all_cells(seed):
    blocked = scattered(seed)
    grid, shut = straight(blocked), too_near(blocked)
    shapely.prepare(shut)
    cells = [cell for cell in FIELD if cell not in blocked]
    lines = shapely.linestrings(list(itertools.product(cells, repeat=2))).reshape(len(cells), -1)
    shortest = shortest_path(shapely.length(lines) * ~shapely.intersects(shut, lines))
    np.testing.assert_allclose(grid.distances_m(cells, cells), shortest, atol=1e-7)
    rng, fresh = random.Random(seed), straight(blocked)
    for row, column in (rng.sample(range(len(cells)), 2) for _ in range(60)):
        start, goal = cells[row], cells[column]
        path = fresh.path(start, goal)
        assert path == grid.path(start, goal)  # Whatever each was asked before.
        assert fresh.distance_m(start, goal) == grid.distance_m(start, goal)
        if math.isinf(shortest[row, column]):
            assert path == ()
        else:
            assert (path[0], path[-1]) == (start, goal)
            assert length_of(path) == pytest.approx(shortest[row, column])
            assert not shut.intersects(shapely.LineString(path))


def test_a_long_line_misses_no_lone_cell():
    rng = random.Random(0)
    blocked = {(rng.randrange(700), rng.randrange(700)) for _ in range(150)}
    grid, shut, bent = straight(blocked), too_near(blocked), 0
    for _ in range(400):
        ends = tuple((rng.randint(-300, 1000), rng.randint(-300, 1000)) for _ in "ab")
        is_clear = not shut.intersects(shapely.LineString(ends))
        assert (grid.path(*ends) == ends) == is_clear
        bent += not is_clear
    assert 50 < bent < 350


def test_moves_need_just_the_cells_that_the_line_comes_near():
    for goal in itertools.product(range(-5, 6), repeat=2):
        if goal != (0, 0):
            for move in moves_of(((0, 0), goal)):
                line = shapely.LineString([move.start, move.end])
                x, y = map(round, move.start)
                around = itertools.product(range(x - 2, x + 3), range(y - 2, y + 3))
                assert set(move.cells) == {c for c in around if too_near([c]).intersects(line)}


def test_in_open_air_a_flight_is_one_line():
    grid = straight()
    assert grid.path((1, 1), (4, 5)) == ((1, 1), (4, 5))
    assert grid.path((1, 1), (1, 1)) == ((1, 1),)
    assert grid.distance_m((1, 1), (4, 5)) == grid.distances_m([(1, 1)], [(4, 5)])[0, 0] == 5


def test_the_way_out_of_a_zone_is_the_shortest_line():
    everywhere = set(itertools.product(range(-25, 26), repeat=2))
    blocked = {cell for cell in everywhere if math.hypot(*cell) < 20}
    grid, ways = straight(blocked), []
    for cell in [(0, 0), (7, 3), (-2, 5), (-11, -4)]:
        ways.append(grid.path(cell, grid.way_out(cell)))
        nearest = min(math.dist(cell, other) for other in everywhere - blocked)
        assert length_of(ways[-1]) == pytest.approx(nearest)
    assert not all(map(is_on_the_grid, ways))


def test_a_table_of_legs_in_wind_is_never_too_hopeful():
    blocked = scattered(1)
    grid, model = straight(blocked), LegModel(20, 0, wind=Wind.blowing(9, 200))
    cells = [cell for cell in FIELD[::7] if cell not in blocked]
    table = model.legs(grid, np.array(cells), np.array(cells)).air_m
    for (row, start), (column, goal) in itertools.product(enumerate(cells), repeat=2):
        air_m = model.leg(grid, start, goal).air_m
        assert table[row, column] >= air_m - 1e-6
        if len(grid.path(start, goal)) == 2:
            assert table[row, column] == pytest.approx(air_m)
