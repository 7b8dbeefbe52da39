"""A mechanism may need what is not installed, and may have something to tell its users."""

import pytest

from agents.mechanisms import MECHANISMS, available_mechanisms
from skybid import Mechanism
from skybid.experiments.chaos.in_process import chaos_scenario
from tests.runs import in_process, notes_of

NEEDY = Mechanism(needs={"no_such_solver": "skybid[solver]", "json": "json"})
FRANK = Mechanism(needs={"json": "json"}, notice="it tells all")


def test_a_run_is_refused_before_it_starts_with_what_to_install(tmp_path):
    name = f"{__name__}:NEEDY"
    done = in_process("run", "--mechanism", name, "--out", tmp_path / "run", check=False)
    assert done.returncode == 2
    assert f"{name} needs no_such_solver: pip install 'skybid[solver]'" in done.stderr
    assert not (tmp_path / "run").exists()


def test_a_notice_is_among_the_first_things_that_a_run_says():
    assert f"{__name__}:FRANK: it tells all" in notes_of({"auction.mechanism": f"{__name__}:FRANK"})


def test_chaos_replaces_only_what_is_not_installed(monkeypatch: pytest.MonkeyPatch):
    before = [chaos_scenario(seed).auction.mechanism for seed in range(6)]
    monkeypatch.setitem(MECHANISMS, before[0], NEEDY)
    assert before[0] not in available_mechanisms()
    after = [chaos_scenario(seed).auction.mechanism for seed in range(6)]
    assert [old == new for old, new in zip(before, after, strict=True)] == [
        old != before[0] for old in before
    ]
