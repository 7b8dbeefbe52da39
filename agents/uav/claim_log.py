"""Tells the log which orders enter and leave a UAV's schedule, whatever the mechanism."""

from agents.uav.strategy import UavContext
from agents.uav.trader import Trader
from protocol.messages import Order
from protocol.messages.claims import Claim, Release
from protocol.names import LOG
from protocol.participant import Draft


class ClaimLog:
    """The claims that stand in the log. `is_due` makes the next call of `entries` look afresh."""

    def __init__(self, context: UavContext, trader: Trader) -> None:
        self.is_due = False
        self._context = context
        self._trader = trader
        self._claimed: dict[str, None] = {}
        self._seen: list[Order] = context.schedule.orders

    def fulfil(self, order: str | None) -> None:
        """The order has been picked up, so its claim needs no release."""
        self._claimed.pop(order or "", None)

    def entries(self) -> list[Draft]:
        """What has changed since the last call. The UAV must know its aircraft.

        While UAVs bid against each other an order may change hands many times in a second. So
        under consensus a claim is logged only when `is_due`: at a tick, or as an action starts.
        """
        schedule = self._context.schedule
        trader = self._trader
        if schedule.orders is self._seen and not self.is_due:
            return []
        self._seen = schedule.orders
        held = schedule.held_ids(self._context.now_s)
        drafts = []
        for order in [order for order in self._claimed if order not in held]:
            del self._claimed[order]
            drafts.append(Draft(LOG, trader.releases.get(order) or Release(order=order)))
        trader.releases.clear()
        waiting = [order.id for order in schedule.orders]
        action = schedule.aircraft_at(self._context.now_s).action
        if action and action.kind == "pickup" and action.order:
            waiting.append(action.order)
        for order in waiting if self.is_due or not trader.is_on else ():
            if order not in self._claimed:
                self._claimed[order] = None
                drafts.append(Draft(LOG, Claim(order=order, bid=trader.score_of(order))))
        self.is_due = False
        return drafts
