import re
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomli_w

import skybid
from skybid.experiments.document import Table
from skybid.experiments.results import Samples
from skybid.experiments.thesis import published
from skybid.experiments.thesis.designs import BASELINE_MECHANISMS, SETTINGS
from skybid.experiments.thesis.hypotheses import HYPOTHESES, verdicts_table
from skybid.experiments.thesis.reproduce import STUDIES, plan
from skybid.experiments.trial import play
from tests.skybid.experiments.support import small


@pytest.fixture(scope="module")
def grids():
    return plan([], quick=False, full=False, runs=None).grids


def settings(grids, name, *levels):
    return tomllib.loads(grids[name].cells[levels].toml)


def invented(grid, value):
    """Rows in which every measure is `value` of the cell's settings, plus the seed."""
    names = [*skybid.Summary.model_fields, "auction_cpu_s", "cpu_s", "km_per_delivery"]
    rows = {}
    for cell in grid.cells.values():
        own = value(tomllib.loads(cell.toml))
        rows |= {(cell.key, seed): dict.fromkeys(names, own + seed) for seed in grid.seeds}
    return Samples(grid, rows)


def test_the_studies_play_forty_runs_with_the_thesis_parameters(grids):
    assert {len(grid.seeds) for grid in grids.values()} == {40}
    for name in ("table-2", "tables-3-4", "windows", "fleets-12"):
        for levels in grids[name].cells:
            auction = settings(grids, name, *levels)["auction"]
            assert (auction["risk"], auction["max_risk"], auction["risk_weight"]) == (
                "ddc",
                0.5,
                10,
            )
            assert auction["bundle_distance_s"] == 925


def test_each_study_changes_what_it_says(grids):
    wide = settings(grids, "widths", "tessi", 180, 2)["durations"]
    assert (wide["pickup_s"], wide["flight_delay"]) == ([60, 300], [0, 0.4])
    assert settings(grids, "windows", "ptessi", 120, 5)["demand"]["window_s"] == 300
    big = settings(grids, "fleets-12", "ptessi", 20)
    assert (big["fleet"]["uavs"], big["demand"]["orders"]) == (20, 240)
    offline = settings(grids, "offline", 120, 925)
    assert (offline["fleet"]["uavs"], offline["demand"]["batches"]) == (50, 1)
    assert settings(grids, "normal", 180, 0.05)["durations"]["distribution"] == "normal"


def test_studies_share_their_nominal_cells(grids):
    nominal = grids["table-2"].cells["max-t", "ptessi", 180]
    assert grids["widths"].cells["ptessi", 180, 1] == nominal
    assert grids["risk"].cells[10, "max-t", 180, 0.5] == nominal
    assert grids["baseline"].cells["ptessi, ddc", 180] == nominal


def test_quick_is_part_of_the_default_which_is_part_of_full(grids):
    def runs(chosen):
        return {(c.key, s) for g in chosen.values() for c in g.cells.values() for s in g.seeds}

    quick, full = plan([], True, False, None).grids, plan([], False, True, None).grids
    assert runs(quick) < runs(grids) < runs(full)


@pytest.mark.parametrize(
    ("sign", "expected"),
    [
        (1, ["holds", "reversed", "holds", "holds", "holds", "holds"]),
        (-1, ["reversed", "holds", "reversed", "reversed", "reversed", "reversed"]),
        (0, ["not shown", "holds", "not shown", "not shown", "not shown", "not shown"]),
    ],
)
def test_verdicts_follow_the_direction_of_each_claim(grids, sign, expected):
    ranks = {"tessi": 0, "ptessi": 50, "ptessb-re": 100, "ptessi-re": 150}
    found = {
        name: invented(grids[name], lambda cell: sign * ranks[cell["auction"]["mechanism"]])
        for name in ("table-2", "tables-3-4")
    }
    rows = verdicts_table(found).rows
    assert [row[3] for row in rows] == [verdict for verdict in expected for _ in range(3)]
    assert rows[0][5] == {1: "1.00", -1: "0.00", 0: "0.50"}[sign]


