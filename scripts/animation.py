"""Remakes the pictures of the viewer: python scripts/animation.py. It needs Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import skybid
from skybid.run_folder import RunFolder
from skybid.web.server import serving

IMAGES = Path(__file__).parents[1] / "docs" / "images"
KILLED_S = 3300
FRAMES_S = range(KILLED_S - 300, KILLED_S + 1260, 20)
FRAME_MS = 130
SCENARIO = {
    "demand.orders": 120,
    "demand.arrivals": "steady",
    "faults": [{"kind": "kill", "target": "auctioneer", "at_s": KILLED_S, "until_s": 5400}],
}


def frame_at(page: Page, time_s: int) -> Image.Image:
    page.evaluate("(timeS) => page.choose({ timeS })", time_s)
    page.wait_for_timeout(80)
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save_animation(frames: list[Image.Image], path: Path) -> None:
    """With one palette for all, so that only what moves is stored."""
    sample = Image.new("RGB", (frames[0].width, 2 * frames[0].height))
    sample.paste(frames[0])
    sample.paste(frames[-1], (0, frames[0].height))
    palette = sample.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=FRAME_MS, loop=0, optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        out = Path(scratch) / "evening"
        skybid.run(skybid.load_scenario(changes=SCENARIO), out=out)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 560})
        with serving(RunFolder(out), port=0) as url:
            page.goto(url)
            page.locator("#use-0 svg").first.wait_for()
            page.screenshot(path=IMAGES / "result.png", full_page=True)
            page.get_by_role("button", name="Control room").click()
            page.locator("#timeline svg").first.wait_for()
            save_animation([frame_at(page, s) for s in FRAMES_S], IMAGES / "control-room.gif")


if __name__ == "__main__":
    main()
