"""Remakes the README's picture: python scripts/screenshot.py. It needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import skybid
from skybid.run_folder import RunFolder
from skybid.web.server import serving

ROOT = Path(__file__).parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        out = Path(scratch) / "faults"
        skybid.run(ROOT / "examples" / "faults.toml", out=out)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 790})
        with serving(RunFolder(out), port=0) as url:
            page.goto(url)
            # The map is a sketch until Plotly has drawn all four plots.
            page.locator(".js-plotly-plot").nth(3).wait_for()
            page.locator("#scrub").fill("4020")  # One UAV is dead, and another cut off.
            page.locator("#scrub").blur()
            page.wait_for_timeout(1000)
            page.screenshot(path=ROOT / "docs" / "images" / "viewer.png")


if __name__ == "__main__":
    main()
