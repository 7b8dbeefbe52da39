"""Puts the messages about one order into plain words."""

from collections import defaultdict

from protocol import names
from protocol.directory import Directory
from protocol.messages import Message, Order, auctions, changes, flight, market, orders
from protocol.messages.auctions import DeclineReason
from protocol.messages.custom import Custom
from protocol.messages.negotiation import Negotiation
from protocol.messages.promises import OrderDeclined
from skybid.analysis.answers import (
    describe_outcome,
    describe_promise,
    describe_window,
    is_moved_or_delayed,
)
from skybid.analysis.consensus_story import CONSENSUS_TYPES, ConsensusStory
from skybid.analysis.holders import HOLDER_TYPES, is_about
from skybid.analysis.negotiation_story import describe_negotiation
from skybid.analysis.story_lines import Line, folded
from skybid.support.text import clock_time, counted, listed

STORY_TYPES = (
    *("order_placed", "bid", "decline", "award", "award_refused", "reauction", "revoke"),
    *("uav_silent", "auction_closed", "package_bids", "allocation", "order_accepted", "plan"),
    *("action_ended", "action_refused", "aircraft_down", "parcel_ready", "order_closed"),
    *("change_outcome", "order_changed", "order_suspended", "auction_request", "heartbeat"),
    *("order_declined", "custom", "negotiation", "start_action", *CONSENSUS_TYPES, *HOLDER_TYPES),
)
_LONGEST_FIELD = 60
_LONGEST_REMARK = 500
_FOR_A_SWAP = "flight to a hub, where it meant to swap first"
DECLINES: dict[DeclineReason | str, str] = {
    "window_shut": "the window had shut",
    "out_of_range": "no battery lasts the trip",
    "too_heavy": "it is too heavy",
    "too_late": "no place in the schedule makes the window",
    "too_risky": "the risk of missing a window was over the limit",
    "busy": "busy with another order",
    "bundled": "its whole bundle does not fit",
    "outbid": "other orders were worth more",
    "not_due": "it was too early to set out",
    "off_shift": "its pickup would be outside the shift",
    "stale": "the award was out of date",
}
_RETURNS = {
    "gain": "a re-auction had called it back",
    "risk": "the risk of its plan had passed the limit",
    "parcel_gone": "the parcel was gone",
    "zone": "no-fly zones had put it out of reach",
    "weather": "the wind had put it out of reach",
    "off_duty": "its shift was over, or it was retired or out of battery",
}
_REQUESTS = {
    "submit": "A submission",
    "cancel": "A cancellation",
    "move": "A new address",
    "delay": "A later parcel",
}


