"""Real processes, killed with real signals."""

import os
import resource
import signal
import subprocess
import time
from functools import partial

import pytest

from skybid.runtime.processes import FORKSERVER, Processes
from tests.runs import (
    SKYBID,
    at_once,
    in_process,
    live_run,
    order,
    play,
    skybid,
    states,
    survivors,
    wait_until,
    write_orders,
)

# Work is spread over 40 s of wall time, so that a slow machine gets its kills in.
PACED = ["--uavs", 3, "--orders", 18, "--speed", 220]


def finish(run):
    assert run.launcher.wait(250) == 0
    assert run.breaches() == []
    assert survivors(run) == []


def restart(run, name):
    seq = run.last_seq()
    at_once("kill", run.path, name)
    at_once("start", run.path, name)
    if name == "bus":
        run.wait_for("tick", after=run.last_seq())
    else:
        run.wait_for("joined", where=lambda message: message.recipient == name, after=seq)


def test_every_kind_of_participant_is_killed_and_restarted(tmp_path, audit):
    with live_run(tmp_path / "run", *PACED) as run:
        run.wait_for("award_ack")
        before = states(run)
        for name in ("uav-1", "auctioneer", "customers", "clock", "bus"):
            restart(run, name)
        after = states(run)
        assert all(state["alive"] for state in after.values())
        assert [name for name in after if after[name] == before[name]] == ["uav-2", "uav-3"]
        finish(run)
    assert run.summary["on_time"] >= 16
    audit(run)


@pytest.mark.slow
def test_time_stands_still_without_the_clock_or_the_bus_so_no_flight_changes(tmp_path):
    with live_run(tmp_path / "run", "--orders", 90, "--speed", 700) as run:
        run.wait_for("award_ack")
        for name in ("bus", "clock", "bus"):
            restart(run, name)
        for name in ("clock", "bus"):
            at_once("kill", run.path, name)
        stood_at = run.last_seq()
        assert not states(run)["bus"]["alive"]
        at_once("start", run.path, "bus")
        assert run.last_seq() == stood_at
        at_once("start", run.path, "clock")
        finish(run)
    assert run.actions == play(tmp_path / "calm", 90).actions


def test_a_uav_dies_for_good_one_freezes_and_wakes_and_a_new_one_joins(tmp_path, audit):
    with live_run(tmp_path / "run", *PACED, "--set", "liveness.silence_wall_s=1") as run:
        dead = run.wait_for("award_ack").sender
        frozen = next(name for name in ("uav-1", "uav-2") if name != dead)
        at_once("kill", run.path, dead)
        assert "already down" in in_process("kill", run.path, dead, check=False).stderr
        assert "already running" in in_process("start", run.path, frozen, check=False).stderr
        pid = states(run)[frozen]["pid"]
        os.kill(pid, signal.SIGSTOP)
        run.wait_for("uav_silent", where=lambda message: message.body.uav == frozen)
        os.kill(pid, signal.SIGCONT)
        at_once("start", run.path, "uav-4")
        finish(run)
    assert [body.fresh for body in run.bodies("joined", agent=frozen)] == [True, False]
    assert {body.uav for body in run.bodies("uav_silent")} == {dead, frozen}
    assert run.messages("bid", agent="uav-4")
    assert "the run ended" in in_process("start", run.path, dead, check=False).stderr
    audit(run)


def test_a_second_process_of_one_name_replaces_the_first(tmp_path):
    with live_run(tmp_path / "run", "--uavs", 1, "--orders", 4, "--speed", 600) as run:
        run.wait_for("award_ack")
        in_process("invite", run.path, "uav-1", cwd=tmp_path)
        with subprocess.Popen([*SKYBID, "join", "uav-1.ticket.json"], cwd=tmp_path) as second:
            wait_until(lambda: not states(run)["uav-1"]["alive"])
            finish(run)
            assert second.wait(60) == 0
    assert "replaced" in (run.path / "diagnostics" / "uav-1.log").read_text()
    assert run.summary["on_time"] >= 3


