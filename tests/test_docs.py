"""The manual names all that there is, its examples run, and its links lead somewhere."""

import doctest
import re
import runpy
import shlex
import textwrap
import tomllib
from pathlib import Path
from typing import get_args

import pytest
from typer.main import get_command

import skybid
from protocol.messages import BODY_TYPES
from protocol.messages.base import ReasonCode, Status
from skybid.cli import app
from skybid.experiments.sweep_file import load_sweep
from skybid.scenario.scenario_file import load_scenario, plain_settings
from tests.runs import in_process

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.rglob("*.md"))]
_IN_PROCESS = {"run": ["--transport", "local"], "compare": ["--workers", "1"]}


def text_of(path):
    return (DOCS / path).read_text(encoding="utf-8")


def blocks(path, language):
    return list(map(textwrap.dedent, re.findall(rf"```{language}\n(.*?)```", text_of(path), re.S)))


def prose_of(path):
    return re.sub(r"```.*?```", "", text_of(path), flags=re.S)


def links_in(path):
    """The file and the anchor of each link within the repository."""
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose_of(path))
    return [((path.parent / file).resolve() if file else path, anchor) for file, anchor in links]


def pages_with(language, but=None):
    pages = [path for path in PAGES if blocks(path, language) and path != but]
    return pytest.mark.parametrize("path", pages, ids=lambda path: str(path.relative_to(ROOT)))


def missing_from(path, names):
    text = text_of(path)
    return [name for name in names if f"`{name}`" not in text]


def test_every_setting_is_documented_with_its_default():
    text = text_of("reference/scenario.md")
    for name, default in plain_settings(load_scenario()).items():
        shown = re.search(rf"`{name}`[^|\n]*\| ([^|]+) \|", text)[1].strip("`")
        if isinstance(default, str):
            assert shown == default, name
        elif default not in (None, []):
            assert tomllib.loads(f"value = {shown}")["value"] == default, name


def test_every_message_is_documented():
    assert missing_from("reference/protocol.md", BODY_TYPES) == []


def test_every_figure_column_and_code_of_a_run_folder_is_documented():
    run = skybid.run(load_scenario(changes={"demand.orders": 1, "fleet.uavs": 1}))
    codes = filter(None, [*get_args(Status), *get_args(ReasonCode)])
    outcome = run.orders.loc[:, "status":].columns
    names = [*skybid.Summary.model_fields, *codes, *outcome, *run.actions.columns]
    assert missing_from("reference/run-folder.md", names) == []


def test_the_parts_that_are_made_from_the_code_are_current():
    pages = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if text_of(path) != text]
    assert stale == [], "run python scripts/write_reference.py"


@pytest.mark.slow
def test_the_first_run_prints_what_the_tutorial_says(tmp_path):
    page = "guides/first-run.md"
    (tmp_path / "evening.toml").write_text(*blocks(page, "toml"))
    steps = re.findall(r"^\$ skybid (.*)\n([^$]*)", "".join(blocks(page, "console")), re.M)
    assert len(steps) > 4
    for line, shown in steps:
        arguments = shlex.split(line)
        arguments += _IN_PROCESS.get(arguments[0], [])
        printed = in_process(*arguments, cwd=tmp_path).stdout
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, printed, flags), printed


@pytest.mark.slow
@pages_with("pycon", but=DOCS / "reference/stnu.md")  # tests/stnu runs that one.
def test_python_sessions_print_what_the_page_says(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testfile(str(path), module_relative=False, encoding="utf-8")
    assert results.attempted > 0
    assert results.failed == 0


@pages_with("toml")
def test_each_toml_example_is_a_scenario_or_a_sweep(path, tmp_path):
    for block in blocks(path, "toml"):
        (file := tmp_path / "example.toml").write_text(block, encoding="utf-8")
        if {"grid", "cases"} & tomllib.loads(block).keys():
            assert len(load_sweep(file).grid.cells) > 1
        else:
            assert load_scenario(file) != load_scenario()


@pages_with("sh")
def test_commands_options_and_files_in_shell_examples_exist(path):
    script = "".join(blocks(path, "sh")).replace("\\\n", " ")
    for name in re.findall(r"\b(?:scripts|examples)/[\w./-]+", script):
        assert (ROOT / name).exists(), name
    for line in re.findall(r"^(?:scripts/)?skybid ([^&|\n]*)", script, re.M):
        words = shlex.split(line, comments=True)
        command = get_command(app)
        while hasattr(command, "commands") and not words[0].startswith("-"):
            command = command.commands[words.pop(0)]
        known = {name for option in command.params for name in option.opts} | {"--help"}
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= known, line


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(path):
    for target, anchor in links_in(path):
        assert target.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose_of(target), re.M)
            anchors = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in anchors, target


def test_the_index_lists_every_page():
    listed = {target for target, _ in links_in(DOCS / "README.md")}
    assert set(DOCS.glob("*/*.md")) - listed == set()


def test_the_readme_repeats_the_headline_table():
    (table,) = re.findall(r"^\| Orders .*?\n\n", text_of(ROOT / "README.md"), re.S | re.M)
    assert table in text_of("results/mechanisms.md")


def test_the_changelog_and_the_citation_know_this_release():
    assert f"\n## {skybid.__version__}\n" in text_of(ROOT / "CHANGELOG.md")
    assert f"\nversion: {skybid.__version__}\n" in text_of(ROOT / "CITATION.cff")
