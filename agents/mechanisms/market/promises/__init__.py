"""The market under `auction.market.promise`: each customer hears yes or no at once.

How it works
------------
Each UAV has a standing schedule of promised orders. It bids that schedule, and those that differ
from it by an order given up, taken on, or both (`exchanges`, `bidder`). A missed window costs a bid
`broken_weight` deliveries, so it pays to leave slack (`worth.trails`).

The auctioneer picks bids that keep every promised order placed, tells the UAVs, and asks again from
there (`procedure`). So orders move round rings of UAVs to make room, and no UAV sees another's
schedule. A new order that is in a winning bid is promised.

For any other, UAVs name the earliest window that they could promise (`offers`), and the best of
those goes out with the no (`enquiries`). A quote is the same question, with nothing ordered.
"""
