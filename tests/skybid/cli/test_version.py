"""The release is told everywhere."""

import os
import shutil
from pathlib import Path

import pytest

import skybid as package
from tests.runs import at_once, skybid


def test_the_command_and_the_package_tell_the_release():
    assert skybid("--version").stdout == f"skybid {package.__version__}\n"


def test_replay_of_another_release_s_run_says_so(tmp_path):
    stored = shutil.copytree(
        Path(__file__).parents[2] / "stored" / "format-1-market", tmp_path / "run"
    )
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
