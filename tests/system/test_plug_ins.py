"""The manual's plug-ins run, and one that fails in a real process is named."""

import re
from pathlib import Path

import pytest

from tests.runs import Run, play, skybid


@pytest.fixture
def example_folder(tmp_path):
    page = (Path(__file__).parents[2] / "docs/extending/mechanism.md").read_text()
    for source, name in re.findall(r"```python\n(# (\w+\.py)\n.*?)```", page, re.S):
        (tmp_path / name).write_text(source)
    return tmp_path, re.search(r"^skybid (run .*my_auction.*)$", page, re.M)[1].split()


@pytest.mark.slow
def test_the_documented_plug_in_runs_alike_on_both_transports(example_folder):
    folder, command = example_folder
    for transport in ("zmq", "local"):
        skybid(
            *command,
            "--orders",
            20,
            "--uavs",
            3,
            "--transport",
            transport,
            "--out",
            transport,
            cwd=folder,
        )
    run = Run(folder / "zmq")
    assert (
        run.actions
        == Run(folder / "local").actions
        != play(folder / "own", 20, {"fleet.uavs": 3}).actions
    )
    assert run.summary["on_time"] > 10
    assert run.breaches() == []


def test_a_plug_in_that_crashes_ends_the_run_and_is_named(tmp_path):
    (tmp_path / "bad.py").write_text(
        "from agents import Bidder, Mechanism\n"
        "class Bad(Bidder):\n"
        "    def best(self, on_sale, now_s):\n"
        "        return [][0]\n"
        "BAD = Mechanism(bidder='bad:Bad')\n"
    )
    done = skybid("run", "--mechanism", "bad:BAD", "--uavs", 2, cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert re.search(r"uav-\d failed: IndexError", done.stderr)


def test_the_documented_bidder_holds_two_orders_at_most(example_folder, monkeypatch):
    folder, _ = example_folder
    monkeypatch.syspath_prepend(folder)
    run = play(folder / "run", 30, {"auction.mechanism": "shy:SHY", "fleet.uavs": 2})
    assert max(len(plan.orders) for plan in run.bodies("plan")) == 2


def test_the_documented_strategy_that_calls_in_delivers(example_folder, monkeypatch):
    folder, _ = example_folder
    monkeypatch.syspath_prepend(folder)
    run = play(folder / "run", 12, {"auction.mechanism": "call_in:CALL_IN", "fleet.uavs": 3})
    assert run.summary["on_time"] >= 10
    assert run.breaches() == []


def test_a_strategy_s_mistake_in_a_real_process_is_bad_input(tmp_path):
    (tmp_path / "mute.py").write_text(
        "import skybid\nM = skybid.Mechanism(bidder=skybid.Strategy)\n"
    )
    done = skybid("run", "--mechanism", "mute:M", "--uavs", 1, cwd=tmp_path, check=False)
    assert done.returncode == 2
    assert "skybid: uav-1 failed: Strategy has no `answer`" in done.stderr
