"""Alternating offers up to a deadline (Ståhl 1972, Rubinstein 1982), with private values.

How it works
------------
A buyer and a seller each have a *limit*: the price at which a deal is worth nothing to it. The
surplus between the two is the pie. Whoever offers last can keep all of it, and working back from
there, each must leave the other what that would get by waiting a turn. With known limits the first
offer is therefore taken, at the game's subgame-perfect equilibrium.

Here neither knows the other's limit, so each plays that equilibrium for the surplus that it
expects. When its offer is turned down, it halves that expectation.
"""

from typing import NamedTuple

BUYER, SELLER = range(2)  # The buyer offers in the odd turns, from 1.

_ROUNDING = 1e-12


class Game(NamedTuple):
    """The most offers that can be made, and what a turn's wait costs the buyer and the seller.

    A wait multiplies what a side gets by its discount, and takes its fee, a share of the pie.
    """

    turns: int
    discounts: tuple[float, float] = 1.0, 1.0
    fees: tuple[float, float] = 0.0, 0.0

    def due_share(self, turn: int) -> float:
        """What the side that answers in this turn can get by declining, and so must be left."""
        share = 0.0
        for later in range(self.turns - 1, turn - 1, -1):
            side = later % 2
            share = max(self.discounts[side] * (1 - share) - self.fees[side], 0.0)
        return share


class Bargainer:
    """One side of one negotiation. It tells nobody its `limit`, or the `surplus` it expects."""

    def __init__(self, game: Game, side: int, limit: float, surplus: float) -> None:
        self._game = game
        self._limit = limit
        self._surplus = surplus
        self._sign = -1 if side == BUYER else 1  # Of what a higher price gains it.

    def offer(self, turn: int) -> float:
        """Its price in one of its own turns."""
        price = self._limit + self._sign * self._surplus * (1 - self._game.due_share(turn))
        return max(price, 0.0)

    def accepts(self, turn: int, price: float) -> bool:
        """Whether it takes the other's offer of that turn. Call this once for each."""
        if turn > 1:
            self._surplus /= 2
        gain = self._sign * (price - self._limit)
        # Once its guess has proved wrong, it stakes no sure gain on its last offer.
        is_wary = turn > 1 and turn + 1 == self._game.turns
        due = 0.0 if is_wary else self._surplus * self._game.due_share(turn)
        return gain >= due - _ROUNDING
