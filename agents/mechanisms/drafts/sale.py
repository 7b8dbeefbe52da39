"""A sequential single-item auction that is played on drafts, and so awards nothing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agents.auctioneer.auction import Steps
from agents.mechanisms.drafts.drafting import Allocation, Draft, Drafting, placed_in


class DraftBid(NamedTuple):
    """A row of the bids of a UAV's draft. Bids sort as in a real auction: by price, then UAV."""

    price: float
    rank: int
    row: int
    uav: str
    order: int


class DraftSale:
    """The `allocation` so far, which grows as bids `win`. `wins` lists those."""

    def __init__(self, allocation: Allocation) -> None:
        self.allocation = dict(allocation)
        self.wins: list[DraftBid] = []
        self._sold = placed_in(allocation)
        self._ranks = {uav: rank for rank, uav in enumerate(allocation)}
        self._unheard = list(allocation)
        self._standing: dict[str, DraftBid] = {}  # Each UAV's lowest, when it was last looked at.

    @property
    def awaited(self) -> list[Draft]:
        """The drafts whose bids must be fetched before the sale can go on."""
        drafts = map(self.allocation.__getitem__, self._unheard)
        return [draft for draft in drafts if draft.bids is None]

    def bids_of(self, uav: str, from_row: int = 0) -> Iterator[DraftBid]:
        """The UAV's bids on what is unsold, lowest first."""
        bids = self.allocation[uav].bids
        assert bids is not None
        for row in range(from_row, len(bids.takes)):
            if bids.takes[row] not in self._sold:
                yield DraftBid(bids.prices[row], self._ranks[uav], row, uav, bids.takes[row])

    def win(self, bid: DraftBid) -> None:
        """Add the bid's order to its UAV's draft."""
        self.allocation[bid.uav] = self.allocation[bid.uav].after(bid.row)
        self.wins.append(bid)
        self._sold.add(bid.order)
        self._standing.pop(bid.uav, None)
        self._unheard.append(bid.uav)

    def go_on(self) -> None:
        """Let the lowest bid win, until none is left or some are `awaited`."""
        while not self.awaited and (bid := self._lowest()):
            self.win(bid)

    def _lowest(self) -> DraftBid | None:
        for uav in self._unheard:
            self._renew(uav, 0)
        self._unheard.clear()
        while (bid := min(self._standing.values(), default=None)) and bid.order in self._sold:
            self._renew(bid.uav, bid.row)
        return bid

    def _renew(self, uav: str, from_row: int) -> None:
        self._standing.pop(uav, None)
        if bid := next(self.bids_of(uav, from_row), None):
            self._standing[uav] = bid


def finish(drafting: Drafting, sales: Sequence[DraftSale]) -> Steps:
    """Play these sales side by side, until they end or the drafting has no more time."""
    while True:
        for sale in sales:
            sale.go_on()
        awaited = [draft for sale in sales for draft in sale.awaited]
        if not (awaited and drafting.has_time):
            return
        yield from drafting.fetch_bids(awaited)
