"""Time, memory and messages of whole runs, each started as a user would start it.

A case is MECHANISM:UAVS:TRANSPORT, with 18 orders a UAV. The first is the base of the ratios.
"""

import argparse
import json
import statistics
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

CASES = ["ptessi-re:10:local", "ptessi-re:10:zmq", "market:10:local", "market:10:zmq"]


def measure(options: list[str]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "skybid", "run", *options, "--out", out]
        started_wall_s, peaks = time.monotonic(), {"all_mb": 0.0, "uav_mb": 0.0}
        run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while run.poll() is None:
            _watch_memory(run, Path(out), peaks)
            with suppress(psutil.TimeoutExpired):
                run.wait(2)
        whole_s = time.monotonic() - started_wall_s
        with RunFolder.open(Path(out)).log() as log:
            assert log.is_over()
            first = next(log.entries(types=["auction_opened", "winning_bids"]))
            (last,) = log.entries(after=log.last_seq() - 1)
        times = {"whole_s": whole_s, "play_s": last.wall_s - first.wall_s}
        summary = json.loads((Path(out) / "summary.json").read_text())
        return summary | peaks | times | {"simulated_s": last.message.time_s}


def _watch_memory(run: psutil.Process, out: Path, peaks: dict[str, float]) -> None:
    """The fleet by its proportional set size, in which a shared page counts once."""
    with suppress(psutil.Error):
        sizes = [process.memory_full_info() for process in (run, *run.children(recursive=True))]
        total = sum(getattr(size, "pss", size.rss) for size in sizes)
        peaks["all_mb"] = max(peaks["all_mb"], total / 1e6)
        if uav := Processes(out).find("uav-1"):
            peaks["uav_mb"] = max(peaks["uav_mb"], uav.memory_info().rss / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    times = "Command, s", "After start-up, s", "Ratio", "x real time", "Batch auction, ms"
    header("Case", "On time", "Messages", *times, "Fleet, MB", "UAV, MB")
    base_s = None
    for case in options.cases:
        mechanism, uavs, transport = case.split(":")
        chosen = ["--mechanism", mechanism, "--transport", transport]
        measure([*chosen, "--uavs", "1", "--orders", "2"])  # Compiles what it needs.
        chosen += ["--uavs", uavs, "--orders", str(18 * int(uavs)), "--seed", "2001"]
        runs = [measure(chosen) for _ in range(options.repeats)]
        usual = {key: statistics.median(run[key] for run in runs) for key in runs[0]}
        base_s = base_s or usual["play_s"]
        row(
            f"`{case}`",
            f"{usual['on_time']:,.0f}",
            f"{usual['messages']:,.0f}",
            usual["whole_s"],
            f"{usual['play_s']:.2f}",
            usual["play_s"] / base_s,
            f"{usual['simulated_s'] / usual['whole_s']:,.0f}",
            f"{usual['auction_wall_s'] * 1000:,.0f}",
            f"{usual['all_mb']:,.0f}",
            f"{usual['uav_mb']:.0f}" if usual["uav_mb"] else "",
        )


if __name__ == "__main__":
    main()
