"""pTeSSI (Rizzo 2021): a sequential single-item auction in which bids price risk."""

from agents.mechanisms.mechanism import Mechanism

PTESSI = Mechanism()
PTESSI_RE = Mechanism(f"{__name__}.procedure:recall_and_sell")
