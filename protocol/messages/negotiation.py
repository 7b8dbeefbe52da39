"""How two operators bargain over which of their flights goes first.

The *buyer* holds the token, and is delayed by a flight that has yet to leave, whose UAV is the
*seller*. They make offers in turn, the buyer first. The clock passes each on without a name, an
order or a reason, so neither learns more of the other than a reservation and a price.
"""

from typing import Annotated, Literal

from pydantic import Field

from protocol.messages.airspace import Reservation
from protocol.messages.base import Content, Count, OrderId, Text, from_to, omit_if_default
from protocol.names import CLOCK, LOG, UAV

MAX_PRICE = 1e6

Price = Annotated[float, Field(ge=0, le=MAX_PRICE)]  # The credits that the buyer pays the seller.
NegotiationOutcome = Literal["deal", "refused", "deadline", "silence", "no_credit", "overtaken"]


class WayBid(Content):
    """A UAV's move: it offers a `price`, accepts the other's, or refuses to go on.

    A buyer opens with the place of the `rival` flight among its token's reservations. Each side's
    first move has the `flight` that it would take after a deal, and the `order` that is at stake.
    """

    routes = from_to(UAV, CLOCK)

    type: Literal["way_bid"] = "way_bid"
    move: Literal["offer", "accept", "refuse"]
    price: Price = omit_if_default(0.0)
    rival: Count | None = omit_if_default(None)
    flight: Reservation | None = omit_if_default(None)
    order: OrderId | None = omit_if_default(None)


class WayOffer(Content):
    """The other side's offer in that `turn`, from 1, and the `balance` of the UAV's own operator.

    The first also has the `reservations` that the seller would have to keep clear of.
    """

    routes = from_to(CLOCK, UAV)

    type: Literal["way_offer"] = "way_offer"
    turn: Count
    price: Price
    balance: float
    reservations: tuple[Reservation, ...] = omit_if_default(())


class Negotiation(Content):
    """Tells the log how one went. A deal is at the last of the `offers`.

    The buyer's flight then leaves at `leaves_s`, and the seller's lands `yielded_s` later.
    """

    routes = from_to(CLOCK, LOG)

    type: Literal["negotiation"] = "negotiation"
    buyer: Text
    seller: Text
    buyer_order: OrderId | None
    seller_order: OrderId | None
    offers: tuple[Price, ...]
    outcome: NegotiationOutcome
    leaves_s: float | None = omit_if_default(None)
    yielded_s: float | None = omit_if_default(None)

    def order_ids(self) -> list[str]:
        """Those that were at stake."""
        return [order for order in (self.buyer_order, self.seller_order) if order]
