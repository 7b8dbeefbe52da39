import re
import sqlite3
from contextlib import closing

import pytest
from typer.testing import CliRunner

from agents.auctioneer import timeouts
from agents.auctioneer.recovery import Recovery
from agents.uav.auction_client import AuctionClient
from skybid.cli import app
from skybid.experiments.chaos.in_process import chaos_scenario, try_seed
from tests.runs import in_process, play


def test_the_seeds_draw_zones_changes_and_separation(tmp_path):
    scenarios = [chaos_scenario(seed, tmp_path / "zones.json") for seed in range(1, 30)]
    kinds = {change.kind for scenario in scenarios for change in scenario.changes}
    assert kinds >= {"cancel", "move", "delay", "open_zone", "close_zone", "add_uav", "retire"}
    assert {scenario.airspace.separation for scenario in scenarios} == {False, True}
    assert any(scenario.zones.file for scenario in scenarios)


def test_the_seeds_draw_operators_and_every_rule_of_the_air():
    scenarios = list(map(chaos_scenario, range(1, 61)))
    assert {len(scenario.operators) for scenario in scenarios} >= {0, 2, 4}
    rules = [scenario.airspace for scenario in scenarios]
    assert {each.structure for each in rules} == {"full-mix", "layers", "zones", "tubes"}
    assert any(s.operators and s.airspace.priority == "negotiated" for s in scenarios)
    assert any(each.planner == "cbs" for each in rules)
    assert any("auctioneer-" in fault.target for s in scenarios for fault in s.faults)


def first_breach(pattern, kind, target):
    """Among the seeds that have a long fault of this kind, and a quick mechanism."""
    for seed in range(1, 2000):
        scenario = chaos_scenario(seed)
        if scenario.auction.mechanism in ("central", "ssi-swaps", "market", "cbaa", "cbba"):
            continue
        faults = [f for f in scenario.faults if f.kind == kind and target in f.target]
        is_long = any((fault.until_s or 1e9) > fault.at_s + 120 for fault in faults)
        if is_long and any(re.search(pattern, breach) for breach in try_seed(seed)):
            return seed
    return None


def test_without_epoch_fencing_the_checker_fails(monkeypatch):
    monkeypatch.setattr(AuctionClient, "take_revocation", lambda self, revoke: None)
    assert first_breach("is held by uav-. and uav-.", "partition", "uav")


def test_without_the_auctioneers_recovery_the_checker_fails_and_says_how_to_repeat(monkeypatch):
    monkeypatch.setattr(Recovery, "recall", lambda self, message: None)
    monkeypatch.setattr("skybid.experiments.chaos.in_process._MAX_MESSAGES", 10_000)
    seed = first_breach("is used again|left waiting on the auctioneer", "kill", "auctioneer")
    result = CliRunner().invoke(app, ["chaos", "--seed", str(seed), "--runs", "1"])
    assert result.exit_code == 1
    assert f"skybid chaos --seed {seed} --out" in result.stdout


def test_without_a_heartbeat_timeout_the_checker_fails(monkeypatch):
    monkeypatch.setattr(timeouts, "notice_silence", lambda state: None)
    monkeypatch.setattr("skybid.experiments.chaos.in_process._MAX_MESSAGES", 10_000)
    assert first_breach("left waiting on uav", "kill", "uav")


def test_a_kept_chaos_run_repeats_from_its_scenario(tmp_path):
    in_process("chaos", "--seed", 12, "--out", tmp_path / "a")
    in_process(
        "run", tmp_path / "a" / "scenario.toml", "--transport", "local", "--out", tmp_path / "b"
    )
    assert in_process("log", tmp_path / "a").stdout == in_process("log", tmp_path / "b").stdout
    assert in_process("verify", tmp_path / "a").stdout.startswith("0 broken invariants")


@pytest.mark.parametrize(
    ("forgery", "breach"),
    [
        ("DELETE FROM messages WHERE type = 'order_closed'", "never ended"),
        ("DELETE FROM messages WHERE seq = 30", "messages before it are missing"),
        ("DELETE FROM messages WHERE type = 'run_over'", "the run has not ended"),
        ("UPDATE messages SET body = replace(body, 'on_time', 'late')", "was on_time in the world"),
        ("UPDATE messages SET body = replace(body, '\"o2\"', '\"o1\"')", "a second dropoff"),
        ("UPDATE messages SET body = replace(body, 'battery_s\":', 'battery_s\":-')", "ran empty"),
    ],
)
def test_verify_finds_a_forged_log_out(tmp_path, forgery, breach):
    run = play(tmp_path / "run", 3)
    with closing(sqlite3.connect(run.folder.log_path)) as db, db:
        db.execute(forgery)
    done = in_process("verify", run.path, check=False)
    assert done.returncode == 1
    assert breach in done.stdout
