"""pTeSSB (Rizzo 2021): pTeSSI with orders that are sold in bundles."""

from agents.mechanisms.mechanism import Mechanism

_BIDDER = f"{__name__}.bidder:BundleBidder"

PTESSB = Mechanism(f"{__name__}.procedure:sell", _BIDDER)
PTESSB_RE = Mechanism(f"{__name__}.procedure:recall_and_sell", _BIDDER)
