"""Which UAVs and orders are replanned together, where there are too many for one search."""

import math
from collections.abc import Iterable, Mapping, Sequence

from agents.auctioneer.ledger import LedgerEntry, Stage
from agents.auctioneer.state import AuctioneerState
from agents.mechanisms.central.settings import CentralSection
from airspace.cells import Cell
from protocol import names

_HORIZON_STEPS = 12  # Of `auction.step_s`. Orders that are due later wait until there is room.


class Parts:
    """Keeps the work of one replanning within `auction.central.uavs` and `orders`."""

    def __init__(self, state: AuctioneerState, section: CentralSection) -> None:
        self.cells: dict[str, Cell] = {}  # Where each UAV is next free, as last reported.
        self._state = state
        self._section = section
        self._turns: dict[str, int] = {}  # When each open order was last weighed.
        self._turn = 0

    def uavs_with(self, waiting: Sequence[str], others: Iterable[str]) -> list[str]:
        """The first of the UAVs that are `waiting` to be planned for, and those nearest to it.

        Others that wait come first, in half of the places, so that fewer parts are needed.
        """
        room = self._section.uavs
        here = self.cells.get(waiting[0], (0, 0))

        def remoteness(uav: str) -> float:
            return math.dist(here, self.cells.get(uav, here))

        chosen = sorted(waiting, key=remoteness)[: (room + 1) // 2]
        rest = sorted(set(others) - set(chosen), key=lambda uav: (remoteness(uav), names.rank(uav)))
        return sorted([*chosen, *rest][:room], key=names.rank)

    def orders_for(self, uavs: Iterable[str], planned: Mapping[str, str]) -> list[LedgerEntry]:
        """The open orders that are `planned` for these UAVs, and spare ones, which take turns."""
        members = set(uavs)
        entries = self._state.ledger.in_stage(Stage.OPEN)
        own = [entry for entry in entries if planned.get(entry.order.id) in members]
        spare = [entry for entry in entries if entry.order.id not in planned]
        room = self._section.orders
        if len(own) + len(spare) > room:
            # A full plan must still meet new orders. Its latest make way, and are spare again.
            own = sorted(own, key=self._due_s)[: max(room - len(spare), 3 * room // 4)]
            spare = sorted(spare, key=self._priority)[: room - len(own)]
        self._turn += 1
        open_ids = {entry.order.id for entry in entries}
        self._turns = {order: turn for order, turn in self._turns.items() if order in open_ids}
        self._turns.update((entry.order.id, self._turn) for entry in own + spare)
        return own + spare

    def known(self) -> set[str]:
        """The orders that have been in a part since they were last put on sale."""
        return set(self._turns)

    def _due_s(self, entry: LedgerEntry) -> float:
        order = entry.order
        return max(order.earliest_s - self._state.prospect(entry).duration_s, order.available_s)

    def _priority(self, entry: LedgerEntry) -> tuple[float, float]:
        state = self._state
        due_s = self._due_s(entry)
        if due_s > state.now_s + _HORIZON_STEPS * state.settings.step_s:
            return math.inf, due_s
        return self._turns.get(entry.order.id, 0), entry.order.latest_s
