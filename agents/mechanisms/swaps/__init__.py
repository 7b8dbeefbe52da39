"""SSI with K-swaps (Zheng and Koenig 2009; the thesis's section 2.6.2).

How it works
------------
A sequential auction is played on drafts (`agents.mechanisms.drafts`). Each UAV then lists *partial
swaps* of its draft: some orders that it would give, some that it would take, and what its schedule
would then cost (`partial_swaps`, `strategy`). It does not know who holds the orders that it takes.

The auctioneer joins partial swaps into complete ones, in which every order that is taken is also
given (`complete_swaps`). The unsold orders count as one more party, which takes and gives anything.
A complete swap of at most K exchanges is made if it gains, and only the UAVs that it changes list
their partial swaps again. That goes on until none gains (`procedure`).

If orders are still unsold, the search goes on with weights. An order's weight grows for as long as
it is unsold, so in time it displaces another, which may be easier to place elsewhere. The best
allocation that was seen on the way is awarded.
"""

from agents.mechanisms.mechanism import Mechanism

SSI_SWAPS = Mechanism(f"{__name__}.procedure:sell", f"{__name__}.strategy:SwapStrategy")
