"""The manual names all that there is, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

from protocol.messages import BODY_TYPES
from skybid.scenario.scenario_file import load_scenario, plain_settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return next((ROOT / "docs").rglob(name)).read_text(encoding="utf-8")


def test_every_setting_is_documented_with_its_default():
    text = page("scenario.md") + page("market.md")
    for name, default in plain_settings(load_scenario()).items():
        shown = re.search(rf"`{name}`[^|\n]*\| ([^|]+) \|", text)[1]
        if isinstance(default, str):
            assert shown == default, name
        elif default not in (None, []):
            assert tomllib.loads(f"value = {shown}")["value"] == default, name


def test_every_message_is_documented():
    assert [name for name in BODY_TYPES if f"`{name}`" not in page("protocol.md")] == []


@pytest.mark.parametrize("name", ["scenario.md", "faults.md", "live.md"])
def test_the_example_scenario_loads(tmp_path, name):
    (tmp_path / "s.toml").write_text(re.search(r"```toml\n(.*?)```", page(name), re.S)[1])
    assert load_scenario(tmp_path / "s.toml") != load_scenario()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
