"""`skybid chaos`, with seeds enough for a pool of processes, and with real signals."""

import pytest

from tests.runs import skybid


@pytest.mark.timeout(900)
def test_a_few_hundred_seeds_break_no_invariant():
    assert skybid("chaos", "--runs", 200, timeout=880).stdout == "0 of 200 seeds failed\n"


def test_a_few_seeds_of_real_chaos_break_no_invariant():
    assert skybid("chaos", "--real", "--runs", 3).stdout == "0 of 3 seeds failed\n"
