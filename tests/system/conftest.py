import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """It fails the test on any console error, and on any request that leaves this machine."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.set_default_timeout(90_000)
    page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    outside = re.compile(r"^https?://(?!127\.0\.0\.1:)")
    page.route(outside, lambda route: (faults.append(route.request.url), route.abort()))
    yield page
    page.close()
    assert faults == []


@pytest.fixture(params=[400, 1440])
def sized_page(request, page):
    """A phone's, or a desktop's. It must never need scrolling sideways."""
    page.set_viewport_size({"width": request.param, "height": 900})
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= request.param
