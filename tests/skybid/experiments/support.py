import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

import skybid

ROOT = Path(__file__).resolve().parents[3]
PLUGINS = "tests.skybid.experiments.plugins"
TIMINGS = ["auction_wall_s", "wall_s", "auction_cpu_s", "cpu_s"]
SMALL = {"demand.orders": 8, "demand.batches": 2, "fleet.uavs": 2}
SMALL_TOML = "[set]\n" + "".join(f"{key} = {value}\n" for key, value in SMALL.items())
ORDERS = """\
id,placed_s,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,earliest_s,latest_s
007,0,52.370,4.890,52.380,4.900,900,1500
NA,0,52.365,4.880,52.360,4.910,1200,1800
=1+1,300,52.372,4.895,52.350,4.870,1500,2100
"""
ODD_NAMES = ["<script>document.title='x'</script>", "=SUM(A1)", "_$5 or $x^", "配送", "a|b\x1b[2J"]


def sweep_with_odd_names(out):
    cases = {name: {"fleet.uavs": 1 + i % 2} for i, name in enumerate(ODD_NAMES)}
    grid = {"demand.orders": [4, 8]}
    options = {"seeds": 2, "workers": 1, "out": out}
    return skybid.sweep(small(), grid, cases=cases, title="</title><h2>&", **options).folder


def small(changes=None):
    return skybid.load_scenario(changes=SMALL | (changes or {}))


def untimed(runs):
    return runs.drop(columns=TIMINGS)


@contextmanager
def python(*arguments, cwd, **variables):
    """A process in a group of its own, which ends with the block, children and all."""
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | {k: str(v) for k, v in variables.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    with process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in family(process):
                    member.kill()


def family(process):
    head = psutil.Process(process.pid)
    return [head, *head.children(recursive=True)]


def command(*arguments, cwd, **variables):
    with python("-m", "skybid", *arguments, cwd=cwd, **variables) as process:
        out, err = process.communicate()
    return subprocess.CompletedProcess(arguments, process.returncode, out, err)


def wait_for(condition):
    deadline_s = time.monotonic() + 200
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "gave up waiting"
        time.sleep(0.05)
    return found
