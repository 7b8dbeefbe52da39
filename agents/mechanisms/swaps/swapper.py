"""Leads an allocation from swap to swap."""

from collections.abc import Generator
from itertools import count

import numpy as np

from agents.auctioneer.auction import Steps
from agents.mechanisms.drafts.drafting import Allocation, Draft, Drafting, placed_in
from agents.mechanisms.swaps.catalogue import Catalogue
from agents.mechanisms.swaps.complete_swaps import SwapSearch
from agents.mechanisms.swaps.messages import PartialSwaps, SwapsRequest
from agents.mechanisms.swaps.settings import SwapSettings
from stnu.histogram import Floats

_NO_SWAPS = PartialSwaps(table=0, costs=(), sizes=(), moves=())
_ROUNDING = 1e-7

# Weights count in the mean cost of a placed order, so that they suit any rule.
_ABOVE_ANY_COST = 10_000
_FIRST_WEIGHT = 30
_WEIGHT_STEP = 15
_STEPS_TO_RESET = 40  # Weights that only grew would drown the costs, and schedules would sprawl.

Swapping = Generator[None, None, Allocation]


class Swapper:
    """Makes swaps among one auction's drafts, and asks the UAVs for each draft's only once."""

    def __init__(self, drafting: Drafting) -> None:
        self._drafting = drafting
        self._settings = SwapSettings.of(drafting.auction.settings).swaps
        self._catalogues: dict[tuple[str, frozenset[int]], Catalogue] = {}
        self._unbound = frozenset(range(drafting.first_held))  # Orders that may be left unsold.
        if not self._settings.keeps_awards:
            self._unbound |= placed_in(drafting.start)
        self._wanted: set[int] = set()  # Orders that some UAV has offered to take.

    def descend(self, allocation: Allocation) -> Swapping:
        """Swap until no swap places more orders, or as many at a lower cost."""
        weights = np.full(len(self._drafting.lot), _ABOVE_ANY_COST * _mean_cost(allocation))
        while allocation and self._drafting.has_time:
            swapped = yield from self._swap(allocation, weights)
            if swapped is allocation:
                break
            allocation = swapped
        return allocation

    def break_out(self, allocation: Allocation) -> Swapping:
        """The best allocation that is met as the unsold orders gain weight."""
        drafting = self._drafting
        unit = _mean_cost(allocation)
        weights = np.zeros(len(drafting.lot))
        best = allocation
        last_step = self._patience
        for step in count():
            unsold = self._wanted.intersection(self._unbound) - placed_in(allocation)
            if step >= last_step or not (unsold and drafting.has_time):
                break
            if step % _STEPS_TO_RESET == 0:
                weights[:] = _FIRST_WEIGHT * unit
            weights[list(unsold)] += _WEIGHT_STEP * unit
            allocation = yield from self._swap(allocation, weights)
            outcome = drafting.outcome_of(allocation)
            if outcome.unplaced < drafting.outcome_of(best).unplaced:
                last_step = step + 1 + self._patience
            if outcome < drafting.outcome_of(best):
                best = allocation
        return best

    @property
    def _patience(self) -> int:
        """In steps. A few orders for each UAV have few arrangements, and soon meet newer ones."""
        on_sale = self._drafting.first_held
        for_each_uav = on_sale / max(len(self._drafting.start), 1)
        return int(self._settings.patience * min(on_sale, for_each_uav**2))

    def _swap(self, allocation: Allocation, weights: Floats) -> Swapping:
        """Make the best swaps that can be made at once. With none, give the same allocation."""
        yield from self._fetch_catalogues(allocation)
        catalogues = [self._catalogues[uav, draft.orders] for uav, draft in allocation.items()]
        search = SwapSearch(catalogues, weights, self._unbound, self._settings.k)
        if not (changed := search.drafts_after_swaps(self._settings.beam)):
            return allocation
        return {draft.uav: draft for draft in [*(each.draft for each in catalogues), *changed]}

    def _is_unknown(self, draft: Draft) -> bool:
        """A draft of the same orders that costs no more stands in for it."""
        known = self._catalogues.get((draft.uav, draft.orders))
        return known is None or known.draft.cost > draft.cost + _ROUNDING

    def _fetch_catalogues(self, allocation: Allocation) -> Steps:
        if not (drafts := list(filter(self._is_unknown, allocation.values()))):
            return
        unsold = tuple(sorted(self._unbound - placed_in(allocation)))
        questions = {draft.uav: SwapsRequest(draft=draft.id, unsold=unsold) for draft in drafts}
        replies = yield from self._drafting.ask_each(questions)
        for draft in drafts:
            reply = replies[draft.uav]
            table = reply if isinstance(reply, PartialSwaps) else _NO_SWAPS
            catalogue = Catalogue(draft, table, self._settings.k)
            self._catalogues[draft.uav, draft.orders] = catalogue
            self._wanted.update(catalogue.takes.ravel().tolist())


def _mean_cost(allocation: Allocation) -> float:
    cost = sum(abs(draft.cost) for draft in allocation.values())
    return cost / max(len(placed_in(allocation)), 1) or 1.0
