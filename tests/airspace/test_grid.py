import itertools
import math
import random

import networkx as nx
import pytest

from airspace import Grid
from airspace.cells import octile
from airspace.projection import Projection


def dijkstra(start, goal, blocked):
    graph = nx.Graph()
    graph.add_nodes_from([start, goal])
    for x, y in itertools.product(range(-2, 12), repeat=2):
        for dx, dy in ((1, 0), (0, 1), (1, 1), (1, -1)):
            if not blocked & {(x, y), (x + dx, y), (x, y + dy), (x + dx, y + dy)}:
                graph.add_edge((x, y), (x + dx, y + dy), weight=math.hypot(dx, dy))
    return nx.single_source_dijkstra_path_length(graph, start).get(goal, math.inf)


def test_a_star_agrees_with_dijkstra_round_random_obstacles():
    lengths = []
    for seed in range(100):
        rng = random.Random(seed)
        start, goal, *walls = rng.sample(
            list(itertools.product(range(10), repeat=2)), 2 + seed // 2
        )
        lengths.append(Grid((0, 0), 1, walls).distance_m(start, goal))
        assert lengths[-1] == pytest.approx(dijkstra(start, goal, set(walls)))
    assert math.inf in lengths


def test_in_open_air_every_way_of_measuring_gives_dijkstra_s_length():
    rng = random.Random(1)
    cells = [(rng.randint(-2, 10), rng.randint(-2, 10)) for _ in range(8)]
    table = Grid((52.37, 4.89), 100).distances_m(cells, cells)
    for (row, start), (column, goal) in itertools.product(enumerate(cells), repeat=2):
        assert table[row, column] == 100 * octile(start, goal)
        assert octile(start, goal) == pytest.approx(dijkstra(start, goal, set()))


def test_degrees_have_their_published_lengths():
    east_m, north_m = Projection((45, 0)).to_metres((45.01, 0.01))
    assert (east_m, north_m) == pytest.approx((788.47, 1111.32), abs=0.02)


def test_the_date_line_is_no_obstacle():
    grid = Grid((0, 179.999), 100)
    assert grid.cell_of((0, -179.999)) == (2, 0)
    assert grid.cell_of(grid.centre_of((7, -3))) == (7, -3)
