import json
import shutil
import sqlite3
import sys
from contextlib import closing

import pandas as pd
import pytest

import skybid
from skybid.experiments.store import claim
from tests.skybid.experiments.plugins import DOOMED_WEIGHT
from tests.skybid.experiments.support import ORDERS, PLUGINS, TIMINGS, small, untimed

GRID = {"auction.mechanism": ["tessi", "ptessi", "greedy"], "fleet.uavs": [1, 2]}
FLEETS = {"fleet.uavs": [1, 2]}


def sweep(scenario, grid, **options):
    return skybid.sweep(scenario, grid, workers=1, measures=["on_time"], **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    return sweep(small(), GRID, seeds=[4, 2, 9], out=tmp_path_factory.mktemp("sweep"))


def test_each_row_is_the_summary_of_that_run_played_alone(played):
    assert len(played.runs) == 3 * 2 * 3
    for row in played.runs.to_dict("records"):
        alone = skybid.run(small({key: row[key] for key in (*GRID, "seed")})).summary
        expected = alone.model_dump(exclude={"format", "operators", *TIMINGS}, exclude_none=True)
        assert {name: row[name] for name in expected} == expected
        assert row["km_per_delivery"] == pytest.approx(alone.km / alone.on_time)
        assert 0 < row["auction_cpu_s"] < row["cpu_s"]


def test_means_and_pairs_are_what_pandas_makes_of_the_runs(played):
    km = played.runs.set_index([*GRID, "seed"])["km"].sort_index()
    for row in played.means.query("measure == 'km'").to_dict("records"):
        own = km[row["auction.mechanism"], row["fleet.uavs"]]
        assert (row["n"], row["mean"], row["sd"]) == pytest.approx((3, own.mean(), own.std()))
    pairs = played.pairs.query("measure == 'km'").to_dict("records")
    assert len(pairs) == 3 * 2 + 3
    for row in pairs:
        other = row | {row["factor"]: row["against"]}
        gaps = (
            km[row["auction.mechanism"], row["fleet.uavs"]]
            - km[other["auction.mechanism"], int(other["fleet.uavs"])]
        )
        assert row["difference"] == pytest.approx(gaps.mean())
        assert row["high"] - row["low"] == pytest.approx(2 * 4.303 * gaps.sem(), 1e-3)


def test_csv_and_parquet_hold_the_same_table(played):
    pd.testing.assert_frame_equal(pd.read_parquet(played.folder / "runs.parquet"), played.runs)
    from_csv = pd.read_csv(played.folder / "runs.csv", dtype=dict(played.runs.dtypes))
    pd.testing.assert_frame_equal(from_csv, played.runs)
    assert json.loads((played.folder / "sweep.json").read_text())["format"] == 1


def test_a_finished_sweep_plays_nothing_and_a_grown_one_only_what_is_new(played, tmp_path, capsys):
    folder = shutil.copytree(played.folder, tmp_path / "moved")
    pd.testing.assert_frame_equal(
        sweep(small(), GRID, seeds=[4, 2, 9], out=folder).runs, played.runs
    )
    grown = sweep(small(), GRID, seeds=[4, 2, 9, 1], out=folder).runs
    pd.testing.assert_frame_equal(grown[grown.seed != 1].reset_index(drop=True), played.runs)
    assert [line.split()[1] for line in capsys.readouterr().err.splitlines()] == ["0", "6"]


@pytest.mark.parametrize(
    ("changes", "grid", "seeds"),
    [({"fleet.speed_km_h": 60}, GRID, [4, 2, 9]), ({}, FLEETS, [4, 2, 9]), ({}, GRID, [4, 2])],
)
def test_a_different_sweep_leaves_the_folder_as_it_was(played, changes, grid, seeds):
    before = contents(played.folder)
    with pytest.raises(skybid.InputError, match="holds a different sweep"):
        sweep(small(changes), grid, seeds=seeds, out=played.folder)
    assert contents(played.folder) == before


def test_an_edited_orders_file_makes_a_different_sweep_and_the_old_one_is_kept(tmp_path):
    path, out = tmp_path / "orders.csv", tmp_path / "out"
    path.write_text(ORDERS)
    row = sweep(small({"demand.orders": path}), FLEETS, seeds=1, out=out).runs.iloc[1]
    path.write_text(ORDERS.replace("52.380", "52.390"))
    with pytest.raises(skybid.InputError, match="holds a different sweep"):
        sweep(small({"demand.orders": path}), FLEETS, seeds=1, out=out)
    assert skybid.run(out / "scenarios" / f"{row.cell}.toml").summary.km == row.km


def test_an_edited_plug_in_makes_a_different_sweep(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    path, text = tmp_path / "edited_rule.py", "from agents.planning.rules import {} as Mine\n"
    path.write_text(text.format("MaxT"))
    scenario = small({"auction.rule": "edited_rule:Mine"})
    sweep(scenario, FLEETS, seeds=1, out=tmp_path / "out")
    path.write_text(text.format("SumDist"))
    del sys.modules["edited_rule"]
    with pytest.raises(skybid.InputError, match="holds a different sweep"):
        sweep(scenario, FLEETS, seeds=1, out=tmp_path / "out")


def test_a_failed_run_costs_only_itself_and_is_tried_again(tmp_path, monkeypatch):
    scenario = small({"auction.rule": f"{PLUGINS}:Raises"})
    grid = {"auction.risk_weight": [DOOMED_WEIGHT, 10]}
    first = sweep(scenario, grid, seeds=2, out=tmp_path)
    assert list(first.failures["auction.risk_weight"]) == [DOOMED_WEIGHT] * 2
    assert first.failures.error.str.contains(r"unlucky.* at plugins\.py:\d+").all()
    assert list(first.means.query("measure == 'on_time'").n) == [0, 2]
    assert "&lt;b&gt;unlucky" in (tmp_path / "report.html").read_text(encoding="utf-8")
    monkeypatch.setenv("CURE", "1")
    second = sweep(scenario, grid, seeds=2, out=tmp_path)
    assert second.failures.empty
    pd.testing.assert_frame_equal(second.runs[2:], first.runs[2:])


@pytest.mark.filterwarnings("error")
def test_an_evening_without_orders_has_no_distance_per_delivery(tmp_path):
    result = skybid.sweep(small(), {"demand.orders": [0]}, seeds=1, out=tmp_path)
    assert result.failures.empty
    assert result.runs.km_per_delivery.isna().all()
    assert result.pairs.empty


def test_levels_that_play_alike_share_their_runs(capsys):
    runs = sweep(small(), {}, cases={"one": {}, "other": {"fleet.uavs": 2}}, seeds=2).runs
    assert "Playing 2 runs" in capsys.readouterr().err
    assert list(runs.cpu_s[:2]) == list(runs.cpu_s[2:])


def test_the_order_of_the_grid_changes_no_run(played):
    turned = {key: values[::-1] for key, values in reversed(GRID.items())}
    runs = sweep(small(), turned, seeds=[9]).runs[played.runs.columns]
    expected = played.runs[played.runs.seed == 9]
    ours, theirs = (untimed(t).sort_values([*GRID], ignore_index=True) for t in (runs, expected))
    pd.testing.assert_frame_equal(ours, theirs)


def test_a_folder_with_other_files_or_a_file_is_refused(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    for out in (tmp_path, tmp_path / "report.html", tmp_path / "report.html" / "inside"):
        with pytest.raises(skybid.InputError, match=r"holds no sweep|cannot be written"):
            sweep(small(), FLEETS, out=out)
    assert contents(tmp_path) == {tmp_path / "report.html": b"mine"}


def test_a_folder_takes_one_sweep_at_a_time(tmp_path):
    with claim(tmp_path, "sweep", ()), pytest.raises(skybid.InputError, match="another sweep"):
        sweep(small(), FLEETS, out=tmp_path)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "has format 2; this release reads 1"),
        ("UPDATE about SET release = '9.9'", "holds a sweep by skybid 9.9"),
        ("UPDATE runs SET row = '{'", "cannot be used as a journal"),
        ("DROP TABLE runs", "cannot be used as a journal"),
    ],
)
def test_a_journal_from_elsewhere_is_refused(played, tmp_path, statement, message):
    shutil.copy(played.folder / "journal.sqlite", tmp_path)
    with closing(sqlite3.connect(tmp_path / "journal.sqlite", isolation_level=None)) as db:
        db.execute(statement)
    with pytest.raises(skybid.InputError, match=message):
        sweep(small(), GRID, seeds=[4, 2, 9], out=tmp_path)
