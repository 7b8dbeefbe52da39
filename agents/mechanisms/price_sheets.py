"""An exchange in which each UAV prices all that is on sale at once: the auctioneer's side."""

from collections.abc import Iterable

from agents.auctioneer.auction import Auction
from protocol import names
from protocol.messages.base import OrderId
from protocol.messages.custom import Payload


class PriceSheet(Payload):
    """A UAV's bids, each against its present schedule. What it cannot take is left out.

    `clusters` has a price for each bundle that it can take whole, by the bundle's first order.
    """

    prices: dict[OrderId, float]
    clusters: dict[OrderId, float] = {}  # noqa: RUF012  Pydantic copies it.


class Sheets:
    """The sheets that stand in one auction, `by_uav`. One stands until its UAV is asked again."""

    def __init__(self, auction: Auction) -> None:
        self.by_uav: dict[str, PriceSheet] = {}
        self._auction = auction

    def collect(self) -> bool:
        """Take in the last round's sheets, and give whether any stands."""
        replies = self._auction.replies
        for uav, reply in list(replies.items()):
            if isinstance(reply, PriceSheet):
                self.by_uav[uav] = reply
                del replies[uav]
        on_duty = self._auction.state.fleet.intersection(self.by_uav)
        self.by_uav = {uav: self.by_uav[uav] for uav in sorted(on_duty, key=names.rank)}
        return bool(self.by_uav)

    def bids_on_orders(self) -> dict[str, dict[str, float]]:
        """For each order on sale that has a bid, the prices by UAV, lowest-numbered first."""
        bids: dict[str, dict[str, float]] = {order.id: {} for order in self._auction.on_sale}
        for uav, sheet in self.by_uav.items():
            for order, price in sheet.prices.items():
                if order in bids:
                    bids[order][uav] = price
        return {order: prices for order, prices in bids.items() if prices}

    def renew(self, winners: Iterable[str]) -> None:
        """Ask the winners for new sheets, and each UAV whose sheet has nothing left on sale.

        The latter then decline, which gives an unsold order its reasons.
        """
        auction = self._auction
        spent = (
            uav
            for uav, sheet in self.by_uav.items()
            if not any(map(auction.is_on_sale, sheet.prices))
        )
        asked = sorted({*winners, *spent}, key=names.rank)
        for uav in asked:
            if sheet := self.by_uav.pop(uav, None):
                auction.strike_off(sheet.prices)
        auction.ask_again(asked)
