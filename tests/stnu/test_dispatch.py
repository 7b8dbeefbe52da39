import itertools
import math
import random

import pytest

from stnu import Dispatcher, is_controllable, relax, simulate
from tests.stnu.networks import build, is_met, random_network


def play(network, durations):
    """Dispatch against a Nature that tells of a link's end only when it comes."""
    dispatcher = Dispatcher(network)
    while len(times := dispatcher.times) < len(network.events):
        ends = [
            (link.end, times[link.start] + duration)
            for link, duration in zip(network.links, durations, strict=True)
            if link.start in times and link.end not in times
        ]
        due = dispatcher.due()
        dispatcher.record(*min(ends + ([due] if due else []), key=lambda pair: pair[1]))
    assert dispatcher.due() is None
    return times


def test_dispatch_never_fails_on_a_controllable_network():
    played = 0
    for seed in range(1500):
        network, rng = random_network(seed, unit=0.1), random.Random(seed)
        if is_controllable(network):
            corners = itertools.product(*((link.low, link.high) for link in network.links))
            inner = [[rng.uniform(link.low, link.high) for link in network.links] for _ in range(2)]
            for durations in [*set(corners), *inner]:
                assert is_met(network, play(network, durations)), (seed, durations)
            played += 1
    assert played > 400


@pytest.mark.parametrize("shortest", [0, -3])
def test_simulation_never_fails_on_a_controllable_or_relaxed_network(shortest):
    simulated = 0
    for seed in range(1500):
        if relaxed := relax(random_network(seed, 0.1, shortest)).network:
            assert simulate(relaxed, 100, seed=seed) == 1, seed
            simulated += 1
    assert simulated > 300


@pytest.mark.parametrize(("duration", "time"), [(3, 3), (6.5, 6.5), (9, 7)])
def test_an_event_waits_for_a_link_only_as_long_as_it_must(duration, time):
    network = build([("O", "C", 2, 10)], [("X", "C", -1, 3)])
    assert play(network, [duration])["X"] == time


def test_what_must_follow_a_link_still_does_when_the_link_overruns():
    network = build([("O", "C", 2, 10)], [("C", "X", 0, math.inf)])
    assert play(network, [15])["X"] == 15


def test_a_link_that_ends_too_soon_can_be_made_up_for_by_the_next():
    links = [("O", "A", 0, 10), ("B", "C", 0, 10)]
    network = build(links, [("A", "B", 1, 2), ("O", "C", 8, math.inf)])
    # Both links narrow to [3, 10], so B aims at 5. C is then too soon on an area of 13.5 where
    # A < 3, of 3 where 3 < A < 4, and of 4.5 where 4 < A < 7. Holding B to 5 would lose all A < 3.
    assert simulate(network, 50_000) == pytest.approx(1 - (13.5 + 3 + 4.5) / 100, abs=0.01)


def test_a_deadline_does_not_put_an_event_before_what_it_must_follow():
    network = build([("O", "C", 2, 10)], [("C", "X", 0, math.inf), ("O", "X", 0, 12)])
    assert play(network, [15])["X"] == 15


def test_what_is_executed_late_delays_what_follows():
    dispatcher = Dispatcher(build(constraints=[("O", "A", 1, 9), ("A", "B", 2, 3), ("O", "C", 4)]))
    assert dispatcher.due() == ("A", 1)
    dispatcher.record("A", 5)
    assert dispatcher.due() == ("C", 5)
    dispatcher.record("C", 5)
    assert dispatcher.due() == ("B", 7)


def test_an_uncontrollable_network_is_refused_with_its_conflict():
    with pytest.raises(ValueError, match=r"not controllable.*clash by 5"):
        Dispatcher(build([("O", "C", 0, 10)], [("O", "C", 0, 5)]))


@pytest.mark.parametrize(
    ("event", "time", "cause"),
    [("Q", 1, "no event"), ("O", 1, "already"), ("C", math.nan, "finite"), ("C", -1, "from 0")],
)
def test_a_wrong_record_is_refused(event, time, cause):
    with pytest.raises(ValueError, match=cause):
        Dispatcher(build([("O", "C", 0, 10)])).record(event, time)


def test_the_seed_decides_a_simulation():
    network = build([("O", "C", 0, 10)], [("O", "C", 0, 5)])
    assert simulate(network, seed=1) == simulate(network, seed=1) != simulate(network, seed=2)
    with pytest.raises(ValueError, match="runs"):
        simulate(network, 0)
