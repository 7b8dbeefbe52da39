import runpy
from functools import cache
from pathlib import Path

import pytest

from tests.eventful import FAULTS, ORDERS
from tests.runs import play

TESTS = Path(__file__).resolve().parent
SHARED = TESTS.parents[1] / "shared"

_LONG_RUNS = (
    "tests/digests/",
    "tests/skybid/experiments/test_chaos.py",
    "tests/skybid/experiments/test_manual.py",
    "tests/skybid/runtime/test_odd_orders.py",
    "tests/skybid/runtime/test_progress.py",
    "tests/skybid/runtime/test_separation.py",
    "tests/skybid/runtime/test_zone_runs.py",
    "tests/skybid/scenario/orders/test_any_form.py",
    "tests/skybid/scenario/test_scale.py",
    "tests/stnu/test_api.py",
    "tests/stnu/test_ddc.py",
    "tests/stnu/test_exact.py",
    "tests/stnu/test_public_networks.py",
    "tests/system/",
    "tests/test_docs.py",
)
_WENT_WITHOUT = "went without"  # The name of a test's property, which also reaches us from xdist.


def pytest_collection_modifyitems(config, items):
    """Start the system tests first, and keep the cost of measuring coverage down.

    System tests mostly wait, so one worker can see to them while the others compute. Coverage
    doubles the time of a long run, which reaches few lines that the short ones miss.
    """
    items.sort(key=lambda item: not item.path.is_relative_to(TESTS / "system"))
    if config.getoption("cov_source", None):
        for item in items:
            if item.get_closest_marker("slow") or item.nodeid.startswith(_LONG_RUNS):
                item.add_marker(pytest.mark.no_cover)


def pytest_terminal_summary(terminalreporter):
    """Say in one line which outside tools were missed, and by how many tests."""
    missed = {
        (report.nodeid, tool)
        for report in terminalreporter.getreports("passed")
        for name, tool in report.user_properties
        if name == _WENT_WITHOUT
    }
    if missed:
        tests, tools = (sorted(set(column)) for column in zip(*missed, strict=True))
        terminalreporter.write_line(
            f"SKIPPED the call of {' and '.join(tools)} in {len(tests)} tests, which checked all "
            "else: ../shared, which holds outside data and tools, is absent",
            yellow=True,
        )


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data that stands beside the checkout. Without it the test skips."""
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds outside data and tools, is absent")
    return SHARED


@pytest.fixture
def outside_tool(request):
    """Finds a tool in ../shared. Without that folder it gives None, and the summary says so."""

    def find(name):
        if SHARED.is_dir():
            return SHARED / "tools" / name
        request.node.user_properties.append((_WENT_WITHOUT, name))
        return None

    return find


@pytest.fixture
def audit(outside_tool):
    """Asserts that the outside auditor, if it is present, finds no broken rule in a run."""

    def check(run):
        if path := outside_tool("audit.py"):
            assert _auditor_at(path)(run.path) == []

    return check


@cache
def _auditor_at(path):
    return runpy.run_path(str(path))["audit"]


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


@pytest.fixture(scope="session")
def noisy_run(tmp_path_factory):
    """A small run whose log holds most types of message."""
    faults = [
        {"kind": "noise", "at_s": 0, "until_s": 900, "loss": 0.2, "duplicate": 0.2, "jitter_s": 3},
        {"kind": "kill", "at_s": 900, "until_s": 1300, "target": "uav-1"},
    ]
    settings = {"fleet.uavs": 2, "demand.batches": 2, "faults": faults}
    return play(tmp_path_factory.mktemp("noisy") / "run", 10, settings)