class Narrator:
    """Builds one order's story from its messages. `order` is None until it is placed.

    `is_auctioneer_down` is the state at its placement. It hears what its `operator` sees.
    """

    def __init__(
        self, name: str, is_auctioneer_down: bool, directory: Directory, operator: str
    ) -> None:
        self.operator = operator
        self._directory = directory
        self.order: Order | None = None
        self._name = name
        self._lines: list[Line] = []
        self._claimants: dict[int, str] = {}  # By line.
        self._consensus = ConsensusStory(name, is_auctioneer_down, self._say, self._say_of_claim)
        self._outcome = ""
        self._outcome_at_stop = "was cancelled: the run was stopped"
        self._now_s = 0.0
        self._auction = 0
        self._bids: dict[str, auctions.Bid] = {}  # In this auction, by UAV.
        self._declines: dict[str, DeclineReason] = {}
        self._packages: dict[str, float] = {}  # The worth of each UAV's best that held the order.
        self._unsold: tuple[str, int, int] | None = None  # What was said, on which line, how often.
        self._plug_in_lines: set[str] = set()  # In this auction.
        self._has_remarks = False  # The mechanism tells of the sale in its own words.
        self._unsold_lines: set[int] = set()
        self._is_answered = False
        self._is_promised = False
        self._is_changed = False  # Since the promise.
        self._pencilled = ""
        self._last_flight = _FOR_A_SWAP
        self._reserved_s: dict[str, float] = {}  # When each UAV asked for its present flight.
        self._called_off = "", 0.0  # Whose action last was, and when.
        self._volunteers: set[str] = set()
        self._risks: list[float] = []
        self._told: set[tuple[str, str, int]] = set()

    def story(self, is_stopped: bool) -> list[Line]:
        """The outcome so far, and then a line for each event in order of time.

        In a run that `is_stopped`, an order with no outcome ends as orders.csv says that it did.
        """
        outcome = self._outcome or (self._outcome_at_stop if is_stopped else "is not final yet")
        return [Line(None, f"Order {self._name} {outcome}."), *folded(self._lines, self._claimants)]

    def hear(self, message: Message) -> None:
        """Take the next message that `messages_about` gives for this order and `STORY_TYPES`."""
        self._now_s = message.time_s
        body = message.body
        if not is_about(self._name, message):
            self._consensus.hear(message)
            return
        if (auction := getattr(body, "auction", None)) and auction > self._auction:
            self._auction = auction
            self._bids = {}
            self._declines = {}
            self._packages = {}
            self._plug_in_lines = set()
        uav = message.sender if names.role_of(message.sender) == names.UAV else message.recipient
        if isinstance(body, auctions.Award | auctions.AwardRefused | auctions.Revoke):
            event = (body.type, uav, body.epoch)
            if event in self._told:  # These are repeated until they are heard.
                return
            self._told.add(event)
        if isinstance(body, Custom):
            self._said_by_a_plug_in(body, message)
        self._hear_of_the_order(body, message.sender)
        self._hear_of_its_sale(body, uav)
        self._hear_of_its_holder(body, uav, message.sender)
        self._consensus.hear(message)

    def _hear_of_the_order(self, body: object, sender: str) -> None:
        match body:
            case orders.OrderPlaced():
                self._placed(body)
            case changes.ChangeOutcome():
                self._asked_to_change(body)
            case changes.OrderChanged():
                self._changed(body)
            case changes.OrderSuspended():
                self._say(f"Taken off sale while {body.reason}.")
            case auctions.OrderAccepted():
                self._promised(body)
            case OrderDeclined():
                offer = f" Offered {describe_window(body.offer)} instead." if body.offer else ""
                self._say_answer(f"The customer was told no: {body.reason}.{offer}")
            case flight.ParcelReady():
                self._say("The parcel was ready.")
            case orders.OrderClosed():
                self._closed(body, is_by_the_book=sender == names.CUSTOMERS)

    def _hear_of_its_sale(self, body: object, uav: str) -> None:
        self._has_remarks &= not isinstance(body, auctions.Bid | auctions.Decline)
        match body:
            case auctions.Bid():
                self._bids[uav] = body
            case auctions.Decline():
                self._declines[uav] = body.reasons[self._name]
            case market.PackageBids():
                self._bid_in_package(body, uav)
            case auctions.Allocation():
                self._pencilled_in(body, uav)
            case auctions.AuctionRequest():
                self._volunteers.add(uav)
            case auctions.Award() if (body.auction, body.round) != auctions.ADOPTION:
                self._awarded(body, uav)
            case auctions.AuctionClosed():
                self._not_sold(body)
            case auctions.AwardRefused():
                self._say(f"{uav} refused the award: {DECLINES[body.reason]}.")

    def _hear_of_its_holder(self, body: object, uav: str, sender: str) -> None:
        match body:
            case auctions.Reauction():
                self._say(f"{uav} gave it back, as {_RETURNS[body.reason]}.")
            case auctions.Revoke():
                self._say(f"The claim of {uav} was revoked, as {body.reason}.")
            case auctions.UavSilent() if sender == names.CUSTOMERS:
                self._say(f"The customers' book stopped counting on {body.uav}, which was silent.")
            case auctions.UavSilent():
                self._say(f"{body.uav} fell silent, so the order went back to auction.")
            case auctions.PlanReport():
                self._risks.append(body.risk)
            case auctions.Heartbeat():
                self._held_up(body, uav)
            case flight.StartAction(kind="fly", depart_s=float()):
                if self._called_off != (uav, self._now_s):  # Then its hold goes on.
                    self._reserved_s[uav] = self._now_s
            case flight.ActionEnded():
                self._acted(body, uav)
            case flight.AircraftDown(cause="stranded"):
                hold = f" a hold of {body.hold_s:.0f} s for other traffic" if body.hold_s else ""
                self._say(f"{uav} was stranded with the parcel: its battery might not last{hold}.")
            case flight.AircraftDown():
                during = f"its {body.action.kind}" if body.action else self._last_flight
                self._say(f"The battery of {uav} ran empty in {during}, and forced it to land.")
            case Negotiation():
                self._say(describe_negotiation(body, self._name, self._directory))
            case flight.ActionRefused():
                self._called_off = uav, self._now_s
                self._say(f"{uav} could not start its {body.kind}: {body.reason}.")

    def _say(self, text: str) -> None:
        self._lines.append(Line(self._now_s, text))

    def _say_of_claim(self, text: str, uav: str) -> None:
        self._claimants[len(self._lines)] = uav
        self._say(text)

    def _say_answer(self, text: str) -> None:
        """An answer stands for the auctions that led to it. After a yes, none need sell it soon."""
        while len(self._lines) - 1 in self._unsold_lines:
            self._lines.pop()
        self._unsold_lines.clear()
        self._is_answered = True
        self._say(text)

    def _why_declined(self) -> str:
        by_reason = defaultdict(list)
        for uav in sorted(self._declines, key=names.rank):
            by_reason[self._declines[uav]].append(uav)
        return "".join(f" {listed(uavs)} declined: {DECLINES[r]}." for r, uavs in by_reason.items())

    def _placed(self, body: orders.OrderPlaced) -> None:
        if self.order is None:
            self.order = order = body.order
            ready = f" Its parcel is due at {clock_time(order.ready_s)}." if order.ready_s else ""
            window = f"{clock_time(order.earliest_s)} to {clock_time(order.latest_s)}"
            placed = f"Placed with {self.operator}" if self.operator else "Placed"
            self._say(f"{placed}, to be delivered from {window}.{ready}")

    def _promised(self, body: auctions.OrderAccepted) -> None:
        self._is_promised = True
        if body.arrival_s is None or body.chance is None:
            self._say("Promised to the customer.")
        else:
            promise = describe_promise(body.arrival_s, body.chance)
            self._say_answer(f"Promised to the customer {promise}.")

    def _asked_to_change(self, body: changes.ChangeOutcome) -> None:
        if body.refusal:
            self._say(f"{_REQUESTS[body.kind]} was refused: {body.refusal}.")
        elif body.kind == "cancel" and not body.is_repeat:
            self._say("The customer cancelled it.")

    def _changed(self, body: changes.OrderChanged) -> None:
        before = self.order
        self.order = body.order
        if before and self._is_promised:
            self._is_changed |= is_moved_or_delayed(before, body.order)
        if before and before.dropoff != body.order.dropoff:
            self._say("The drop-off moved to {:.5f}, {:.5f}.".format(*body.order.dropoff))
        elif before and before.latest_s != body.order.latest_s:
            self._say("The customer took the offer.")
        else:
            self._say(
                f"The kitchen is late: the parcel is due at {clock_time(body.order.available_s)}."
            )

    def _bid_in_package(self, body: market.PackageBids, uav: str) -> None:
        if self._name in body.infeasible:
            self._declines[uav] = body.infeasible[self._name]
        for package in body.packages:
            if self._name in package.orders:
                self._packages[uav] = max(package.value, self._packages.get(uav, package.value))

    def _said_by_a_plug_in(self, body: Custom, message: Message) -> None:
        """With its short fields only. One that is sent again in the same auction is told once."""
        remark = body.payload.get("remark")
        if message.recipient == names.LOG and isinstance(remark, str):
            self._has_remarks = True
            self._say(remark[:_LONGEST_REMARK])
            return
        fields = (f"{key} {_shown(value)}" for key, value in body.payload.items())
        details = listed(field for field in fields if len(field) < _LONGEST_FIELD)
        kind = body.kind.rpartition(":")[2]
        text = f"{kind} from {message.sender} to {message.recipient}"
        text += f": {details}." if details else "."
        if text not in self._plug_in_lines:
            self._plug_in_lines.add(text)
            self._say(text)

    def _pencilled_in(self, body: auctions.Allocation, uav: str) -> None:
        if uav != self._pencilled:
            self._pencilled = uav
            others = listed(order for order in body.orders if order != self._name)
            company = f"with {others}" if others else "alone"
            self._say(f"Auction {body.auction}: pencilled in for {uav}, {company}.")

    def _held_up(self, body: auctions.Heartbeat, uav: str) -> None:
        text = f"{uav} waits with the parcel, as {body.obstacle}."
        if self._lines[-1].text != text:
            self._say(text)

    def _awarded(self, body: auctions.Award, uav: str) -> None:
        if self._has_remarks:
            self._say(f"Auction {body.auction}: awarded to {uav}.")
            return
        text = f"Auction {body.auction}: {uav} won it"
        if uav in self._volunteers and not self._packages:
            text += " and set out. It was idle, and had offered to fly it."
        elif self._packages:
            rivals = [f"{u} {worth:.2f}" for u, worth in self._packages.items() if u != uav]
            text += f" and set out. Its package, worth {body.price:.2f} deliveries, was part of the"
            text += " best total for the fleet."
            text += f" Other packages with it: {listed(rivals)}." if rivals else ""
        elif bid := self._bids.get(uav):
            self._risks.append(bid.risk)
            ranked = sorted(self._bids.items(), key=lambda item: item[1].price)
            rivals = [f"{other} {own.price:.4g}" for other, own in ranked if other != uav]
            is_tied = sum(own.price == bid.price for own in self._bids.values()) > 1
            is_lowest = bid.price <= ranked[0][1].price
            text += f" with {'the lowest' if is_lowest else 'its'} bid, {bid.price:.4g},"
            text += f" at a risk of {bid.risk:.0%}."
            text += " A tie goes to the lowest-numbered UAV." if is_tied else ""
            text += (
                f" Other bids: {listed(rivals)}." if rivals else " No other UAV ranked it first."
            )
        else:  # As the later orders of a bundle are won, and any under a plug-in's own exchange.
            text += f" at a price of {body.price:.4g}."
        text += self._why_declined()
        self._say(text)

    def _not_sold(self, body: auctions.AuctionClosed) -> None:
        if self._is_answered or self._has_remarks or (self._pencilled and self._packages):
            return
        why = self._why_declined()
        if self._packages:
            why += " It was bid on, but in no package that won."
        why = why or " No UAV bid for it."
        if self._unsold and self._unsold[:2] == (why, len(self._lines)):
            self._unsold = why, len(self._lines), self._unsold[2] + 1
            span = f"{counted(self._unsold[2], 'auction')} up to {clock_time(self._now_s)}"
            self._lines[-1] = self._lines[-1]._replace(text=f"Not sold in {span}.{why}")
        else:
            self._unsold_lines.add(len(self._lines))
            self._say(f"Auction {body.auction}: not sold.{why}")
            self._unsold = (why, len(self._lines), 1)
            self._pencilled = ""

    def _acted(self, body: flight.ActionEnded, uav: str) -> None:
        action = body.action
        taken = f"in {self._now_s - body.action.start_s:.0f} s"
        # A flight for a swap names no order, and so is never heard here.
        self._last_flight = "flight" if body.aircraft.is_down else _FOR_A_SWAP
        if action.is_cut_short:
            self._say(f"{uav} cut its flight short after {action.km:.1f} km.")
        elif action.kind == "swap":
            self._say(f"{uav} handed the parcel in at a hub.")
        elif action.kind == "fly":
            goal = "customer" if body.aircraft.parcel else "pickup"
            hold_s = action.start_s - self._reserved_s.pop(uav, action.start_s)
            held = f", after a hold of {hold_s:.0f} s for other traffic" if hold_s >= 1 else ""
            self._say(f"{uav} reached the {goal}: {action.km:.1f} km {taken}{held}.")
        else:
            deed = "loaded" if action.kind == "pickup" else "handed over"
            self._say(f"{uav} {deed} the parcel {taken}.")
            if action.kind == "dropoff" and self.order:  # The auctioneer may never close it.
                status = self.order.verdict(self._now_s)[0].replace("_", " ")
                self._outcome_at_stop = f"was delivered {status} by {uav}, before the run stopped"

    def _closed(self, body: orders.OrderClosed, is_by_the_book: bool) -> None:
        if is_by_the_book or body.delivered_s is None:
            keeper = " in the customers' book" if is_by_the_book else ""
            self._say(f"Closed as {body.status.replace('_', ' ')}{keeper}.")
        if self._is_promised:
            self._say(describe_outcome(body.status, self._is_changed))
        if body.delivered_s is None:
            fate = "not served" if body.status == "unserved" else body.status
            self._outcome = f"was {fate}: {body.reason}"
            return
        assert self.order is not None
        how = body.reason or f"with {self.order.latest_s - body.delivered_s:.0f} s to spare"
        self._outcome = f"was delivered {body.status.replace('_', ' ')} by {body.uav}, {how}"
        if self._risks and max(self._risks) < 0.005:
            self._outcome += ". No plan with it had any risk to speak of"
        elif self._risks:
            self._outcome += (
                ". The risk that a plan with it would miss some window went up to "
                f"{max(self._risks):.0%}, and was {self._risks[-1]:.0%} when last weighed"
            )


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
