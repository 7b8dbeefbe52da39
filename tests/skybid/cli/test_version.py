"""The release is told everywhere."""

import shutil
from pathlib import Path

import pytest

import skybid as package
from tests.runs import at_once, in_process


def test_the_command_and_the_package_tell_the_release():
    assert in_process("--version").stdout == f"skybid {package.__version__}\n"


def test_replay_of_another_release_s_run_says_so(tmp_path):
    stored = shutil.copytree(
        Path(__file__).parents[2] / "stored" / "format-1-market", tmp_path / "run"
    )
    done = in_process("replay", stored, check=False)
    assert done.returncode == 2
    assert f"played by skybid 0.1.0, and this is {package.__version__}" in done.stderr
    assert "differently" not in done.stdout


@pytest.mark.parametrize("command", [[], ["run"], ["stnu", "check"], ["chaos"]])
def test_help_gives_no_flag_a_type(command):
    assert "bool" not in at_once(*command, "--help").lower()
