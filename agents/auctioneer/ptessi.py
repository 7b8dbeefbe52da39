"""The sequential single-item auction of pTeSSI (Rizzo 2021, sections II and III.A)."""

from agents.auctioneer.auction import Auction, Steps
from protocol import names


def sell(auction: Auction) -> Steps:
    """The lowest bid of all wins each round. Of equal bids, the lowest-numbered UAV's wins."""
    auction.announce()
    yield
    while bids := auction.bids:
        winner = min(bids, key=lambda uav: (bids[uav].price, names.rank(uav)))
        best = bids[winner]
        if auction.is_on_sale(best.order):
            auction.award(winner, best.order, best.price)
        # The others' schedules are as they were, so their bids stand.
        outdated = [uav for uav, bid in bids.items() if bid.order == best.order]
        auction.ask_again(sorted(outdated, key=names.rank))
        yield


def recall_and_sell(auction: Auction) -> Steps:
    """With each batch of new orders, UAVs first give back those that suit them least."""
    if auction.is_batch:
        auction.call_for_reauction()
        yield
    yield from sell(auction)