@pytest.mark.parametrize("name", ["clock", "auctioneer"])
def test_a_participant_is_started_by_hand_from_its_ticket(tmp_path, name):
    orders = write_orders(tmp_path / "orders.csv", [order("a")])
    with live_run(tmp_path / "run", "--uavs", 1, "--orders", orders, "--external", name) as run:
        wait_until(run.folder.keys_path.exists)
        at_once("invite", run.path, name, "--out", tmp_path / "ticket")
        skybid("join", tmp_path / "ticket")
        finish(run)
    assert run.summary["on_time"] == 1


def test_a_winner_is_killed_between_its_award_and_its_acknowledgement(tmp_path, monkeypatch):
    (tmp_path / "doomed.py").write_text(
        "import os, signal\n"
        "from agents import Bidder, Mechanism\n"
        "class Doomed(Bidder):\n"
        "    def accept(self, order, now_s):\n"
        "        if now_s == 0:\n"
        "            os.kill(os.getpid(), signal.SIGKILL)\n"
        "        return super().accept(order, now_s)\n"
        "DOOMED = Mechanism(bidder='doomed:Doomed')\n"
    )
    monkeypatch.chdir(tmp_path)
    orders = write_orders(tmp_path / "orders.csv", [order("a")])
    with live_run(
        tmp_path / "run", "--uavs", 2, "--orders", orders, "--mechanism", "doomed:DOOMED"
    ) as run:
        finish(run)
    assert [(m.sender, m.body.epoch) for m in run.messages("award_ack")] == [("uav-2", 2)]
    assert run.summary["on_time"] == 1


def test_the_run_ends_with_every_uav_killed(tmp_path):
    with live_run(tmp_path / "run", "--uavs", 2, "--orders", 6, "--speed", 1500) as run:
        run.wait_for("award_ack")
        for name in ("uav-1", "uav-2"):
            at_once("kill", run.path, name)
        finish(run)
    assert run.summary["unserved"] > 0


def test_a_slow_but_healthy_uav_is_not_taken_for_dead(tmp_path, monkeypatch):
    (tmp_path / "slow.py").write_text(
        "import time\n"
        "from agents import Bidder, Mechanism\n"
        "class Slow(Bidder):\n"
        "    def hear(self, announcement):\n"
        "        time.sleep(3)\n"
        "SLOW = Mechanism(bidder='slow:Slow')\n"
    )
    monkeypatch.chdir(tmp_path)
    options = ["--mechanism", "slow:SLOW", "--set", "liveness.silence_wall_s=1"]
    with live_run(tmp_path / "run", "--uavs", 1, "--orders", 1, *options) as run:
        finish(run)
    assert run.bodies("left") == []


def test_a_bus_that_is_back_long_before_the_clock_waits_for_it(tmp_path):
    options = "--uavs", 2, "--orders", 4, "--speed", 1000, "--set", "liveness.silence_wall_s=1"
    with live_run(tmp_path / "run", *options) as run:
        run.wait_for("award_ack")
        for name in ("bus", "clock"):
            at_once("kill", run.path, name)
        stood_at = run.last_seq()
        at_once("start", run.path, "bus")
        bus_log = run.path / "diagnostics" / "bus.log"
        wait_until(lambda: bus_log.read_text().count("participant connected") >= 9)
        time.sleep(2)
        assert run.last_seq() == stood_at
        at_once("start", run.path, "clock")
        finish(run)
    assert run.actions == play(tmp_path / "calm", 4, {"fleet.uavs": 2}).actions


def test_a_killed_launcher_leaves_no_process_behind(tmp_path):
    with live_run(tmp_path / "run", "--uavs", 1, "--stay-up", "--speed", 100) as run:
        run.wait_for("tick")
        restart(run, "bus")
        at_once("kill", run.path, "clock")
        run.launcher.kill()
        wait_until(lambda: not survivors(run))
    assert not run.summary["complete"]


