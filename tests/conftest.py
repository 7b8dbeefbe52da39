from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data and tools that stands beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds outside data and tools, is absent")
    return SHARED
