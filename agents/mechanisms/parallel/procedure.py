"""The auctioneer's side of `parallel`."""

from collections import defaultdict

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms.parallel.messages import Keeps, Wins
from agents.mechanisms.price_sheets import Sheets
from agents.mechanisms.sequential import call_for_bids


def sell(auction: Auction) -> Steps:
    """Sell all orders side by side. Repeat that for those which their winners cannot fit in."""
    for _ in call_for_bids(auction):
        yield
        sheets = Sheets(auction)
        while sheets.collect():
            wins = lowest_bidders(sheets.bids_on_orders())
            # A winner is asked first, since a refused award would wait for a later auction.
            for uav, prices in wins.items():
                auction.ask(uav, Wins(orders=tuple(prices)))
            yield
            for uav, prices in wins.items():
                _award_what_is_kept(auction, uav, prices)
            sheets.renew(wins)
            yield


def lowest_bidders(bids: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    """From each order's prices by UAV, each winner's prices by order.

    Of equal bids, that of the UAV with the fewest wins so far is taken, and then the first.
    """
    wins: dict[str, dict[str, float]] = defaultdict(dict)
    for order, prices in bids.items():
        winner = min(prices, key=lambda uav: (prices[uav], len(wins.get(uav, ()))))
        wins[winner][order] = prices[winner]
    return wins


def _award_what_is_kept(auction: Auction, uav: str, prices: dict[str, float]) -> None:
    if isinstance(reply := auction.replies.pop(uav, None), Keeps):
        for order in reply.orders:
            if order in prices and auction.is_on_sale(order):
                auction.award(uav, order, prices[order])
