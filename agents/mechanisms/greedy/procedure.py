"""An auction among the UAVs that are free, each time one falls free. No order is forgotten."""

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms import sequential


def sell(auction: Auction) -> Steps:
    """Award each free UAV one order, going through the lots until none of them is left free."""
    auction.keep_unsold()
    auction.follow_deliveries()
    has_lot = True
    while has_lot and (free := auction.free_uavs()):
        auction.invite_only(free)
        auction.announce()
        yield
        yield from sequential.award_in_turn(auction, one_each=True)
        has_lot = bool(auction.free_uavs()) and auction.turn_to_next_lot()
    auction.repeat_within(auction.settings.review_s)  # Booked orders fall due in silence.
