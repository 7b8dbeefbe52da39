"""Which cluster is sold next, and to whom.

The lowest bidder always gets it. But selling the cheapest first would use up the room that a hard
order needs, so the next is the one whose lowest price is least, after three corrections:

- less its *regret*, by how much the second-lowest price is higher;
- plus the time that is left to its deadlines;
- less a premium for orders that were already promised.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agents.mechanisms.price_sheets import PriceSheet

_MOST_REGRET = 1.0  # One unit of a rule's cost. It is also the regret of a lone bid.


class Sale(NamedTuple):
    """A cluster or a single order, its winner, and the price of each of its orders."""

    orders: tuple[str, ...]
    uav: str
    price: float


class Clearing:
    """The standing prices of the `clusters`, and of each order alone, from these `uavs`.

    `handicaps` has the last two corrections for every order. Equal prices go to the first UAV.
    """

    def __init__(
        self,
        handicaps: Mapping[str, float],
        clusters: Sequence[tuple[str, ...]],
        uavs: Sequence[str],
    ) -> None:
        self._rows = {order: row for row, order in enumerate(handicaps)}
        self._clusters = clusters
        self._items = [*((order,) for order in handicaps), *clusters]
        self._handicaps = np.array(
            [sum(map(handicaps.__getitem__, i)) / len(i) for i in self._items]
        )
        self._uavs = uavs
        self._sheets: dict[str, PriceSheet | None] = {}
        # The spare column gives every item a second-lowest price.
        self._prices = np.full((len(self._items), len(uavs) + 1), np.inf)

    def next_sale(self, sheets: Mapping[str, PriceSheet], on_sale: set[str]) -> Sale | None:
        """By the sheets that now stand. None if they have no price for what is `on_sale`."""
        for column, uav in enumerate(self._uavs):
            if sheets.get(uav) is not self._sheets.get(uav):
                self._enter(column, sheets.get(uav))
        lowest, second = np.partition(self._prices, 1, axis=1)[:, :2].T
        rows = self._on_offer(np.isfinite(lowest).tolist(), on_sale)
        if not rows:
            return None
        regrets = np.minimum(second[rows] - lowest[rows], _MOST_REGRET)
        row = rows[np.argmin(lowest[rows] - regrets + self._handicaps[rows])]
        return Sale(self._items[row], self._uavs[self._prices[row].argmin()], float(lowest[row]))

    def _enter(self, column: int, sheet: PriceSheet | None) -> None:
        self._sheets[self._uavs[column]] = sheet
        self._prices[:, column] = np.inf
        if sheet:
            alone = [sheet.prices.get(order, np.inf) for order in self._rows]
            whole = [sheet.clusters.get(cluster[0], np.inf) for cluster in self._clusters]
            self._prices[:, column] = alone + whole

    def _on_offer(self, has_bid: list[bool], on_sale: set[str]) -> list[int]:
        """The rows of the clusters that somebody can take whole, and of all other orders alone."""
        rows = []
        alone = set(on_sale)
        for row, cluster in enumerate(self._clusters, start=len(self._rows)):
            if has_bid[row] and on_sale.issuperset(cluster):
                rows.append(row)
                alone.difference_update(cluster)
        return rows + [row for order, row in self._rows.items() if has_bid[row] and order in alone]
