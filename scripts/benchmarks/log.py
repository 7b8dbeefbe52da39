"""Time and memory to question a long log: python scripts/benchmarks/log.py RUN ORDER"""

import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright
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


def page_until(mark: str, run: str) -> tuple[float, float]:
    """From asking for the page to a mark. The memory is the server's, once all is sent."""
    server = psutil.Popen([*SKYBID, "view", run, "--port", "0"], stdout=subprocess.PIPE, text=True)
    try:
        url = server.stdout.readline().split()[-1]
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            time.sleep(2)  # A user's browser is not starting up.
            page.goto(url)
            page.locator("#timeline svg").first.wait_for()
            time.sleep(0.5)
            taken_ms = page.evaluate(
                "(mark) => performance.getEntriesByName(mark)[0].startTime", mark
            )
            page.wait_for_load_state("networkidle")
        return taken_ms / 1000, server.memory_info().rss / 1e6
    finally:
        server.terminate()


def main(run: str, order: str) -> None:
    with RunFolder.open(Path(run)).log() as log:
        header(f"{log.last_seq():,} messages", "Seconds", "Against start-up", "MB")
    cases = {
        "start-up alone": lambda: command("log", run, "--causes", "1"),
        "`log --order`": lambda: command("log", run, "--order", order),
        "`explain`": lambda: command("explain", run, order),
        "the page's first view": lambda: page_until("first view", run),
        "the page with all its plots": lambda: page_until("all plots", run),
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
