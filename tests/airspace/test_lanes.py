import itertools
import math
import random

import networkx as nx
import pytest

from airspace.cells import is_on_the_grid, length_of, octile, open_path
from airspace.grid import Grid
from airspace.lanes import Rings, Tubes
from airspace.reservations import FlightPlan, Pace, Reservations
from airspace.structure import Structure


def ring_roads(spacing):
    """The network as the manual describes it, out to where rings are still evenly spaced."""

    def cell(ring, radial):
        angle = math.tau * radial / 16
        return round(ring * spacing * math.sin(angle)), round(ring * spacing * math.cos(angle))

    graph = nx.DiGraph()
    for ring, radial in itertools.product(range(1, 8), range(16)):
        outward = cell(ring - 1, radial), cell(ring, radial)
        round_ = cell(ring, radial), cell(ring, radial + (1 if ring % 2 else -1))
        for lane in (outward[::-1] if radial % 2 else outward, round_):
            graph.add_edge(*lane, weight=octile(*lane))

    def corners(x, y):
        ring = int(math.hypot(x, y) // spacing)
        radial = math.floor(math.atan2(x, y) / math.tau * 16 + 1e-9)
        return {cell(ring + a, radial + b) for a in (0, 1) for b in (0, 1)}

    return graph, corners


def lattice(spacing):
    graph = nx.grid_2d_graph(*[range(-8 * spacing, 8 * spacing, spacing)] * 2)
    nx.set_edge_attributes(graph, spacing, "weight")

    def corners(x, y):
        return {
            (x - x % spacing + a, y - y % spacing + b) for a in (0, spacing) for b in (0, spacing)
        }

    return graph, corners


@pytest.mark.parametrize("spacing", [3, 4, 7])
@pytest.mark.parametrize(("kind", "network"), [(Rings, ring_roads), (Tubes, lattice)])
def test_routes_are_the_shortest_through_the_network(kind, network, spacing):
    rng = random.Random(spacing)
    reach = 4 * spacing
    cells = [(0, 0), *((rng.randint(-reach, reach), rng.randint(-reach, reach)) for _ in range(14))]
    graph, corners = network(spacing)
    between = dict(nx.all_pairs_dijkstra_path_length(graph))
    grid = Grid((0, 0), 1, lanes=kind(spacing))
    table = grid.distances_m(cells, cells)
    for (row, start), (column, goal) in itertools.product(enumerate(cells), repeat=2):
        ways = itertools.product(corners(*start), corners(*goal))
        shortest = min(octile(start, a) + between[a][b] + octile(b, goal) for a, b in ways)
        shortest = octile(start, goal) if corners(*start) == corners(*goal) else shortest
        path = grid.path(start, goal)
        assert (path[0], path[-1]) == (start, goal)
        assert is_on_the_grid(path)
        lengths = [length_of(path), table[row, column], grid.distance_m(start, goal)]
        assert lengths == pytest.approx([shortest] * 3)


def test_a_place_beyond_the_last_ring_still_has_a_route():
    assert 3e5 < Rings(3).lengths([(0, 0)], [(300_000, 5)])[0, 0] < 3.1e5


def test_a_tube_holds_one_aircraft_where_open_air_holds_two():
    def admits(tube_cells):
        first = FlightPlan(((-20, 0), (20, 0)), 0, 0.0, Pace(5, 5), tube_cells=tube_cells)
        return Reservations([first], 0).admit(first._replace(depart_s=25.0).claims())

    assert admits(0)
    assert not admits(10)


@pytest.mark.parametrize(
    ("goal", "level"), [((0, 9), 0), ((9, 1), 0), ((9, 0), 1), ((0, -9), 2), ((-1, 9), 3)]
)
def test_layers_share_out_the_compass(goal, level):
    assert Structure("layers").levels_for(open_path((0, 0), goal), 4) == (level,)
