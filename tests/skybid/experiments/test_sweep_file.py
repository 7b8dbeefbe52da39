import pytest

from skybid import InputError, load_scenario
from skybid.experiments.sweep_file import load_sweep
from tests.skybid.experiments.support import ORDERS, ROOT
from tests.skybid.scenario.orders.exports import read

GRID = "[grid]\nfleet.uavs = [1, 2]\n"


def load(folder, text, encoding="utf-8"):
    (folder / "sweep.toml").write_text(text, encoding=encoding)
    return load_sweep(folder / "sweep.toml")


def unpacked(cell, folder):
    for name, content in cell.contents():
        (folder / name).write_bytes(content)
    return load_scenario(folder / cell.scenario_name)


def test_cases_and_grid_cross_on_top_of_the_scenario_and_its_changes(tmp_path):
    (tmp_path / "base.toml").write_text("seed = 5\n[fleet]\nspeed_km_h = 50\nbattery_s = 900\n")
    grid = load(
        tmp_path,
        """
        scenario = "base.toml"
        seeds = 3
        set.fleet.battery_s = 2000
        cases.few = { fleet.uavs = 2, demand.orders = 10 }
        cases.plain = {}
        [grid]
        "durations.pickup_s" = [[60, 90], [100, 200]]
        """,
    ).grid
    assert grid.seeds == (5, 6, 7)
    assert grid.factors == {
        "case": ("few", "plain"),
        "durations.pickup_s": ("[60, 90]", "[100, 200]"),
    }
    few = unpacked(grid.cells["few", "[100, 200]"], tmp_path)
    assert (few.fleet.uavs, few.fleet.speed_km_h, few.fleet.battery_s) == (2, 50, 2000)
    assert (few.demand.orders, few.durations.pickup_s) == (10, (100, 200))
    assert unpacked(grid.cells["plain", "[60, 90]"], tmp_path).fleet.uavs == 10


def test_files_are_found_beside_the_sweep_and_keep_their_names(tmp_path):
    (tmp_path / "monday.csv").write_text(ORDERS)
    grid = load(tmp_path, '[grid]\ndemand.orders = ["monday.csv", 30]').grid
    assert grid.factors["demand.orders"] == ("monday.csv", "30")
    (packed,) = grid.cells["monday.csv",].files.values()
    assert read(packed) == read(ORDERS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    sweep = load(tmp_path, f'title = "Café"\n{GRID}'.replace("\n", "\r\n"), encoding)
    assert (sweep.title, sweep.grid.factors) == ("Café", {"fleet.uavs": (1, 2)})


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*sweep*.toml")), ids=lambda p: p.name)
def test_each_example_is_a_sweep(path):
    assert len(load_sweep(path).grid.cells) > 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[grid", "is not valid TOML"),
        ("", "varies nothing"),
        (f"format = 2\n{GRID}", "has format 2"),
        (f"seed = 3\n{GRID}", "seed: no such key; did you mean seeds?"),
        (f"{GRID}seeds = 3", "grid.seeds: belongs at the top"),
        (f"{GRID}[auction]\nrisk = 'ddc'", "auction: a scenario's settings go under [set]"),
        (f"title = 3\n{GRID}", "title: should be text"),
        (f"scenario = 'gone.toml'\n{GRID}", "gone.toml: No such file"),
        (f"measures = ['speed']\n{GRID}", "measures: none is named 'speed'"),
        (f"measures = 'km'\n{GRID}", "measures: should be a list"),
        *((f"seeds = {bad}\n{GRID}", "seeds: should") for bad in ("0", "true", "'4'", "2.5", "[]")),
        (f"seeds = [1, 1]\n{GRID}", "none twice"),
        (f"seeds = [-1]\n{GRID}", "seeds: should be whole numbers"),
        (f"seeds = {2**62}\n{GRID}", "past the limit of 200,000 runs"),
        ("grid = 3", "grid: should be a section"),
        ("[grid]\nfleet.uavs = 4", "fleet.uavs: should be a list of values"),
        ("[grid]\nfleet.uavs = []", "fleet.uavs: lists no values"),
        ("[grid]\nfleet.speed_km_h = [50, 50.0]", "fleet.speed_km_h: lists 50 twice"),
        ("[grid]\nfleet.uavs = [1, 0]", "fleet.uavs: should be greater than or equal to 1"),
        ("[grid]\nfleet.speed_km_h = [nan]", "fleet.speed_km_h: should be a finite number"),
        ("[grid]\nuavs = [1]", "uavs: no such setting; did you mean fleet.uavs?"),
        ("[grid]\nauction.mechanism = ['tesi']", "tesi"),
        ("[grid]\nauction.rule = ['max-t', 'absent:Rule']", "absent:Rule cannot be loaded"),
        ("[grid]\nseed = [1, 2]", "seed: is no factor"),
        ("[grid]\ndemand.orders = ['gone.csv']", "gone.csv: No such file"),
        (f"{GRID}'fleet.uavs' = [3]", "fleet.uavs: is given twice"),
        (f"{GRID}[cases.big]\nfleet.uavs = 9", "fleet.uavs: is set both by a case and by the grid"),
        ("[cases]\nbig = 9", "cases.big: should be a section"),
        (f"[grid]\nfleet.uavs = {list(range(1, 300))}", "past the limit of 20,000 pairs"),
        ("[grid]\n" + "".join(f"k{i} = [1, 2]\n" for i in range(60)), "limit of 2,000 cells"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    assert str(caught.value).startswith(f"{tmp_path / 'sweep.toml'}: ")
    assert message in str(caught.value)
