"""Time and memory to question a long log: python scripts/benchmarks/log.py RUN ORDER"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from tables import header, row

from skybid.run_folder import RunFolder

SKYBID = [sys.executable, "-m", "skybid"]
REPEATS = 3


def command(*arguments: str) -> tuple[float, float]:
    started_s = time.monotonic()
    child = subprocess.Popen([*SKYBID, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.monotonic() - started_s, usage.ru_maxrss / 1000


def main(run: str, order: str) -> None:
    with RunFolder.open(Path(run)).log() as log:
        header(f"{log.last_seq():,} messages", "Seconds", "Against start-up", "MB")
    cases = {
        "start-up alone": lambda: command("log", run, "--causes", "1"),
        "`log --order`": lambda: command("log", run, "--order", order),
        "`explain`": lambda: command("explain", run, order),
    }
    base_s = None
    for label, case in cases.items():
        taken_s, mb = map(statistics.median, zip(*(case() for _ in range(REPEATS)), strict=True))
        base_s = base_s or taken_s
        row(label, f"{taken_s:.2f}", taken_s / base_s, round(mb))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
