"""Real processes that go on by radio, because the auctioneer is dead or there is none."""

import os
import signal

import psutil
import pytest

from tests.runs import Run, at_once, in_process, live_run, skybid, states
from tests.system.test_real_faults import finish, restart

# Orders are placed over 7 s of wall time, so that a slow machine gets its kills in.
SCENARIO = """
[demand]
orders = 12
batches = 6
batch_interval_s = 900
[fleet]
uavs = 3
"""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    return tmp_path / "s.toml"


def has_a_bid(claim):
    return claim.body.bid is not None


def has_numba(pid):
    return any("numba" in mapped.path for mapped in psutil.Process(pid).memory_maps())


def test_an_auctioneer_stays_dead_and_its_stand_in_is_restarted(tmp_path, scenario, audit):
    with live_run(tmp_path / "run", scenario, "--speed", 600) as run:
        run.wait_for("award_ack")
        pids = {name: state["pid"] for name, state in states(run).items()}
        os.kill(pids["auctioneer"], signal.SIGKILL)
        run.wait_for("claim", where=has_a_bid)
        if psutil.LINUX:
            assert (has_numba(pids["uav-1"]), has_numba(pids["customers"])) == (True, False)
        restart(run, "customers")
        finish(run)
    assert "auctioneer is down, and" not in (tmp_path / "run.stderr").read_text()
    assert len(run.messages("joined", agent="auctioneer")) == 1
    assert sorted(body.order for body in run.bodies("order_closed")) == sorted(run.orders)
    assert run.summary["complete"]
    assert run.summary["on_time"] >= 10
    audit(run)


def test_an_auctioneer_returns_and_sells_again(tmp_path, scenario, audit):
    with live_run(tmp_path / "run", scenario, "--speed", 600) as run:
        run.wait_for("award_ack")
        at_once("kill", run.path, "auctioneer")
        seq = run.wait_for("claim", where=has_a_bid).seq
        at_once("start", run.path, "auctioneer")
        finish(run)
    assert run.messages("award_ack", after=seq)
    assert run.summary["on_time"] >= 10
    audit(run)


def test_cbba_has_no_auctioneer_and_a_new_bus_changes_no_flight(tmp_path, scenario):
    delay = "radio.delay_s=60"  # The fleet then takes minutes to agree.
    options = "--mechanism", "cbba", "--set", delay
    with live_run(tmp_path / "run", scenario, *options, "--speed", 1000) as run:
        run.wait_for("winning_bids", where=lambda message: message.body.bids)
        restart(run, "bus")
        assert list(states(run)) == ["bus", "clock", "customers", "uav-1", "uav-2", "uav-3"]
        for command in ("kill", "start", "invite"):
            refused = in_process(command, run.path, "auctioneer", check=False, cwd=tmp_path)
            assert refused.returncode == 2
            assert "no auctioneer: under cbba" in refused.stderr
        assert not list(run.path.glob("*/auctioneer.*"))
        finish(run)
    in_process("run", scenario, *options, "--transport", "local", "--out", tmp_path / "calm")
    assert run.actions == Run(tmp_path / "calm").actions
    assert run.summary["on_time"] >= 10


def test_an_auctioneer_that_is_slow_to_exit_from_a_crash_still_fails_the_run(tmp_path):
    (tmp_path / "broken.py").write_text(
        "import atexit, time\n"
        "from agents import Mechanism\n"
        "def sell(auction):\n"
        "    atexit.register(time.sleep, 3)\n"
        "    yield [][0]\n"
        "BROKEN = Mechanism(procedure='broken:sell')\n"
    )
    options = "--uavs", 1, "--orders", 1, "--mechanism", "broken:BROKEN"
    done = skybid("run", *options, check=False, cwd=tmp_path)
    assert done.returncode == 1
    assert "auctioneer failed: IndexError" in done.stderr
