"""`skybid run` and `skybid log`, where one process shows all that matters."""

import json
import shutil

import pytest

from tests.runs import Run, in_process, order, play


def test_speed_holds_the_run_back(tmp_path):
    options = ["--orders", 1, "--uavs", 1, "--transport", "local", "--speed", 2000]
    in_process("run", *options, "--out", tmp_path)
    with Run(tmp_path).folder.log() as log:
        first, *_, last = log.entries()
    assert last.wall_s - first.wall_s >= 0.99 * last.message.time_s / 2000


def test_an_existing_folder_is_never_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    done = in_process("run", "--out", tmp_path, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "already exists" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_moved_folder_repeats_its_run_without_the_original_files(tmp_path):
    first = play(tmp_path / "a" / "run", [order("x"), order("y", (0, 1))], {"seed": 9})
    shutil.move(first.path, tmp_path / "moved")
    shutil.rmtree(tmp_path / "a")
    in_process(
        "run", tmp_path / "moved" / "scenario.toml", "--transport", "local", "--out", tmp_path / "b"
    )
    assert Run(tmp_path / "b").actions == Run(tmp_path / "moved").actions != []


def test_set_takes_several_settings_and_named_options_win(tmp_path):
    changes = ["fleet.uavs=7", "durations.pickup_s=[5, 5]", "auction.rule=sum-dist"]
    in_process(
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
    done = in_process(*arguments.split(), cwd=tmp_path, check=False)
    assert done.returncode == 2
    assert cause in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_log_has_its_fields_and_filters_and_users_text_stays_text(tmp_path):
    name = "=1+1\x1b[2J"
    run = play(tmp_path / "run", [order(name), order("plain")])
    lines = in_process("log", run.path, "--json", "--order", name, "--type", "award").stdout
    (award,) = map(json.loads, lines.splitlines())
    assert {"seq", "time_s", "sender", "recipient", "type", "body"} <= award.keys()
    assert award["body"]["order"]["id"] == name
    shown = in_process("log", run.path, "--agent", award["recipient"]).stdout
    assert "=1+1\\x1b[2J" in shown
    assert "\x1b" not in shown
    assert set(run.orders) == {f"'{name}", "plain"}
    assert "no such type" in in_process("log", run.path, "--type", "bids", check=False).stderr
