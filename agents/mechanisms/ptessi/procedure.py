"""pTeSSI is the plain sequential auction. This adds its re-auction (Rizzo 2021, section III.A)."""

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms.sequential import award_in_turn, recall, sell

__all__ = ["award_in_turn", "recall", "recall_and_sell", "sell"]  # Release 0.1 had them all here.


def recall_and_sell(auction: Auction) -> Steps:
    """Let the UAVs give orders back, and sell those with the new ones."""
    yield from recall(auction)
    yield from sell(auction)
