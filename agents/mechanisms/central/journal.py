"""Tells the log what the dispatcher decides, so that `skybid explain` has a story to tell."""

from collections import defaultdict
from collections.abc import Sequence

from agents.auctioneer.auction import Auction
from agents.mechanisms.central.fleet import Snapshot
from agents.mechanisms.central.messages import Decision
from agents.mechanisms.central.search import FleetPlan

_PLANNED = "The dispatcher's plan has it, for now with {uav}."
_LEFT_OUT = "The dispatcher's plan leaves it out, as the fleet's time is worth more elsewhere."
_BEYOND_REACH = "The dispatcher's plan leaves it out, as no UAV could fly it next and be on time."
_MOST_NAMED = 3


class Journal:
    """An order moves from route to route all the time, so only its coming and going are noted."""

    def __init__(self) -> None:
        self._remarks: dict[str, str] = {}  # The latest on each open order.

    def note_plan(self, auction: Auction, snapshot: Snapshot, plan: FleetPlan) -> None:
        """Log the orders that have come into the plan, and those that it now leaves out."""
        routes = zip(snapshot.uavs, plan.routes, strict=True)
        uavs = {job: uav for uav, route in routes for job in route}
        left_out = [job for job in range(snapshot.open_jobs) if job not in uavs]
        in_reach = {
            job
            for planner in snapshot.planners
            for job in planner.insertions((), left_out)["job"].tolist()
        }
        news = defaultdict(list)
        for job, order in enumerate(snapshot.orders[: snapshot.open_jobs]):
            remark = _PLANNED if job in uavs else _LEFT_OUT if job in in_reach else _BEYOND_REACH
            if remark != self._remarks.get(order.id):
                self._remarks[order.id] = remark
                news[remark.format(uav=uavs.get(job))].append(order.id)
        for remark, orders in news.items():
            auction.log(Decision(orders=tuple(orders), remark=remark))
        entries = auction.state.ledger.entries
        self._remarks = {order: said for order, said in self._remarks.items() if order in entries}

    def note_departure(
        self, auction: Auction, uav: str, order: str, chance: float, route: Sequence[str]
    ) -> None:
        """Log why a UAV, for which that `route` was planned, is sent for an order."""
        remark = f"The dispatcher sent {uav}, with a chance of {chance:.0%} to be on time."
        if order not in route[:1]:
            remark += " It would have been idle otherwise."
        elif following := route[1 : 1 + _MOST_NAMED]:
            remark += f" Next in its route: {', '.join(following)}."
        self._remarks.pop(order, None)
        auction.log(Decision(orders=(order,), remark=remark))
