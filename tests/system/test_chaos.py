"""`skybid chaos`, with seeds enough for a pool of processes, and with real signals."""

import pytest

from tests.runs import skybid


@pytest.mark.timeout(900)
def test_some_dozens_of_seeds_break_no_invariant():
    assert skybid("chaos", "--runs", 60, timeout=880).stdout == "0 of 60 seeds failed\n"


def test_a_few_seeds_of_real_chaos_break_no_invariant():
    assert skybid("chaos", "--real", "--runs", 3).stdout == "0 of 3 seeds failed\n"
