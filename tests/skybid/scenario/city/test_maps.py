"""Maps as Overpass and JOSM write them."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import pytest

from skybid.scenario.city import osm
from skybid.scenario.city.from_map import make_city
from skybid.support.errors import InputError
from tests.runs import at_once

DINER = '<node id="1" lat="48.2" lon="16.3"><tag k="amenity" v="restaurant"/></node>'
CORNERS = '<node id="2" lat="48.21" lon="16.31"/><node id="3" lat="48.23" lon="16.33"/>'
REFS = '<nd ref="2"/><nd ref="3"/><nd ref="2"/>'
GEOMETRY = '<nd ref="2" lat="48.21" lon="16.31"/><nd ref="3" lat="48.23" lon="16.33"/>'
CENTRE = '<center lat="48.22" lon="16.32"/>'
BOUNDS = '<bounds minlat="48.21" minlon="16.31" maxlat="48.23" maxlon="16.33"/>'
TOWN = {"restaurants": [(48.2, 16.3)], "homes": [(48.22, 16.32)]}


def house(parts=REFS, kind="way"):
    return f'<{kind} id="1">{parts}<tag k="building" v="house"/></{kind}>'


def xml(*elements):
    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(elements)}</osm>'.encode()


def overpass_json(*others, **home):
    diner = {"type": "node", "id": 1, "lat": 48.2, "lon": 16.3, "tags": {"amenity": "restaurant"}}
    way = {"type": "way", "id": 1, "nodes": [2, 3], "tags": {"building": "house"}, **home}
    return json.dumps({"version": 0.6, "elements": [diner, way, *others]}).encode()


def zipped(content, name="town.osm"):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


SORTED = xml(DINER, CORNERS, house())
SORTED_PARTS = DINER + CORNERS + house()
FORMER = DINER.replace('"1"', '"7" version="1"')
BANK = DINER.replace('"1"', '"7" version="2"').replace("restaurant", "bank")
POSITIONS = [{"lat": 48.21, "lon": 16.31}, {"lat": 48.23, "lon": 16.33}]
FORMS = {
    "sorted": SORTED,
    "ways first": xml("<note>ODbL</note><meta/>", DINER, house(), CORNERS),
    "printed twice": xml(DINER, house(), DINER, house(), CORNERS, CORNERS),
    "out geom": xml(DINER, house(BOUNDS + GEOMETRY)),
    "out center": xml(DINER, house(CENTRE + REFS)),
    "out bb": xml(BOUNDS, DINER, house(BOUNDS + REFS)),
    "a relation": xml(DINER, house(f'{CENTRE}<member type="way" ref="4"/>', "relation")),
    "new in JOSM": SORTED.replace(b'id="', b'id="-').replace(b'ref="', b'ref="-'),
    "deleted in JOSM": xml(DINER.replace('"1"', '"7" action="delete"'), DINER, CORNERS, house()),
    "deleted upstream": xml(DINER.replace('"1"', '"7" visible="false"'), DINER, CORNERS, house()),
    "several amenities": SORTED.replace(b'"restaurant"', b'"cafe; restaurant"'),
    "a bank since": xml(FORMER, BANK, DINER, CORNERS, house()),
    "a bank since, newest first": xml(BANK, FORMER, DINER, CORNERS, house()),
    "deleted since": xml(FORMER, '<node id="7" version="2" visible="false"/>', SORTED_PARTS),
    "a corner moved": xml(
        SORTED_PARTS.replace('id="2"', 'id="2" version="2"'),
        '<node id="2" version="1" lat="48" lon="16"/>',
    ),
    "UTF-16": SORTED.decode().encode("utf-16"),
    "JSON": overpass_json(*({"type": "node", "id": i, **p} for i, p in enumerate(POSITIONS, 2))),
    "JSON geom": overpass_json(geometry=[*POSITIONS, None]),
    "JSON center": overpass_json(center={"lat": 48.22, "lon": 16.32}),
    "gzip": gzip.compress(SORTED),
    "bzip2": bz2.compress(SORTED),
    "xz": lzma.compress(SORTED),
    "zip": zipped(SORTED),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "export").write_bytes(content)
        return tmp_path / "export"

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_one_restaurant_and_one_home(saved, form):
    assert osm.read_extract(saved(FORMS[form]), ["restaurant"]).found == TOWN


def test_pbf_and_xml_of_a_real_city_give_the_same_places(shared, tmp_path):
    osmium = pytest.importorskip("osmium")
    pbf = shared / "data/osm-helsinki/Helsinki.osm.pbf"
    with osmium.SimpleWriter(tmp_path / "city.osm") as writer:
        osmium.apply(pbf, writer)
    places = osm.read_extract(pbf, ["restaurant"])
    assert len(places.found["restaurants"]) == 215
    assert osm.read_extract(tmp_path / "city.osm", ["restaurant"]) == places


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (xml(DINER.replace(">", ' action="delete">', 1), CORNERS, house()), "has no amenity=rest"),
        (xml(DINER, house()), "has 1 home, but not the nodes .*`out center;`"),
        (xml(DINER), "has no homes, which are buildings"),
        (xml(DINER, "<remark> runtime error: Query timed out </remark>"), "cut it short: runtime"),
        (xml(DINER.replace("48.2", "148.2")), "line 2: 148.2, 16.3 is no latitude"),
        (xml("<node/>"), "'id' is missing"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm >', "declares XML entities"),
        (b'{"elements": [7]}', "not a readable OpenStreetMap file"),
        (b'{"type": "FeatureCollection"}', "is GeoJSON; we read OpenStreetMap's PBF and XML"),
        (b"<osmChange >", "is an OpenStreetMap change file; we read"),
        (zipped(b"", "buildings.shp"), "is a zipped shapefile; we read"),
        (gzip.compress(SORTED)[:-20], "cannot be unpacked"),
        (b"", "is empty"),
    ],
    ids=range(13),
)
def test_a_refusal_gives_the_true_cause(saved, tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        make_city(saved(content), tmp_path / "town", ["restaurant"], None, 30, 1)


def test_buildings_without_a_position_are_counted(saved, tmp_path):
    path = saved(xml(DINER, house(CENTRE), house().replace('"1"', '"5"')))
    told = at_once("city", path, "--out", tmp_path / "town")
    assert "1 home within 30 km of 48.2, 16.3; 1 that the file gives no position" in told


def test_relations_and_houses_that_lack_corners_are_counted(saved, tmp_path):
    hall = '<relation id="9"><tag k="amenity" v="restaurant"/></relation>'
    path = saved(xml(DINER, hall, CORNERS, house(REFS + '<nd ref="99"/>')))
    restaurants, homes, *_ = at_once("city", path, "--out", tmp_path / "town").splitlines()
    assert "1 that the file gives no position" in restaurants
    assert "1 with corners missing" in homes


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_an_archive_is_refused_once_it_passes_the_limit(saved, monkeypatch, pack):
    monkeypatch.setattr(osm, "MAX_EXTRACT_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        osm.read_extract(saved(pack(SORTED + b" " * 2**20)), ["restaurant"])
