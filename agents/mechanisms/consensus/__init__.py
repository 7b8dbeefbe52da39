"""CBAA and CBBA (Choi, Brunet and How 2009): UAVs agree on orders by radio, with no auctioneer.

How it works
------------
Each UAV keeps a table of who it believes is winning each order (`winners`). It adds orders to its
`bundle` one at a time: the one with the best score by its own schedule and risk (`scores`), among
those for which its bid beats the table's. It broadcasts the table when its own bids change, when a
neighbour is wrong in a way that matters, and at each tick (`transmitter`). Tables are merged by the
paper's table I. A UAV that is outbid drops that order and all that it added later.

Bids are warped so that they never rise along a bundle (Johnson and others 2012), which makes the
exchange end. New orders release only a bundle's tail (Buckman and others 2019). An order that a UAV
has set out for beats every planned bid, and a pickup beats all.

CBAA is the same with a bundle of one. CBBA is also every other mechanism's fallback. `trader` joins
the parts, and `relays` finds where an idle UAV would join a split network.
"""

from agents.mechanisms.mechanism import Mechanism

# No procedure runs, and the strategy is never asked anything: a trader does the work.
LEADERLESS_MECHANISM = Mechanism(bidder="agents.uav.strategy:Strategy")

CBAA = f"{__name__}.trader:Cbaa"
CBBA = f"{__name__}.trader:Cbba"
FALLBACK = f"{__name__}.trader:ConsensusTrader"
