"""A dispatcher that is sent every UAV's state, and replans the whole fleet. It is no auction.

How it works
------------
The dispatcher stands in the auctioneer's place (`procedure`). When a UAV falls free, is due to set
out, or orders arrive, it asks the UAVs for their states (`messages`, `strategy`). From each it
builds the very planner that the UAV has (`fleet`), so zones, wind, shifts, builds and learned laws
all count as they do on board.

A plan is a route for each UAV. It is worth what the market's packages are: its expected deliveries
on time, less a price of time that stands for the orders still to come (`prices`). Two searches
improve the last plan. When there are new orders, PyVRP routes the fleet afresh, in a model with
fixed durations and a rough battery (`solver`). Annealing then mends that plan and the last one by
their true worth, with risk and swaps (`annealing`, `moves`, `trials`). Both stop after a count of
moves (`search`), so a run repeats exactly.

Only a route's first order is ever awarded, as a free UAV sets out for it. So nothing has to be
taken back, and a restart loses only a warm start. A large fleet is replanned in parts (`parts`).
"""

from agents.mechanisms.mechanism import Mechanism

CENTRAL = Mechanism(
    f"{__name__}.procedure:dispatch",
    f"{__name__}.strategy:Reporter",
    needs={"pyvrp": "skybid[central]"},
    notice="this is no auction. Every UAV sends its state to a dispatcher, which plans for all",
)
