import pytest

from tests.runs import play


@pytest.fixture(scope="package")
def noisy_run(tmp_path_factory):
    """A small run whose log holds most types of message."""
    faults = [
        {"kind": "noise", "at_s": 0, "until_s": 900, "loss": 0.2, "duplicate": 0.2, "jitter_s": 3},
        {"kind": "kill", "at_s": 900, "until_s": 1300, "target": "uav-1"},
    ]
    settings = {"fleet.uavs": 2, "demand.batches": 2, "faults": faults}
    return play(tmp_path_factory.mktemp("noisy") / "run", 10, settings)
