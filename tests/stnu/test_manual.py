import doctest
from pathlib import Path

MANUAL = Path(__file__).resolve().parents[2] / "docs/reference/stnu.md"


def test_the_manuals_examples_print_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert results.attempted > 20
    assert results.failed == 0
