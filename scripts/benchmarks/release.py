"""Whole commands of this checkout against those of another, in pairs: release.py OTHER [CASE...]

OTHER is a folder with another commit, as from `git archive`. A case is MECHANISM:UAVS:TRANSPORT
with 18 orders a UAV, or `sparse`: eight orders over three and a half days.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tables import header, row

CASES = ["market:100:local", "market:10:zmq", "ptessi-re:10:zmq", "sparse"]
SPARSE = ["--orders=8", "--set", "demand.batches=8", "--set", "demand.batch_interval_s=43200"]


def options_of(case: str) -> list[str]:
    if case == "sparse":
        return [*SPARSE, "--transport=local"]
    mechanism, uavs, transport = case.split(":")
    chosen = [f"--mechanism={mechanism}", f"--transport={transport}"]
    return [*chosen, f"--uavs={uavs}", f"--orders={18 * int(uavs)}"]


def measure(checkout: Path, options: list[str]) -> tuple[float, float, float, float]:
    """Seconds, deliveries on time, messages, and the log's megabytes."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "run"
        command = [sys.executable, "-m", "skybid", "run", *options, f"--out={out}"]
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        started_wall_s = time.monotonic()
        subprocess.run(command, cwd=scratch, env=environment, capture_output=True, check=True)
        wall_s = time.monotonic() - started_wall_s
        summary = json.loads((out / "summary.json").read_text())
        log_mb = (out / "messages.sqlite").stat().st_size / 1e6
        return wall_s, summary["on_time"], summary["messages"], log_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--pairs", type=int, default=3)
    options = parser.parse_args()
    checkouts = options.other, Path(__file__).parents[2]
    header("Case", "Seconds", "On time", "Messages", "Log, MB", "Times as fast")
    for case in options.cases:
        chosen = options_of(case)
        for checkout in checkouts:
            measure(checkout, [*chosen, "--uavs=1", "--orders=2"])  # Compiles what it needs.
        pairs = [
            [measure(checkout, [*chosen, f"--seed={2001 + pair}"]) for checkout in checkouts]
            for pair in range(options.pairs)
        ]
        cells = []
        for column, digits in enumerate((1, 1, 0, 2)):
            means = (statistics.fmean(pair[side][column] for pair in pairs) for side in (0, 1))
            cells.append(" → ".join(f"{mean:,.{digits}f}" for mean in means))
        ratio = statistics.median(other[0] / own[0] for other, own in pairs)
        row(f"`{case}`", *cells, f"{ratio:.2f}")


if __name__ == "__main__":
    main()
