"""A mechanism in one file: the most urgent order goes to the UAV with the least detour.

skybid run --mechanism examples.deadline_first:MECHANISM --set auction.options.risk_km=20
"""

from pydantic import Field

from protocol import Order
from skybid import Mechanism, Options, Payload, Strategy


class Settings(Options):
    risk_km: float = Field(30, ge=0)  # A sure miss is as bad as this long a detour.


class Call(Payload):
    """From the auctioneer: what would this order cost you?"""

    order: Order


class Offer(Payload):
    """From a UAV that can take it."""

    order: str
    detour_km: float
    added_risk: float


class Courier(Strategy):
    """The UAVs' side."""

    def answer(self, call):
        before = self.outlook
        quote = self.quote(call.order)
        if quote is None:
            return None
        after = quote.plan.outlook
        return Offer(
            order=call.order.id,
            detour_km=(after.distance_m - before.distance_m) / 1000,
            added_risk=after.risk - before.risk,
        )


def sell(auction):
    """The auctioneer's side."""
    auction.keep_unsold()
    risk_km = auction.settings.options.risk_km
    for order in sorted(auction.on_sale, key=lambda order: order.latest_s):
        auction.ask_all(Call(order=order))
        yield  # Until every UAV has answered, or has timed out.
        costs = {
            uav: offer.detour_km + risk_km * offer.added_risk
            for uav, offer in auction.replies.items()
        }
        if costs and auction.is_on_sale(order.id):
            winner = min(sorted(costs), key=costs.get)
            auction.award(winner, order.id, costs[winner])
            yield


MECHANISM = Mechanism(sell, Courier, options=Settings)
