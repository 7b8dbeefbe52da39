"""`skybid run` and `skybid log`, as a user calls them."""

import json
import os
import shutil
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


def test_real_orders_played_by_real_processes_break_no_rule(tmp_path, shared, audit):
    make_orders = [sys.executable, "-B", shared / "tools" / "make_orders.py", "180", "1"]
    (tmp_path / "orders.csv").write_bytes(subprocess.check_output(make_orders))
    done = skybid("run", "--orders", "orders.csv", cwd=tmp_path)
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
    ],
    ids=["calm", "faults", "bundles", "greedy", "market"],
)
def test_both_transports_give_one_history_under_any_hash_seed(tmp_path, mechanism, scenario):
    (tmp_path / "s.toml").write_text(
        f"[demand]\norders = 16\nbatches = 3\nlead_s = [600, 1200]\n{scenario}"
    )
    logs = []
    for transport, hash_seed in (("zmq", "1"), ("local", "2")):
        options = ["--uavs", 4, "--mechanism", mechanism, "--transport", transport]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        skybid("run", tmp_path / "s.toml", *options, "--out", tmp_path / transport, env=environment)
        logs.append(at_once("log", tmp_path / transport, "--json"))
    assert logs[0] == logs[1]
    assert len(logs[0].splitlines()) > 1000
    for name in ("actions.csv", "orders.csv"):
        assert (tmp_path / "zmq" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()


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
    assert "action_ended" in skybid("log", run.path, "--follow").stdout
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
        followed = skybid("log", run.path, "--follow", "--json").stdout
    assert followed == skybid("log", run.path, "--json").stdout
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


def test_speed_holds_the_run_back(tmp_path):
    options = ["--orders", 1, "--uavs", 1, "--transport", "local", "--speed", 2000]
    skybid("run", *options, "--out", tmp_path)
    with Run(tmp_path).folder.log() as log:
        first, *_, last = log.entries()
    assert last.wall_s - first.wall_s >= 0.99 * last.message.time_s / 2000


def test_an_existing_folder_is_never_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    done = skybid("run", "--out", tmp_path, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "already exists" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_moved_folder_repeats_its_run_without_the_original_files(tmp_path):
    first = play(tmp_path / "a" / "run", [order("x"), order("y", (0, 1))], {"seed": 9})
    shutil.move(first.path, tmp_path / "moved")
    shutil.rmtree(tmp_path / "a")
    skybid(
        "run", tmp_path / "moved" / "scenario.toml", "--transport", "local", "--out", tmp_path / "b"
    )
    assert Run(tmp_path / "b").actions == Run(tmp_path / "moved").actions != []


def test_set_takes_several_settings_and_named_options_win(tmp_path):
    changes = ["fleet.uavs=7", "durations.pickup_s=[5, 5]", "auction.rule=sum-dist"]
    skybid(
        "run",
        "--set",
        *changes,
        "--uavs",
        1,
        "--orders",
        1,
        "--transport",
        "local",
        "--out",
        tmp_path,
    )
    scenario = Run(tmp_path).folder.instance().scenario
    assert (scenario.fleet.uavs, scenario.durations.pickup_s) == (1, (5, 5))
    assert scenario.auction.rule == "sum-dist"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run --uavs 0", "fleet.uavs: should be greater than or equal to 1"),
        ("run --uavs 5000", "use --transport local"),
        ("run --orders -3", "demand.orders: should be a file, or a count"),
        ("run --orders absent.csv", "absent.csv: No such file"),
        ("run absent.toml", "absent.toml: No such file"),
        ("run --mechanism best", "no mechanism is named 'best'"),
        ("run --rule nowhere:Rule", "nowhere:Rule cannot be loaded"),
        ("run --mechanism json:loads", "is not an agents.Mechanism"),
        ("run --set fleet.uav=3", "did you mean fleet.uavs?"),
        ("run --set fleet", "expected KEY=VALUE"),
        ("run --speed 0", "--speed 0"),
        ("run --speed nan", "--speed nan"),
        ("run --listen everywhere", "expected an IPv4 address and port"),
        ("run --external bus", "--external bus"),
        ("log .", "is not a run folder"),
        ("status absent", "does not exist"),
        ("join absent.json", "absent.json: No such file"),
    ],
)
def test_bad_input_exits_2_names_the_cause_and_writes_nothing(tmp_path, arguments, cause):
    done = skybid(*arguments.split(), cwd=tmp_path, check=False)
    assert done.returncode == 2
    assert cause in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_log_has_its_fields_and_filters_and_users_text_stays_text(tmp_path):
    name = "=1+1\x1b[2J"
    run = play(tmp_path / "run", [order(name), order("plain")])
    lines = skybid("log", run.path, "--json", "--order", name, "--type", "award").stdout
    (award,) = map(json.loads, lines.splitlines())
    assert {"seq", "time_s", "sender", "recipient", "type", "body"} <= award.keys()
    assert award["body"]["order"]["id"] == name
    shown = skybid("log", run.path, "--agent", award["recipient"]).stdout
    assert "=1+1\\x1b[2J" in shown
    assert "\x1b" not in shown
    assert set(run.orders) == {f"'{name}", "plain"}
    assert "no such type" in skybid("log", run.path, "--type", "bids", check=False).stderr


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
