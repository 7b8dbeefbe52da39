import re
import tomllib

import pytest

from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from tests.runs import Run, in_process

TOWN = """<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
<node id="1" lat="60.17" lon="24.94"><tag k="amenity" v="restaurant"/></node>
<node id="2" lat="60.18" lon="24.95"/><node id="3" lat="60.18" lon="24.96"/>
<node id="4" lat="60.19" lon="24.96"/><node id="5" lat="60.19" lon="24.95"/>
<node id="6" lat="61.5" lon="23.8"><tag k="building" v="house"/></node>
<way id="1"><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="5"/><nd ref="99"/><nd ref="2"/>
<tag k="building" v="yes"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="building" v="yes"/><tag k="shop" v="mall"/></way>
</osm>"""


def test_a_small_extract_gives_its_restaurant_and_its_home(tmp_path):
    (tmp_path / "town.osm").write_text(TOWN)
    done = in_process("city", "town.osm", cwd=tmp_path)
    assert "1 further off are left out" in done.stdout
    instance = prepare(load_scenario(tmp_path / "town" / "scenario.toml"))
    assert {(o.pickup, o.dropoff) for o in instance.orders} == {((60.17, 24.94), (60.185, 24.955))}
    assert instance.hubs == ((60.17, 24.94),)
    assert "already exists" in in_process("city", "town.osm", cwd=tmp_path, check=False).stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TOWN[:200], "is not a readable OpenStreetMap file"),
        ("\0\0\0\x0dOSMHeader", "is not a readable OpenStreetMap file"),
        (TOWN.replace("restaurant", "bank"), "has no amenity=restaurant"),
        (TOWN.replace("yes", "shed"), "has no homes within 30 km"),
    ],
    ids=range(4),
)
def test_an_unusable_extract_is_refused_and_leaves_nothing(tmp_path, content, cause):
    (tmp_path / "town.osm").write_text(content)
    done = in_process("city", "town.osm", cwd=tmp_path, check=False)
    assert (done.returncode, cause in done.stderr) == (2, True)
    assert not (tmp_path / "town").exists()


@pytest.mark.slow
def test_helsinki_plays(shared, tmp_path, audit):
    extract = shared / "data/osm-helsinki/Helsinki.osm.pbf"
    done = in_process("city", extract, "--hubs", 2, "--out", tmp_path / "h.toml")
    assert "215 restaurants" in done.stdout
    in_process("run", tmp_path / "h.toml", "--transport", "local", "--out", tmp_path / "run")
    assert Run(tmp_path / "run").summary["on_time"] > 100
    audit(Run(tmp_path / "run"))


def test_the_template_shows_real_settings_with_their_defaults(tmp_path):
    in_process("init", cwd=tmp_path)
    path = tmp_path / "scenario.toml"
    assert load_scenario(path) == load_scenario()
    assert in_process("init", cwd=tmp_path, check=False).returncode == 2
    everything = re.sub(r"(?m)^# (?=\w+ = )", "", path.read_text())
    path.write_text(everything)
    assert load_scenario(path).fleet.kinds
    path.write_text(re.sub(r"(?m)^.*\(example\)\.$", "", everything))
    assert load_scenario(path) == load_scenario()
    assert tomllib.loads(path.read_text())["fleet"]["uavs"] == 10
