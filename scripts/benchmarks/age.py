"""The memory of a fleet that stays up, and the time to restart it, against its age."""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from tables import header, row

from airspace.projection import Projection
from protocol.settings import DAY_S
from skybid.run_folder import RunFolder
from skybid.runtime.control import Control
from skybid.runtime.live_fleet import LiveFleet, RefusedError
from skybid.runtime.processes import Processes

WATCHED = ("bus", "clock", "auctioneer", "customers", "uav-1")
RESTARTED = ("bus", "clock", "auctioneer")
CITY = Projection((52.37, 4.89))


def upset(fleet: LiveFleet, rng: random.Random, number: int) -> float:
    """Submits an order, now and then changes something, and gives the run's time."""
    order = f"live-{number}"
    places = [CITY.to_degrees(rng.uniform(-3e3, 3e3), rng.uniform(-3e3, 3e3)) for _ in range(3)]
    fleet.change("submit", order=order, pickup=places[0], dropoff=places[1])
    with suppress(RefusedError):
        if number % 10 == 3:
            fleet.change("cancel", order=order)
        elif number % 10 == 6:
            fleet.change("move", order=order, dropoff=places[2])
        elif number % 40 == 0:
            fleet.change("open_zone", zone=f"z{number}", centre=places[2], radius_m=300)
        elif number % 40 == 2:
            fleet.change("close_zone", zone=f"z{number - 2}")
    return fleet.order(order).now_s


def restart_wall_s(folder: RunFolder, name: str) -> float:
    """From `skybid start` until the auctioneer calls the roll, or else a change has been made."""
    control = Control(folder.path)
    control.kill(name)
    with folder.log() as log:
        after = log.last_seq()
        started_wall_s = time.monotonic()
        control.start(name)
        LiveFleet(folder).change("add_uav", uav="uav-1")
        while name == "auctioneer" and not any(log.messages(after=after, types=["roll_call"])):
            time.sleep(0.01)
    return time.monotonic() - started_wall_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=8)
    parser.add_argument("--mechanism", default="ptessi-re")
    parser.add_argument("--speed", type=float, default=1500)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = RunFolder(Path(scratch) / "run")
        command = [sys.executable, "-m", "skybid", "run", "--stay-up", "--out", str(folder.path)]
        command += ["--uavs=4", f"--speed={options.speed}", f"--mechanism={options.mechanism}"]
        command += ["--set", "airspace.separation=true"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as launcher:
            try:
                measure(folder, psutil.Process(launcher.pid), options.days)
            finally:
                launcher.terminate()


def measure(folder: RunFolder, launcher: psutil.Process, days: int) -> None:
    while not folder.keys_path.exists():
        time.sleep(0.1)
    fleet, rng, number, first_mb = LiveFleet(folder), random.Random(1), 0, 0.0
    restarts = (f"Restart of {name}, s" for name in RESTARTED)
    header("Day", "Orders", "Messages", *WATCHED, "launcher", "Against day 1", *restarts)
    for day in range(1, days + 1):
        while upset(fleet, rng, number := number + 1) < day * DAY_S:
            pass
        processes = [*map(Processes(folder.path).find, WATCHED), launcher]
        sizes_mb = [process.memory_info().rss / 1e6 for process in processes]
        first_mb = first_mb or sum(sizes_mb)
        with folder.log() as log:
            counts = f"{number:,}", f"{log.last_seq():,}"
        walls_s = [restart_wall_s(folder, n) if day in (1, days) else "" for n in RESTARTED]
        row(day, *counts, *sizes_mb, f"{sum(sizes_mb) / first_mb:.3f}", *walls_s)


if __name__ == "__main__":
    main()
