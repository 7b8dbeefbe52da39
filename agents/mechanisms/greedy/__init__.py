"""The baseline that plans nothing ahead: free UAVs take one order each."""

from agents.mechanisms.mechanism import Mechanism

GREEDY = Mechanism(f"{__name__}.procedure:sell", f"{__name__}.bidder:GreedyBidder")
