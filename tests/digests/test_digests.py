"""What is flown changes only on purpose. `python -m tests.digests` renews the digests."""

import pytest

import skybid
from tests.digests.evenings import EVENINGS, fly, read_pinned


@pytest.mark.parametrize("name", EVENINGS)
def test_the_evening_is_flown_as_it_was_pinned(name):
    assert fly(name) == read_pinned()["evenings"][name]


def test_the_digests_are_those_of_this_release():
    assert read_pinned()["version"] == skybid.__version__
