import pytest

from skybid.experiments.sizing.search import Fleet, search


@pytest.mark.parametrize("needed", [1, 2, 4, 5, 37, 100])
def test_the_search_finds_what_trying_every_size_would(needed):
    def fleet(uavs):
        return Fleet(uavs, min(0.9 * uavs / needed, 1), 0, 1, 0, 0, 0)

    answer, tried = search(fleet, 0.9 - 1e-9, 4, 100)
    assert answer.uavs == needed
    assert len(tried) <= 12