def test_five_runs_reach_no_verdict():
    claim = HYPOTHESES["A2"]
    assert claim.verdict(claim.test(np.ones(5), np.ones(5))) == "too few runs"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", STUDIES)
def test_each_study_can_be_reported_before_any_run_has_ended(name):
    found = {grid: Samples(g, {}) for grid, g in plan([name], True, False, None).grids.items()}
    tables = [part for part in STUDIES[name].read(found) if isinstance(part, Table)]
    assert tables
    for table in tables:
        assert {len(row) for row in table.rows} == {len(table.header)}
        assert not any("nan" in cell for row in table.rows for cell in row)


def test_offline_orders_count_as_allocated_however_they_end(grids):
    found = {"offline": invented(grids["offline"], lambda _: 0)}
    table = list(STUDIES["offline"].read(found))[-1]
    assert table.rows[0][table.header.index("allocated")].startswith(f"{4 * 20.5} ")


@pytest.mark.slow
def test_the_command_sets_real_runs_beside_the_published_figures(tmp_path, invoke, monkeypatch):
    def play_unchecked_cells_small(cell, *arguments):
        settings = tomllib.loads(cell.toml)
        auction, demand = settings["auction"], settings["demand"]
        is_checked = auction["mechanism"] in ("ptessi", "ptessi-re") and auction["rule"] == "max-t"
        if not (is_checked and demand["orders"] == 180):
            demand |= {"orders": 6, "batches": 2}
            cell = replace(cell, toml=tomli_w.dumps(settings))
        return play(cell, *arguments)

    monkeypatch.setattr("skybid.experiments.runner.play", play_unchecked_cells_small)
    done = invoke("reproduce", "--only", "tables", "--runs", "1", "--workers", "1")
    assert done.exit_code == 0
    assert done.stdout.count("too few runs") == 6 * 3
    folder = tmp_path / "runs/thesis-tables-1"
    runs = pd.read_csv(folder / "grids/tables-3-4/runs.csv").set_index(["mechanism", "demand"])
    ours = [runs.on_time[name, 180] for name in ("ptessi", "ptessi-re")]
    row = r"\| 180 +\| +{}\.0 \| +{}\.0 \|.*\| +127\.7 \| +142\.0 \|".format(*ours)
    assert re.search(row, (folder / "report.md").read_text(encoding="utf-8"))
    changes = {"demand.orders": 180, "auction.risk": "ddc", "auction.mechanism": "ptessi-re"}
    assert skybid.run(skybid.load_scenario(changes=changes)).summary.on_time == ours[1]


@pytest.mark.parametrize("mechanism", BASELINE_MECHANISMS)
def test_rare_heartbeats_change_no_flight(mechanism):
    busy = {"demand.orders": 30, "demand.batches": 5, "auction.mechanism": mechanism}
    rare = small(SETTINGS | busy)
    usual = small(SETTINGS | busy | {"liveness.heartbeat_s": small().liveness.heartbeat_s})
    assert rare != usual
    pd.testing.assert_frame_equal(skybid.run(rare).actions, skybid.run(usual).actions)


def test_the_published_figures_are_those_of_the_thesis(shared):
    lines = (shared / "thesis.txt").read_text(encoding="utf-8").splitlines()
    text = " " + " ".join(
        f"{float(cell):g}"
        for line in lines
        for cell in line.split("\t")
        if re.fullmatch(r"[0-9.]+(e-[0-9]+)?", cell)
    )
    rows = [
        [figure for by_rule in published.TABLE_2.values() for figure in by_rule[rule][orders]]
        for rule in ("max-t", "sum-dist")
        for orders in published.LOW_DEMAND
    ]
    rows += [
        [*published.EVIDENCE[f"{part}1"][orders], *published.EVIDENCE[f"{part}2"][orders]]
        for part in "BC"
        for orders in published.HIGH_DEMAND
    ]
    rows += [
        [tests[name][i][k] for tests in published.RULE_TESTS.values() for name in tests]
        for i in range(3)
        for k in range(2)
    ]
    for row in rows:
        assert " " + " ".join(f"{figure:g}" for figure in row) in text
