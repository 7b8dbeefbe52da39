"""An auction among the UAVs that are free, each time one falls free. No order is forgotten."""

from agents.auctioneer import ptessi
from agents.auctioneer.auction import Auction, Steps


def sell(auction: Auction) -> Steps:
    auction.keep_unsold()
    auction.follow_deliveries()
    auction.invite_only(auction.free_uavs())
    auction.announce()
    yield
    yield from ptessi.award_in_turn(auction, one_each=True)
