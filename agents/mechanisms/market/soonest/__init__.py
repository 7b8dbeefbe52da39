"""What the market does differently under `auction.objective=soonest`.

The wait itself is priced in `worth`. But it is small beside a delivery, so the usual bids, long
packages at low prices, would seldom hold the quickest way to share the work. So UAVs also bid each
order alone (`bidder`), and prices start near a whole delivery (`procedure`). A large fleet trades
an order among the UAVs that could reach it first (`neighbourhoods`). An idle UAV waits among the
pickups that it has heard of (`posts`).
"""
