"""Carries offers between two operators' UAVs, and keeps the accounts of their credits.

It decides nothing for them. It keeps them to their turns, to the deadline and to the credit limit.
"""

from collections import defaultdict

from airspace.reservations import FlightPlan
from protocol.briefings import Physics
from protocol.checkpoints import Checkpointed
from protocol.directory import Directory
from protocol.messages.airspace import Reservation
from protocol.messages.negotiation import Negotiation, NegotiationOutcome, WayBid, WayOffer
from protocol.names import LOG
from protocol.participant import Draft
from sim_clock.traffic_service import TrafficService


class Negotiations(Checkpointed):
    """At most one is open, as its buyer holds the token. `flights` are those after a deal."""

    _balances: defaultdict[str, float]

    def __init__(self, physics: Physics, directory: Directory, traffic: TrafficService) -> None:
        self.is_open = False
        self.buyer = self.seller = ""
        self.flights: dict[str, Reservation] = {}
        self._physics = physics
        self._directory = directory
        self._traffic = traffic
        self._balances = defaultdict(float)
        self._orders: dict[str, str | None] = {}
        self._offers: list[float] = []

    def balance_of(self, uav: str) -> float:
        """What the UAV's operator is owed, or with a minus sign what it owes."""
        return self._balances[self._operator_of(uav)]

    def open(self, buyer: str, seller: str) -> None:
        """Begin one, in which the buyer has the first move."""
        self.is_open = True
        self.buyer = buyer
        self.seller = seller
        self.flights = {}
        self._orders = {}
        self._offers = []

    def drop(self) -> None:
        """Forget any that is open, as its buyer has walked away."""
        self.is_open = False

    def awaits(self, uav: str) -> bool:
        """Whether the next move is this UAV's."""
        return self.is_open and uav == (self.buyer, self.seller)[len(self._offers) % 2]

    def take(self, uav: str, bid: WayBid, now_s: float) -> Draft | NegotiationOutcome:
        """Take the awaited move. Gives the offer for the other side, or how it has ended."""
        self._orders.setdefault(uav, bid.order)
        if bid.flight:
            self.flights.setdefault(uav, bid.flight)
        is_last = len(self._offers) == self._physics.negotiation.turns
        if bid.move == "accept" and self._offers and uav in self.flights:
            return "deal" if self._offers[-1] <= self._credit_of(self.buyer) else "no_credit"
        if bid.move != "offer" or is_last or uav not in self.flights:
            return "deadline" if is_last else "refused"
        self._offers.append(bid.price)
        other = self.seller if uav == self.buyer else self.buyer
        offer = WayOffer(
            turn=len(self._offers),
            price=bid.price,
            balance=self.balance_of(other),
            reservations=() if self._offers[1:] else self._sky_of_the_seller(now_s),
        )
        return Draft(other, offer)

    def end(self, outcome: NegotiationOutcome, **details: float) -> Draft:
        """Close it, and give its record for the log."""
        self.is_open = False
        record = Negotiation(
            buyer=self.buyer,
            seller=self.seller,
            buyer_order=self._orders.get(self.buyer),
            seller_order=self._orders.get(self.seller),
            offers=tuple(self._offers),
            outcome=outcome,
        )
        return Draft(LOG, record.model_copy(update=details))

    def settle(self, yielded: FlightPlan) -> Draft:
        """Close it with a deal at the last offer. `yielded` is the flight that the seller had."""
        self._balances[self._operator_of(self.buyer)] -= self._offers[-1]
        self._balances[self._operator_of(self.seller)] += self._offers[-1]
        slots = self._traffic.slots
        yielded_s = slots[self.seller].delay_s(yielded)
        return self.end("deal", leaves_s=slots[self.buyer].depart_s, yielded_s=yielded_s)

    def _sky_of_the_seller(self, now_s: float) -> tuple[Reservation, ...]:
        reserved = self._traffic.reserved_against(self.seller, now_s)
        others = self._physics.reservations(each for each, uav in reserved if uav != self.seller)
        return (*others, self.flights[self.buyer])

    def _credit_of(self, uav: str) -> float:
        uavs = len(self._directory.operators[self._operator_of(uav)].uavs)
        return self.balance_of(uav) + self._physics.negotiation.credit_limit * uavs

    def _operator_of(self, uav: str) -> str:
        return str(self._directory.operator_of(uav))
