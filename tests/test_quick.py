"""The list behind `scripts/test --quick` keeps up with the tests."""

from pathlib import Path

TESTS = Path(__file__).parent


def test_the_quick_part_names_real_paths_and_touches_every_folder_of_tests():
    lines = (TESTS / "quick.txt").read_text().splitlines()
    paths = [TESTS.parent / line for line in lines if not line.startswith("#")]
    assert [path for path in paths if not path.exists()] == []
    touched = {path if path.is_dir() else path.parent for path in paths}
    folders = {path.parent for path in TESTS.rglob("test_*.py")} - {TESTS / "digests"}
    assert folders - touched == set()
