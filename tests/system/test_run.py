"""`skybid run` and `skybid log`, as a user calls them."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.runs import (
    SKYBID,
    Run,
    at_once,
    in_process,
    live_run,
    order,
    play,
    skybid,
    states,
    survivors,
    wait_until,
)

DEAD_AUCTIONEER = """
[[faults]]
kind = "kill"
target = "auctioneer"
at_s = 300
"""

FAULTS = """
[[faults]]
kind = "noise"
at_s = 0
until_s = 2000
loss = 0.15
duplicate = 0.1
jitter_s = 2
[[faults]]
kind = "kill"
target = "auctioneer"
at_s = 600.2
until_s = 700
[[faults]]
kind = "kill"
target = "uav-2"
at_s = 1500
until_s = 1900
[[faults]]
kind = "partition"
target = "uav-1"
at_s = 1300
until_s = 1700
[[faults]]
kind = "restart"
target = "clock"
at_s = 1600
[[faults]]
kind = "restart"
target = "bus"
at_s = 1200.1
"""


def test_real_orders_played_by_real_processes_break_no_rule(tmp_path, outside_tool, audit):
    orders = 180  # Drawn in the built-in city, unless there is a generator for real ones.
    if generator := outside_tool("make_orders.py"):
        orders = tmp_path / "orders.csv"
        orders.write_bytes(subprocess.check_output([sys.executable, "-B", generator, "180", "1"]))
    done = skybid("run", "--orders", orders, cwd=tmp_path)
    (path,) = (tmp_path / "runs").iterdir()
    run = Run(path)
    assert f"{run.summary['on_time']} of 180 orders on time" in done.stdout
    assert run.summary["on_time"] > 110
    assert len({state["pid"] for state in states(run).values()}) == 14
    assert survivors(run) == []
    audit(run)


@pytest.mark.parametrize(
    ("mechanism", "scenario"),
    [
        pytest.param("ptessi-re", "", marks=pytest.mark.slow),
        pytest.param("ptessi-re", FAULTS, marks=pytest.mark.slow),
        pytest.param("ptessb-re", FAULTS, marks=pytest.mark.slow),
        pytest.param("greedy", FAULTS, marks=pytest.mark.slow),
        ("market", FAULTS),
        ("cbba", FAULTS),
        ("ptessi-re", DEAD_AUCTIONEER),
    ],
    ids=["calm", "faults", "bundles", "greedy", "market", "cbba", "fallback"],
)
def test_both_transports_give_one_history_under_any_hash_seed(tmp_path, mechanism, scenario):
    (tmp_path / "s.toml").write_text(
        f"[demand]\norders = 16\nbatches = 3\nlead_s = [600, 1200]\n{scenario}"
    )
    command = ["run", tmp_path / "s.toml", "--uavs", 4, "--mechanism", mechanism]
    other_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    skybid(*command, "--out", tmp_path / "zmq", env=os.environ | {"PYTHONHASHSEED": other_seed})
    in_process(*command, "--transport", "local", "--out", tmp_path / "local")
    logs = [at_once("log", tmp_path / transport, "--json") for transport in ("zmq", "local")]
    assert logs[0] == logs[1]
    assert len(logs[0].splitlines()) > 500
    for name in ("actions.csv", "orders.csv"):
        assert (tmp_path / "zmq" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()
    if mechanism == "cbba" or scenario == DEAD_AUCTIONEER:
        assert Run(tmp_path / "zmq").messages("winning_bids")
        assert at_once("replay", tmp_path / "zmq").startswith("Every answer is the same")


@pytest.mark.parametrize("transport", ["zmq", "local"])
@pytest.mark.parametrize(
    "stop", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)]
)
def test_a_stopped_run_leaves_no_process_and_a_readable_folder(tmp_path, audit, transport, stop):
    with live_run(tmp_path / "run", "--speed", 600, "--uavs", 3, "--transport", transport) as run:
        run.wait_for("action_ended")
        # A terminal signals the whole group, and `kill` signals the launcher alone.
        (os.killpg if stop == signal.SIGINT else os.kill)(run.launcher.pid, stop)
        assert run.launcher.wait(60) == 130
    assert survivors(run) == []
    told = (tmp_path / "run.stderr").read_text()
    assert "Traceback" not in told
    assert "is down" not in told
    assert in_process("verify", run.path).stdout.startswith("The run was stopped")
    assert "the run was stopped" in at_once("explain", run.path, "o120")
    assert not run.summary["complete"]
    assert run.summary["cancelled"] > 0
    assert "action_ended" in in_process("log", run.path, "--follow").stdout
    audit(run)


def test_ctrl_c_during_start_up_leaves_no_process(tmp_path):
    with live_run(tmp_path / "run") as run:
        wait_until((run.path / "processes").exists)
        os.killpg(run.launcher.pid, signal.SIGINT)
        assert run.launcher.wait(60) == 130
    assert survivors(run) == []


def test_follow_prints_a_live_run_to_its_end(tmp_path):
    with live_run(tmp_path / "run", "--speed", 1500, "--orders", 1, "--uavs", 1) as run:
        run.wait_for("joined")
        followed = in_process("log", run.path, "--follow", "--json").stdout
    assert followed == in_process("log", run.path, "--json").stdout
    assert json.loads(followed.splitlines()[-1])["type"] == "run_over"


@pytest.mark.slow
def test_uavs_that_share_a_process_fly_the_same(tmp_path):
    skybid("run", "--uavs", 5, "--orders", 20, "--uavs-per-process", 3, "--out", tmp_path / "run")
    run = Run(tmp_path / "run")
    assert len({state["pid"] for name, state in states(run).items() if "uav" in name}) == 2
    assert run.actions == play(tmp_path / "local", 20, {"fleet.uavs": 5}).actions


def test_an_id_that_the_terminal_cannot_show_is_spelled_out(tmp_path):
    run = play(tmp_path / "run", [order("café")])
    assert (
        "caf\\xe9" in skybid("log", run.path, env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout
    )


def test_a_reader_that_hangs_up_gets_no_traceback(tmp_path):
    command = [*SKYBID, "log", play(tmp_path / "run", 30).path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as reader:
        reader.stdout.readline()
        reader.stdout.close()
        assert reader.stderr.read() == b""


@pytest.mark.parametrize(
    "module", ["agents.customers", "agents.auctioneer.auctioneer", "sim_clock.clock"]
)
def test_processes_that_plan_nothing_load_no_numerics(module):
    code = f"import sys, skybid.nodes.participant, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "scipy", "typer"} & set(loaded)


def test_straight_paths_in_open_air_load_no_numerics():
    code = (
        "import sys, airspace; grid = airspace.Grid((0, 0), 1, is_straight=True);"
        "grid.is_clear(grid.path((0, 0), (3, 4))); grid.distance_m((0, 0), (3, 4));"
        "print(*sys.modules)"
    )
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_another_package_named_agents_is_named(tmp_path):
    (tmp_path / "agents").mkdir()
    (tmp_path / "agents" / "__init__.py").write_text("class Runner: ...")
    done = skybid(
        "--version", check=False, env=os.environ | {"PYTHONPATH": str(tmp_path)}, cwd=tmp_path
    )
    assert done.returncode == 2
    assert "openai-agents" in done.stderr
