import subprocess
import sys
from pathlib import Path

import pytest

from tests.eventful import FAULTS, ORDERS
from tests.runs import play

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data and tools that stands beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds outside data and tools, is absent")
    return SHARED


@pytest.fixture
def audit(shared):
    """Asserts that the outside auditor finds no broken rule in a run."""

    def check(run):
        command = [sys.executable, "-B", shared / "tools" / "audit.py", run.path]
        assert subprocess.run(command, capture_output=True, text=True).stdout == "0 broken rules\n"

    return check


@pytest.fixture
def play_checked(tmp_path, audit):
    """Plays some orders, and asserts that the run breaks no invariant and none of the auditor's."""

    def play_checked(orders, settings):
        run = play(tmp_path / f"run-{len(list(tmp_path.glob('run-*.csv')))}", orders, settings)
        assert run.breaches() == []
        if not settings.get("fleet.returns_parcels"):  # The auditor knows no way to hand one in.
            audit(run)
        return run

    return play_checked


@pytest.fixture(scope="session")
def eventful(tmp_path_factory):
    folder = tmp_path_factory.mktemp("eventful")
    return play(folder / "run", ORDERS, {"fleet.uavs": 3, "faults": FAULTS})
