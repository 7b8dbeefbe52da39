"""Real Dask processes, all on loopback."""

import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pandas as pd
import psutil
import pytest
from distributed import Client

import skybid
from tests.skybid.experiments.plugins import DOOMED_WEIGHT
from tests.skybid.experiments.support import (
    ORDERS,
    PLUGINS,
    SMALL_TOML,
    command,
    family,
    python,
    small,
    untimed,
    wait_for,
)

PRIVATE = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def cluster(folder, *workers):
    """A scheduler, and a worker for each set of environment variables."""
    folder.mkdir()
    card = folder / "scheduler.json"
    common = (*PRIVATE, "--scheduler-file", card)
    with ExitStack() as stack:
        head = python("-m", "distributed.cli.dask_scheduler", "--port", 0, *common, cwd=folder)
        worker = ("-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *common)
        processes = [stack.enter_context(head)]
        processes += [stack.enter_context(python(*worker, cwd=folder, **env)) for env in workers]
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(workers), timeout=200)
        yield address, processes


def test_a_worker_killed_in_mid_run_changes_no_result(tmp_path, monkeypatch):
    # The workers have another folder, so this name leads them to no file.
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text(ORDERS)
    scenario, stalled = small({"auction.rule": f"{PLUGINS}:Stalls"}), tmp_path / "stalled"
    grid = {"demand.orders": ["orders.csv", 10], "auction.mechanism": ["ptessi", "ptessb-re"]}
    serial = skybid.sweep(scenario, grid, seeds=4, workers=1)
    with (
        ThreadPoolExecutor() as background,
        cluster(tmp_path / "far", {"STALL": stalled}, {}) as (address, (_, victim, survivor)),
    ):
        sweep = background.submit(skybid.sweep, scenario, grid, seeds=4, scheduler=address)
        wait_for(stalled.exists)
        assert not sweep.done()
        victim.kill()
        spread = sweep.result(timeout=200)
        assert (victim.wait(), survivor.poll()) == (-signal.SIGKILL, None)
    assert len(spread.runs) == 16
    assert spread.failures.empty
    pd.testing.assert_frame_equal(untimed(spread.runs), untimed(serial.runs), check_exact=True)


@pytest.mark.slow
def test_a_sweep_that_loses_its_scheduler_says_so_and_resumes_elsewhere(tmp_path):
    scenario, stalled = small({"auction.rule": f"{PLUGINS}:Stalls"}), tmp_path / "stalled"
    options = {"grid": {"fleet.uavs": [1, 2]}, "seeds": 1, "out": tmp_path / "out"}
    with (
        ThreadPoolExecutor() as background,
        cluster(tmp_path / "far", {"STALL": stalled}) as (address, (scheduler, _)),
    ):
        sweep = background.submit(skybid.sweep, scenario, scheduler=address, **options)
        wait_for(stalled.exists)
        scheduler.kill()
        with pytest.raises(skybid.RunError, match="scheduler went away"):
            sweep.result(timeout=200)
    assert skybid.sweep(scenario, workers=1, **options).runs.on_time.notna().sum() == 2


@pytest.mark.slow
def test_local_workers_listen_only_on_loopback_and_ctrl_c_ends_them_all(tmp_path):
    grid = "[grid]\nfleet.battery_s = [2000, 2700]"
    (tmp_path / "s.toml").write_text(f"seeds = 2000\nmeasures = ['km']\n{SMALL_TOML}{grid}")
    journal = tmp_path / "runs/s/journal.sqlite"
    arguments = ("-m", "skybid", "sweep", "s.toml", "--workers", 2)
    with python(*arguments, cwd=tmp_path) as process:
        wait_for(lambda: journal.exists() and b"on_time" in journal.read_bytes())
        members = family(process)
        sockets = [found for member in members for found in member.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert "To resume" in errors
    assert pd.read_csv(tmp_path / "runs/s/runs.csv").error.isna().all()
    wait_for(lambda: all(not m.is_running() or m.status() == psutil.STATUS_ZOMBIE for m in members))


@pytest.mark.slow
def test_a_run_that_kills_its_workers_fails_alone(tmp_path):
    rule = f'auction.rule = "{PLUGINS}:Dies"\n'
    grid = f"[grid]\nauction.risk_weight = [{DOOMED_WEIGHT}, 1, 2]"
    (tmp_path / "s.toml").write_text(f"seeds = 1\nmeasures = ['km']\n{SMALL_TOML}{rule}{grid}")
    done = command("sweep", "s.toml", "--workers", 2, cwd=tmp_path)
    assert done.returncode == 1
    assert "1 run failed, and the rest are kept. The first: the run killed" in done.stderr
    assert "Traceback" not in done.stderr
    assert list(pd.read_csv(tmp_path / "runs/s/runs.csv").km.notna()) == [False, True, True]


def test_an_address_where_no_scheduler_listens_is_bad_input(monkeypatch):
    monkeypatch.setattr("skybid.experiments.cluster._CONNECT_WALL_S", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(skybid.InputError, match="no Dask scheduler answers"):
            skybid.sweep(small(), {"fleet.uavs": [1]}, scheduler=address)


def test_a_worker_plays_a_plug_in_as_it_now_is_or_not_at_all(tmp_path, monkeypatch):
    rule = (
        "from agents import Rule\n"
        "from edited_weights import SIGN\n"
        "class Edited(Rule):\n"
        "    def cost(self, outlook):\n"
        "        return SIGN * outlook.distance_m + 1e5 * outlook.risk\n"
    )

    def write(folder, sign):
        (folder / "edited_rule.py").write_text(rule)
        (folder / "edited_weights.py").write_text(f"SIGN = {sign}\n")

    def sweep(**run_options):
        scenario = small({"auction.rule": "edited_rule:Edited"})
        return skybid.sweep(scenario, {"fleet.uavs": [3]}, seeds=2, **run_options)

    monkeypatch.chdir(tmp_path)
    with cluster(tmp_path / "far", {}) as (address, _):
        flown = []
        for sign in ("+1", "-1"):
            write(tmp_path, sign)
            write(tmp_path / "far", sign)
            flown.append(list(sweep(scheduler=address).runs.km))
            assert flown[-1] == list(sweep(workers=1).runs.km)
        assert sum(flown[0]) < sum(flown[1])
        write(tmp_path, "+2")
        assert sweep(scheduler=address).failures.error.str.contains("copy of the plug-in").all()
