"""How soon the page opens, and how smoothly it plays: python scripts/benchmarks/viewer.py RUN..."""

import shutil
import statistics
import subprocess
import sys
import time

from playwright.sync_api import Page, sync_playwright
from tables import header, row

FRAMES = """async () => {
    const stamps = [];
    while (stamps.length < 300) stamps.push(await new Promise(requestAnimationFrame));
    return stamps.slice(1).map((stamp, index) => stamp - stamps[index]);
}"""


def measure(page: Page, url: str) -> list[str]:
    page.goto(url, wait_until="commit")
    marks = []
    for selector in (".headline", "#use-0 svg"):
        page.wait_for_function("(wanted) => document.querySelector(wanted)", arg=selector)
        marks.append(page.evaluate("performance.now()"))
    started_wall_s = time.monotonic()
    page.get_by_role("button", name="Control room").click()
    page.wait_for_function("() => page.map.scene")
    room_wall_s = time.monotonic() - started_wall_s
    page.wait_for_function("() => page.run.seq && !page.run.hasMore", timeout=600_000)
    read_wall_s = time.monotonic() - started_wall_s
    page.evaluate("page.choose({ timeS: (page.run.startS + page.run.endS) / 2 })")
    page.get_by_role("button", name="Play").click()
    page.wait_for_timeout(1000)
    frames_ms = page.evaluate(FRAMES)
    seconds = *(mark / 1000 for mark in marks), room_wall_s, read_wall_s
    usual_ms = statistics.median(frames_ms), statistics.quantiles(frames_ms, n=20)[-1]
    return [f"{value:.1f}" for value in (*seconds, *usual_ms)]


def main(runs: list[str]) -> None:
    opening = "Result, s", "With its charts, s", "Control room, s", "Whole log read, s"
    header("UAVs", *opening, "Median frame, ms", "95th percentile, ms")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for run in runs:
            command = [sys.executable, "-m", "skybid", "view", run, "--port", "0"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
                try:
                    page = browser.new_page(viewport={"width": 1440, "height": 900})
                    cells = measure(page, server.stdout.readline().split()[-1])
                    row(f"{page.evaluate('page.run.uavs.size'):,}", *cells)
                    page.close()
                finally:
                    server.terminate()


if __name__ == "__main__":
    main(sys.argv[1:])
