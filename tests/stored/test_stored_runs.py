"""Run folders that earlier releases wrote. Add one for each new format, and never change these."""

import json
import shutil
from pathlib import Path

import pytest

from skybid.analysis.results import read_summary, write_results
from tests.runs import Run, skybid

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))


@pytest.fixture(params=FOLDERS, ids=lambda path: path.name)
def stored(request, tmp_path):
    return Run(shutil.copytree(request.param, tmp_path / "run"))


def test_its_log_opens_whole_and_verifies(stored):
    lines = skybid("log", stored.path, "--json").stdout.splitlines()
    assert len(list(map(json.loads, lines))) == read_summary(stored.folder).messages
    assert skybid("verify", stored.path).stdout.startswith("0 broken")


def test_its_results_still_follow_from_its_log(stored):
    orders, actions, summary = stored.orders, stored.actions, stored.summary
    write_results(stored.folder, stored.folder.instance())
    assert stored.actions == actions
    assert stored.summary.items() >= summary.items()
    assert stored.orders.keys() == orders.keys()
    for name, row in stored.orders.items():
        assert row.items() >= orders[name].items()
        assert bool(row["reason_code"]) != bool(row["delivered_s"])


def test_its_scenario_still_plays(stored, tmp_path):
    skybid("run", stored.folder.scenario_path, "--transport", "local", "--out", tmp_path / "again")
    assert Run(tmp_path / "again").summary["orders"] == stored.summary["orders"]