@pytest.mark.parametrize(
    ("name", "crash"), [("uav-1", signal.SIGSEGV), ("auctioneer", signal.SIGABRT)]
)
def test_death_by_a_fault_signal_is_a_crash(tmp_path, name, crash):
    with live_run(tmp_path / "run", "--uavs", 1, "--orders", 4, "--speed", 10) as run:
        run.wait_for("award_ack")
        if name == "auctioneer":  # One that was started again is watched like the first.
            at_once("kill", run.path, name)
            advice = f"by radio. To bring it back: skybid start {run.path} {name}"
            wait_until(lambda: advice in (tmp_path / "run.stderr").read_text())
            seq = run.last_seq()
            at_once("start", run.path, name)
            run.wait_for("joined", where=lambda message: message.recipient == name, after=seq)
        os.kill(states(run)[name]["pid"], crash)
        assert run.launcher.wait(100) == 1
    told = (tmp_path / "run.stderr").read_text()
    assert f"{name} crashed: {crash.name}" in told
    assert told.count("is down") == (name == "auctioneer")  # For its kill, and for no crash.


@pytest.mark.parametrize("end", [signal.SIGSEGV, signal.SIGKILL])
def test_advice_waits_until_it_is_known_how_a_process_ended(tmp_path, end):
    told = (tmp_path / "run.stderr").read_text
    with live_run(tmp_path / "run", "--uavs", 1, "--orders", 4, "--speed", 10) as run:
        run.wait_for("award_ack")
        parent = Processes(run.path).find(FORKSERVER)
        parent.suspend()  # Only it can tell, and on a busy machine it may be slow to.
        os.kill(states(run)["clock"]["pid"], end)
        time.sleep(1)
        told_early = told()
        parent.resume()
        wait_until(lambda: ("crashed" if end == signal.SIGSEGV else "clock is down") in told())
    assert "is down" not in told_early
    assert told().count("is down") == (end == signal.SIGKILL)


def test_those_ended_for_the_crash_of_another_bring_no_advice(tmp_path, monkeypatch):
    (tmp_path / "lingering.py").write_text(
        "import atexit, time\n"
        "from agents import Mechanism\n"
        "atexit.register(time.sleep, 1)\n"
        "LINGERING = Mechanism()\n"
    )
    monkeypatch.chdir(tmp_path)
    options = "--uavs", 1, "--orders", 4, "--speed", 10, "--mechanism", "lingering:LINGERING"
    with live_run(tmp_path / "run", *options) as run:
        run.wait_for("award_ack")
        os.kill(states(run)["uav-1"]["pid"], signal.SIGSEGV)
        assert run.launcher.wait(100) == 1
    assert "is down" not in (tmp_path / "run.stderr").read_text()


def test_a_kill_brings_advice_though_the_fork_server_is_gone(tmp_path):
    with live_run(tmp_path / "run", "--uavs", 1, "--orders", 4, "--speed", 10) as run:
        run.wait_for("award_ack")
        Processes(run.path).find(FORKSERVER).kill()
        at_once("kill", run.path, "clock")
        wait_until(lambda: "clock is down" in (tmp_path / "run.stderr").read_text())


def test_a_slow_stop_brings_no_advice_to_start_a_process(tmp_path):
    with live_run(tmp_path / "run", "--uavs", 1, "--orders", 4, "--speed", 10) as run:
        run.wait_for("award_ack")
        # The launcher then waits for this one while the others are down.
        os.kill(states(run)["uav-1"]["pid"], signal.SIGSTOP)
        os.kill(states(run)["customers"]["pid"], signal.SIGSTOP)
    assert survivors(run) == []
    assert "is down" not in (tmp_path / "run.stderr").read_text()


@pytest.mark.parametrize(("hard", "exit_code"), [(2048, 0), (256, 2)])
def test_a_low_limit_on_open_files_is_raised_or_refused(tmp_path, hard, exit_code):
    limit = partial(resource.setrlimit, resource.RLIMIT_NOFILE, (256, hard))
    options = "--orders", 1, "--uavs", 50, "--uavs-per-process", 50, "--out", tmp_path / "run"
    done = skybid("run", *options, check=False, preexec_fn=limit)
    assert done.returncode == exit_code
    assert "ulimit" in done.stderr if exit_code else "1 of 1 order on time" in done.stdout
