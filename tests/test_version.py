"""The release is told everywhere, and moves with the results."""

import os
import shutil
from pathlib import Path

import pytest

import skybid as package
from tests.runs import at_once, play, skybid

# If results change, raise skybid/version.py and put the new release's figures here.
PINNED = (
    "0.2.0",
    {"ptessi-re": (31, 110), "ptessb": (31, 101), "greedy": (31, 112), "market": (34, 121)},
)


def test_results_change_only_with_the_release(tmp_path):
    figures = {}
    for mechanism in PINNED[1]:
        settings = {"auction.mechanism": mechanism, "fleet.uavs": 4, "demand.batches": 6}
        summary = play(tmp_path / mechanism, 50, settings).summary
        figures[mechanism] = summary["on_time"], round(summary["km"])
    assert (summary["version"], figures) == PINNED


def test_the_command_and_the_package_tell_the_release():
    assert skybid("--version").stdout == f"skybid {package.__version__}\n"


def test_replay_of_another_release_s_run_says_so(tmp_path):
    stored = shutil.copytree(Path(__file__).parent / "stored" / "format-1-market", tmp_path / "run")
    done = skybid("replay", stored, check=False)
    assert done.returncode == 2
    assert f"played by skybid 0.1.0, and this is {package.__version__}" in done.stderr
    assert "differently" not in done.stdout


@pytest.mark.parametrize("command", [[], ["run"], ["stnu", "check"], ["chaos"]])
def test_help_gives_no_flag_a_type(command):
    assert "bool" not in at_once(*command, "--help").lower()


def test_another_package_named_agents_is_named(tmp_path):
    (tmp_path / "agents").mkdir()
    (tmp_path / "agents" / "__init__.py").write_text("class Runner: ...")
    done = skybid(
        "--version", check=False, env=os.environ | {"PYTHONPATH": str(tmp_path)}, cwd=tmp_path
    )
    assert done.returncode == 2
    assert "openai-agents" in done.stderr
