"""The partial swaps of a draft, as arrays with a column for each."""

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.drafts.drafting import Draft
from agents.mechanisms.swaps.messages import PartialSwaps

NO_ORDER = -1
Ints = NDArray[np.int64]


class Catalogue:
    """What each partial swap of a `draft` `gives` and `takes`, and by how much its cost falls.

    The first two have k rows, which are filled up with `NO_ORDER`.
    """

    def __init__(self, draft: Draft, table: PartialSwaps, k: int) -> None:
        self.draft = draft
        self.savings = draft.cost - np.array(table.costs)
        self._table = table.table
        moves = np.array(table.moves, np.int64)
        swaps = np.repeat(np.arange(len(table.sizes)), table.sizes)
        is_given = np.isin(moves, list(draft.orders))
        self.gives = _filled_up(moves[is_given], swaps[is_given], (k, len(table.sizes)))
        self.takes = _filled_up(moves[~is_given], swaps[~is_given], (k, len(table.sizes)))

    def after(self, swap: int) -> Draft:
        """The draft that the partial swap in that column leads to."""
        draft = self.draft
        orders = draft.orders - orders_in(self.gives, swap) | orders_in(self.takes, swap)
        return Draft(draft.uav, (self._table, swap), orders, draft.cost - float(self.savings[swap]))


def orders_in(table: Ints, column: int) -> frozenset[int]:
    """The orders in one column of `gives` or `takes`."""
    return frozenset(table[:, column].tolist()) - {NO_ORDER}


def _filled_up(orders: Ints, columns: Ints, shape: tuple[int, int]) -> Ints:
    table = np.full(shape, NO_ORDER)
    table[np.arange(len(columns)) - np.searchsorted(columns, columns), columns] = orders
    return table
