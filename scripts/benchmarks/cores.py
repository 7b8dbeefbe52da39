"""`market` with 100 UAVs in two processes, on one core and on two. It needs Linux."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from tables import header, row

from skybid.run_folder import RunFolder
from skybid.runtime.processes import Processes

OPTIONS = "--mechanism=market --uavs=100 --orders=1800 --uavs-per-process=50 --seed=2001"
WATCHED = ("bus", "clock", "auctioneer", "uav-1", "uav-51")


def measure(cores: int) -> tuple[float, int, dict[str, float]]:
    """Wall seconds, waves, and each process's processor seconds."""
    with tempfile.TemporaryDirectory() as out:
        allowed = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
        command = ["taskset", "-c", allowed, sys.executable, "-m", "skybid", "run", "--out", out]
        cpu_s = {}
        started_wall_s = time.monotonic()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*command, *OPTIONS.split()], **quiet) as run:
            while run.poll() is None:
                time.sleep(0.25)
                for name in WATCHED:
                    with suppress(psutil.Error):
                        if process := Processes(Path(out)).find(name):
                            cpu_s[name] = sum(process.cpu_times()[:2])
        wall_s = time.monotonic() - started_wall_s
        with RunFolder.open(Path(out)).log() as log:
            (last,) = log.entries(after=log.last_seq() - 1)
        return wall_s, last.wave, cpu_s


def main() -> None:
    header("Cores", "Command, s", "Times as fast", "Waves", *(f"{name}, s" for name in WATCHED))
    base_s = None
    for cores in (1, 2):
        wall_s, waves, cpu_s = measure(cores)
        base_s = base_s or wall_s
        row(cores, wall_s, f"{base_s / wall_s:.2f}", f"{waves:,}", *map(cpu_s.get, WATCHED))


if __name__ == "__main__":
    main()
