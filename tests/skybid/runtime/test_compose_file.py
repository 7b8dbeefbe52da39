"""The compose file. tests/system starts its containers."""

import tomllib
from pathlib import Path

from skybid.runtime.containers.compose_file import compose_text
from skybid.scenario.settings import Scenario
from tests.runs import HUB, in_process

ROOT = Path(__file__).parents[3]


def test_the_committed_compose_file_is_what_the_command_writes():
    assert (ROOT / "compose.yaml").read_text() == compose_text(Scenario(), ROOT, ROOT, 30)


def test_a_compose_file_is_not_overwritten_unasked(tmp_path):
    in_process("compose", "--uavs", 2, cwd=tmp_path)
    assert in_process("compose", cwd=tmp_path, check=False).returncode == 2
    assert "uav-3" not in (tmp_path / "compose.yaml").read_text()


def test_compose_finds_no_variable_in_a_scenario(tmp_path):
    submit = {"kind": "submit", "order": "$HOME ${x} \u2028", "pickup": HUB, "dropoff": HUB}
    text = compose_text(Scenario(changes=[submit]), tmp_path, ROOT, 30)
    block = text.partition("SKYBID_SCENARIO: |")[2].partition("    volumes:")[0]
    assert "$" not in block.replace("$$", "")
    assert "\u2028" not in block
    assert tomllib.loads(block.replace("$$", "$"))["changes"][0]["order"] == submit["order"]


def test_a_mechanism_with_no_auctioneer_gets_no_such_service(tmp_path):
    in_process("compose", "--mechanism", "cbaa", cwd=tmp_path)
    assert "auctioneer" not in (tmp_path / "compose.yaml").read_text()
