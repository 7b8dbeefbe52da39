"""Plays runs, in this process or through the command line, and reads what they leave."""

import csv
import io
import json
import signal
import subprocess
import sys
import time
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from unittest import mock

import psutil
import pytest
from typer.testing import CliRunner

from airspace.projection import Projection
from protocol.log import LogError
from protocol.messages import Order
from skybid.analysis.invariants.verify import breaches
from skybid.analysis.results import write_results
from skybid.cli import app, main
from skybid.run_folder import Launch, RunFolder
from skybid.runtime.local import play_locally
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario

HUB = (52.37, 4.89)
SKYBID = [sys.executable, "-m", "skybid"]

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def place(east_km, north_km):
    return Projection(HUB).to_degrees(east_km * 1000, north_km * 1000)


def order(name, pickup=(1, 0), dropoff=(2, 0), window=(1200, 1800), placed=0, ready=None, kg=None):
    """Places are in kilometres east and north of the hub."""
    values = [name, placed, *place(*pickup), *place(*dropoff), *window, ready, kg]
    return Order(**dict(zip(Order.model_fields, values, strict=True)))


def write_orders(path, orders):
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [each.model_dump().values() for each in orders]
        csv.writer(file).writerows([Order.model_fields, *rows])
    return path


class Run:
    def __init__(self, path):
        self.path = path
        self.folder = RunFolder(path)

    @property
    def summary(self):
        return json.loads(self.folder.summary_path.read_text())

    @property
    def orders(self):
        return {row["id"]: row for row in self.table("orders.csv")}

    @property
    def actions(self):
        return self.table("actions.csv")

    def table(self, name):
        with (self.path / name).open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def messages(self, *types, **filters):
        with self.folder.log() as log:
            return list(log.messages(types=types, **filters))

    def bodies(self, *types, **filters):
        return [message.body for message in self.messages(*types, **filters)]

    def breaches(self):
        return breaches(self.folder.log_path, load_scenario(self.folder.scenario_path).model_dump())

    def wait_for(self, *types, where=lambda message: True, after=0):
        """The first such message of a live run."""

        def first():
            with suppress(LogError):  # The folder is not there yet.
                return next(filter(where, self.messages(*types, after=after)), None)

        return wait_until(first)

    def last_seq(self):
        with self.folder.log() as log:
            return log.last_seq()


def play(path, orders=None, settings=None, **options):
    """In this process. With a list of orders, the hub is at `HUB`."""
    changes = {}
    if isinstance(orders, list):
        path.parent.mkdir(exist_ok=True)
        changes = {"area.hubs": [HUB]}
        orders = write_orders(path.with_suffix(".csv"), orders)
    if orders is not None:
        changes["demand.orders"] = orders
    instance = prepare(load_scenario(changes=changes | (settings or {})))
    folder = RunFolder.create(path, instance, Launch(transport="local", started_wall_s=time.time()))
    play_locally(folder, instance, **options)
    write_results(folder, instance)
    return Run(path)


def notes_of(settings):
    """What a run with these settings says of its inputs before it plays."""
    return "\n".join(prepare(load_scenario(changes=settings)).describe_reading())


def in_process(*arguments, check=True, cwd="."):
    """Runs a command as `skybid` does, but in this process, which saves a second or more."""
    words = ["skybid", *map(str, arguments)]
    handlers = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    try:
        with (
            chdir(cwd),
            mock.patch.object(sys, "argv", words),
            redirect_stdout(io.StringIO()) as stdout,
            redirect_stderr(io.StringIO()) as stderr,
            pytest.raises(SystemExit) as ending,
        ):
            main()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    exit_code = int(ending.value.code or 0)
    assert not check or exit_code == 0, stdout.getvalue() + stderr.getvalue()
    return subprocess.CompletedProcess(words, exit_code, stdout.getvalue(), stderr.getvalue())


def skybid(*arguments, check=True, timeout=280, **options):
    """Runs a command as a real process. A test that needs one belongs in tests/system."""
    command = [*SKYBID, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert "Traceback" not in done.stderr
    assert not check or done.returncode == 0, done.stderr
    return done


def at_once(*arguments):
    """The output of a command that succeeds, run in this process. Its errors are raised here."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def wait_until(condition, patience_wall_s=200):
    deadline = time.monotonic() + patience_wall_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return result


@contextmanager
def live_run(path, *arguments):
    """A run with real processes. Whatever is left of it at the end is killed."""
    command = [*SKYBID, "run", "--out", path, *map(str, arguments)]
    with (path.parent / f"{path.name}.stderr").open("w") as stderr:
        launcher = subprocess.Popen(command, stderr=stderr, start_new_session=True)
    run = Run(path)
    run.launcher = launcher
    try:
        yield run
    finally:
        launcher.terminate()
        launcher.wait(60)


def states(run):
    return {state["name"]: state for state in json.loads(at_once("status", run.path, "--json"))}


def survivors(run):
    """Live processes that name the run folder, found without the product's help."""
    return [
        process
        for process in psutil.process_iter(["cmdline"])
        if any(str(run.path) in word for word in process.info["cmdline"] or [])
    ]
