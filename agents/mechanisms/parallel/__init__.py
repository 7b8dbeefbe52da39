"""Parallel single-item auctions: all orders are sold at once, each to its lowest bidder."""

from agents.mechanisms.mechanism import Mechanism

PARALLEL = Mechanism(f"{__name__}.procedure:sell", f"{__name__}.strategy:ParallelStrategy")
