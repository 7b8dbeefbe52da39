"""Run folders that earlier releases wrote. Add one for each new format, and never change these."""

import json
import shutil
from pathlib import Path

import pytest

from protocol.log import LOG_FORMAT
from skybid.analysis.results import read_summary, write_results
from tests.runs import Run, in_process

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))


@pytest.fixture(params=FOLDERS, ids=lambda path: path.name)
def stored(request, tmp_path):
    return Run(shutil.copytree(request.param, tmp_path / "run"))


def statuses(run):
    return {name: row["status"] for name, row in run.orders.items()}


def test_its_log_opens_whole_and_verifies(stored):
    lines = in_process("log", stored.path, "--json").stdout.splitlines()
    assert len(list(map(json.loads, lines))) == read_summary(stored.folder).messages
    assert in_process("verify", stored.path).stdout.startswith("0 broken")


def test_its_results_still_follow_from_its_log(stored):
    orders, actions, summary = stored.orders, stored.actions, stored.summary
    write_results(stored.folder, stored.folder.instance())
    for row, old_row in zip(stored.actions, actions, strict=True):
        assert row.items() >= old_row.items()
    assert sum(action["kind"] == "dropoff" for action in actions) >= summary["on_time"] > 0
    assert stored.summary.items() >= summary.items()
    assert stored.orders.keys() == orders.keys()
    for name, row in stored.orders.items():
        assert row.items() >= orders[name].items()
        assert bool(row["reason_code"]) != bool(row["delivered_s"])


def test_its_scenario_still_plays_and_delivers_the_same_orders(stored, tmp_path):
    out = tmp_path / "again"
    in_process("run", stored.folder.scenario_path, "--transport", "local", "--out", out)
    again = Run(out)
    assert again.summary["on_time"] == stored.summary["on_time"] > 0
    assert statuses(again) == statuses(stored)
    assert again.breaches() == []


def test_explain_tells_each_order_s_end(stored):
    for name, row in stored.orders.items():
        told = in_process("explain", stored.path, name).stdout.splitlines()[0]
        assert (row["reason"] or f"delivered on time by {row['uav']}") in told


def test_a_run_of_the_present_log_format_is_stored():
    assert any(path.name.startswith(f"format-{LOG_FORMAT}-") for path in FOLDERS)
