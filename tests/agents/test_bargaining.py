"""The games of the thesis's appendix A.1.1. Limits of 0 and 1 make a pie of 1."""

import itertools
import random

import pytest

from agents.uav.bargaining import BUYER, SELLER, Bargainer, Game

ENDLESS = 3000


def play(game, value=1.0, cost=0.0, guesses=None):
    """The turn and the price of the deal, or None. Without guesses, both know the surplus."""
    guesses = guesses or [value - cost] * 2
    sides = Bargainer(game, BUYER, value, guesses[0]), Bargainer(game, SELLER, cost, guesses[1])
    for turn in range(1, game.turns + 1):
        price = sides[(turn - 1) % 2].offer(turn)
        if sides[turn % 2].accepts(turn, price):
            return turn, price
    return None


@pytest.mark.parametrize("turns", [1, 2, 3, 6, 11])
@pytest.mark.parametrize("discount", [0.3, 0.9, 1.0])
def test_with_a_deadline_it_ends_at_once_at_equation_a4(turns, discount):
    first_share = sum((-discount) ** k for k in range(turns))
    assert play(Game(turns, (discount, discount))) == (1, pytest.approx(1 - first_share))


@pytest.mark.parametrize(("first", "second"), [*itertools.product([0.2, 0.7, 0.95], repeat=2)])
def test_with_no_deadline_it_ends_at_once_at_rubinsteins_split(first, second):
    second_share = second * (1 - first) / (1 - first * second)
    assert play(Game(ENDLESS, (first, second))) == (1, pytest.approx(second_share))


@pytest.mark.parametrize(("fees", "first_share"), [((0.05, 0.1), 1), ((0.1, 0.05), 0.05)])
def test_with_fixed_costs_the_more_patient_side_takes_nearly_all(fees, first_share):
    assert play(Game(ENDLESS, fees=fees)) == (1, pytest.approx(1 - first_share))


def test_with_equal_fixed_costs_both_get_at_least_that():
    turn, price = play(Game(ENDLESS, fees=(0.1, 0.1)))
    assert turn == 1
    assert 0.1 - 1e-9 <= price <= 0.9 + 1e-9


def test_the_pie_may_lie_anywhere():
    assert play(Game(2, (0.9, 0.9)), value=7, cost=5) == (1, pytest.approx(5 + 2 * 0.9))


@pytest.mark.parametrize("turn", range(1, 6))
def test_an_offer_below_the_equilibrium_is_declined(turn):
    game = Game(8, (0.8, 0.6))
    side = turn % 2
    least = game.due_share(turn)
    for gain, is_taken in ((least, True), (least - 1e-6, False)):
        # Each turn after the first halves what it expects.
        bargainer = Bargainer(game, side, 1.0 - side, 1.0 if turn == 1 else 2.0)
        assert bargainer.accepts(turn, gain if side == SELLER else 1 - gain) is is_taken


def test_with_private_values_nobody_loses_and_most_of_the_surplus_is_had():
    rng = random.Random(1)
    had = there = 0.0
    for _ in range(2000):
        value, cost, *guesses = (rng.expovariate(1) for _ in range(4))
        deal = play(Game(6, (0.9, 0.9)), value, cost, [min(guesses[0], value), guesses[1]])
        there += max(value - cost, 0)
        if deal:
            assert cost - 1e-9 <= deal[1] <= value + 1e-9
            had += value - cost
    assert had > 0.95 * there
