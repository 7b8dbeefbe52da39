"""TeSSI (Nunes and Gini 2015): a UAV bids only on what holds in the worst case."""

from agents.mechanisms.mechanism import Mechanism

TESSI = Mechanism(bidder=f"{__name__}.bidder:TessiBidder")
