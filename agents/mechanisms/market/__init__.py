"""The market: an iterative combinatorial auction that commits late.

How it works
------------
A UAV that falls free asks for an auction (`strategy`). The auctioneer picks the UAVs that might
trade with it, and the orders that lie near them (`neighbourhoods`). It posts a price for each
order, and a price of time that follows demand (`time_prices`).

Each UAV searches for the schedules that are worth most at those prices (`search`), and bids them
as packages, which name their orders and nothing of the route (`packages`). The auctioneer moves
the prices towards those that clear the market, and asks again. It then picks the packages of
greatest total worth that share no order or UAV (`winner_determination`, `packing`).

A package that wins is only assigned provisionally. An order is awarded when a free UAV sets out
for it, and all else is on offer again in the next auction. So a plan never has to be taken back,
and a restart of the auctioneer loses only prices.

Prices and neighbourhoods are estimates. Lest they keep an idle UAV from work, it may offer to fly
an order that is left over (`worth.left_overs`). `procedure` is the auctioneer's whole side.
"""

from agents.mechanisms.mechanism import Mechanism

MARKET = Mechanism(f"{__name__}.procedure:sell", f"{__name__}.strategy:MarketStrategy")
