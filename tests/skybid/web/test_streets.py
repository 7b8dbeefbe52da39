import json

import numpy as np

from tests.runs import in_process
from tests.streets import CORNERS, write_map

RUN = "run", "--orders", 1, "--uavs", 1, "--transport", "local"


def test_a_run_keeps_the_streets_and_water_of_its_map(tmp_path):
    in_process(*RUN, "--out", tmp_path / "run", "--map", write_map(tmp_path / "town.osm"))
    outlines = json.loads((tmp_path / "run" / "map.json").read_text())
    assert {kind for kind, lines in outlines.items() if lines} == {"road", "water"}
    np.testing.assert_allclose(outlines["road"], [CORNERS[:2]], atol=1e-5)


def test_a_map_with_nothing_to_draw_is_refused_before_the_run(tmp_path):
    bare = write_map(tmp_path / "bare.osm", [("highway", "path", [1, 2])])
    done = in_process(*RUN, "--out", tmp_path / "run", "--map", bare, check=False)
    assert (done.returncode, "has no street" in done.stderr) == (2, True)
    assert not (tmp_path / "run").exists()


def test_a_map_of_another_city_is_refused(tmp_path):
    options = "--set", "area.centre=[60.17, 24.94]", "--map", write_map(tmp_path / "town.osm")
    done = in_process(*RUN, "--out", tmp_path / "run", *options, check=False)
    assert (done.returncode, "somewhere else" in done.stderr) == (2, True)
