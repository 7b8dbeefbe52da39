"""What a page fills as water, by counting how often the rings wind round a point."""

import json
import math
import random
from itertools import pairwise

import osmium
import pytest

from skybid.scenario.city.streets import read_streets

LAKE = {"type": "multipolygon", "natural": "water"}
COAST = {"natural": "coastline"}
# Far to the south-west and north-east, so that the map reaches past everything else.
ROAD = {"highway": "primary"}, [(-1, -1), (11, 11)]
SHORE = [[(0, 0), (10, 0), (10, 10)], [(0, 0), (0, 10), (10, 10)]]  # They run head to head.
ISLAND = [(4, 4), (6, 4), (6, 6), (4, 6), (4, 4)]  # Anticlockwise.


def degrees(east, north):
    return round(52 + north / 1000, 7), round(4 + east / 1000, 7)


def as_xml(ways, members, has_geometry):
    nodes = {}
    lines = []
    for number, (tags, corners) in enumerate(ways, 1):
        refs = [nodes.setdefault(corner, len(nodes) + 1) for corner in corners]
        words = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        if tags or not has_geometry:
            lines += [f'<way id="{number}">', *(f'<nd ref="{r}"/>' for r in refs), words, "</way>"]
    lines.append('<relation id="1">')
    for number in members:
        lines.append(f'<member type="way" ref="{number}" role="">')
        for corner in ways[number - 1][1] if has_geometry and number <= len(ways) else ():
            lines.append('<nd lat="{}" lon="{}"/>'.format(*degrees(*corner)))
        lines.append("</member>")
    lines += [*(f'<tag k="{key}" v="{value}"/>' for key, value in LAKE.items()), "</relation>"]
    points = ('<node id="{}" lat="{}" lon="{}"/>'.format(n, *degrees(*c)) for c, n in nodes.items())
    return "\n".join(['<osm version="0.6">', *points, *lines, "</osm>"])


def as_json(ways, members):
    def geometry(corners):
        return [dict(zip(("lat", "lon"), degrees(*corner), strict=True)) for corner in corners]

    known = {n: {"geometry": geometry(corners)} for n, (_, corners) in enumerate(ways, 1)}
    elements = [{"type": "way", "id": n, "tags": ways[n - 1][0]} | known[n] for n in known]
    parts = [{"type": "way", "ref": n} | known.get(n, {}) for n in members]
    relation = {"type": "relation", "id": 1, "tags": LAKE, "members": parts}
    return json.dumps({"elements": [*elements, relation]})


@pytest.fixture(params=["xml", "overpass xml", "json", "pbf"])
def read(request, tmp_path):
    def outlines(ways, members=()):
        form = request.param
        path = tmp_path / "map.osm"
        text = as_xml(ways, members, has_geometry=form == "overpass xml")
        path.write_text(as_json(ways, members) if form == "json" else text)
        if form == "pbf":
            with osmium.SimpleWriter(tmp_path / "map.pbf", overwrite=True) as writer:
                for feature in osmium.FileProcessor(path):
                    writer.add(feature)
            path = tmp_path / "map.pbf"
        return json.loads(read_streets(path))

    return outlines


def is_wet(outlines, east, north):
    lat, lon = degrees(east, north)
    turns = 0
    for ring in outlines["water"]:
        angles = [math.atan2(a - lat, b - lon) for a, b in [*ring, ring[0]]]
        turns += sum(math.remainder(after - before, math.tau) for before, after in pairwise(angles))
    return abs(turns) > 1


def test_a_lake_of_several_ways_is_filled_but_for_its_island_and_that_has_a_pond(read):
    pond = [(4.5, 4.5), (4.5, 5), (5, 5), (4.5, 4.5)]
    ways = [*(({}, way) for way in (*SHORE, ISLAND)), ({"natural": "water"}, pond)]
    outlines = read(ways, members=[1, 2, 3])
    places = (2, 2), (5.5, 5.5), (4.6, 4.9), (10.5, 5)
    assert [is_wet(outlines, *place) for place in places] == [True, False, True, False]


@pytest.mark.parametrize("step", [1, -1])
def test_water_that_is_mapped_twice_is_no_hole_whichever_way_it_runs(read, step):
    outlines = read([*(({}, way) for way in SHORE), ({"natural": "water"}, ISLAND[::step])], [1, 2])
    assert is_wet(outlines, 5, 5)


@pytest.mark.parametrize(("members", "banks"), [([1, 2], 2), ([1, 2, 99], 2), ([2, 99], 1)])
def test_of_a_lake_that_the_extract_cuts_only_the_banks_are_drawn(read, members, banks):
    outlines = read([({}, SHORE[0]), ({}, ISLAND)], members)
    assert (outlines["water"], len(outlines["waterway"])) == ([], banks)


def test_islands_may_touch(read):
    islet = [(6, 6), (8, 6), (8, 8), (6, 6)]
    outlines = read([({}, way) for way in (*SHORE, ISLAND, islet)], members=[1, 2, 3, 4])
    assert [is_wet(outlines, *place) for place in ((2, 2), (5, 5), (7.5, 7))] == [1, 0, 0]


@pytest.mark.parametrize("step", [1, -1])
def test_the_sea_is_on_the_right_of_the_coast(read, step):
    ways = [[(0, 2), (5, 3)], [(5, 3), (10, 2)]]
    outlines = read([ROAD, *((COAST, way[::step]) for way in ways)])
    assert [is_wet(outlines, 3, 0), is_wet(outlines, 3, 8)] == [step == 1, step == -1]


def test_an_island_stands_in_the_sea(read):
    outlines = read([ROAD, (COAST, [(10, 2), (0, 2)]), (COAST, ISLAND)])
    assert [is_wet(outlines, 5, north) for north in (1, 3, 5, 8)] == [False, True, False, True]


def test_a_coast_that_contradicts_itself_floods_no_land(read):
    outlines = read([ROAD, (COAST, [(0, 8), (10, 8)]), (COAST, [(0, 2), (10, 2)])])
    assert [is_wet(outlines, 5, north) for north in (1, 5, 9)] == [True, False, False]


def test_any_tangle_of_ways_is_read(read):
    draw = random.Random(1)
    for _ in range(40):
        corners = [(draw.randrange(4), draw.randrange(4)) for _ in range(6)]
        tangle = [draw.choices(corners, k=draw.randint(1, 5)) for _ in range(6)]
        ways = [(draw.choice([{}, COAST, {"natural": "water"}]), way) for way in tangle]
        assert read([ROAD, *ways], draw.sample(range(2, 9), 3))["road"]
