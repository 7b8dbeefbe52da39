"""An order's story in plain words."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from functools import singledispatchmethod
from typing import NamedTuple

from protocol import names
from protocol.messages import Message, Order, auctions, changes, flight, market, orders
from protocol.messages.auctions import DeclineReason
from skybid.analysis.archive import Archive
from skybid.run_folder import RunFolder
from skybid.scenario.orders.plain import REASON_COLUMN
from skybid.support.text import clock_time, counted, from_cell, listed

_TYPES = (
    *("order_placed", "bid", "decline", "award", "award_refused", "reauction", "revoke"),
    *("uav_silent", "auction_closed", "package_bids", "allocation", "order_accepted", "plan"),
    *("action_ended", "action_refused", "parcel_ready", "order_closed"),
    *("change_outcome", "order_changed", "order_suspended", "auction_request", "heartbeat"),
)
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
    "stale": "the award was out of date",
}
_RETURNS = {
    "gain": "it cost its schedule more than the re-auction threshold",
    "risk": "the risk of its plan had passed the limit",
    "parcel_gone": "the parcel was gone",
    "zone": "no-fly zones had put it out of reach",
    "off_duty": "it was retired",
}
_REQUESTS = {
    "submit": "A submission",
    "cancel": "A cancellation",
    "move": "A new address",
    "delay": "A later parcel",
}


class Line(NamedTuple):
    time_s: float | None
    text: str


def story_of(folder: RunFolder, log: Archive, order: str) -> list[Line]:
    """Empty if the run has no such order. It starts with the outcome."""
    teller = _Teller(order)
    for message in log.messages(types=_TYPES, order=order):
        teller.hear(message)
    return teller.story() if teller.order else _from_the_table(folder, order)


def stories_of(log: Archive, wanted: Iterable[str]) -> dict[str, list[Line]]:
    """Many at once, in one pass over the log."""
    tellers = {order: _Teller(order) for order in wanted}
    for message in log.messages(types=_TYPES):
        for order in tellers.keys() & message.body.order_ids():
            tellers[order].hear(message)
    return {order: teller.story() for order, teller in tellers.items()}


def _from_the_table(folder: RunFolder, order: str) -> list[Line]:
    """For an order that never reached the log."""
    path = folder.path / "inputs" / "orders.csv"
    if path.is_file():
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                if from_cell(row["id"]) == order:
                    if reason := row.get(REASON_COLUMN):
                        return [Line(None, f"Order {order} was rejected: {reason}.")]
                    return [Line(None, f"Order {order} had not been placed when the log ends.")]
    return []


class _Teller:
    def __init__(self, name: str) -> None:
        self.order: Order | None = None
        self._name = name
        self._lines: list[Line] = []
        self._outcome = "is not final yet"
        self._now_s = 0.0
        self._auction = 0
        self._bids: dict[str, auctions.Bid] = {}  # In this auction, by UAV.
        self._declines: dict[str, DeclineReason] = {}
        self._packages: dict[str, float] = {}  # The worth of each UAV's best that held the order.
        self._unsold: tuple[str, int, int] | None = None  # What was said, on which line, how often.
        self._pencilled = ""
        self._volunteers: set[str] = set()
        self._risks: list[float] = []
        self._told: set[tuple[str, str, int]] = set()

    def story(self) -> list[Line]:
        return [Line(None, f"Order {self._name} {self._outcome}."), *self._lines]

    def hear(self, message: Message) -> None:
        self._now_s = message.time_s
        if (auction := getattr(message.body, "auction", None)) and auction > self._auction:
            self._auction, self._bids, self._declines, self._packages = auction, {}, {}, {}
        uav = message.sender if names.role_of(message.sender) == names.UAV else message.recipient
        body = message.body
        if isinstance(body, auctions.Award | auctions.AwardRefused | auctions.Revoke):
            if (
                body.type,
                uav,
                body.epoch,
            ) in self._told:  # These are repeated until they are heard.
                return
            self._told.add((body.type, uav, body.epoch))
        self._on(body, uav)

    def _say(self, text: str) -> None:
        self._lines.append(Line(self._now_s, text))

    def _why_declined(self) -> str:
        by_reason = defaultdict(list)
        for uav in sorted(self._declines, key=names.rank):
            by_reason[self._declines[uav]].append(uav)
        return "".join(f" {listed(uavs)} declined: {DECLINES[r]}." for r, uavs in by_reason.items())

    @singledispatchmethod
    def _on(self, body: object, uav: str) -> None:
        raise AssertionError(body)

    @_on.register
    def _placed(self, body: orders.OrderPlaced, uav: str) -> None:
        if self.order is None:
            self.order = order = body.order
            ready = f" Its parcel is due at {clock_time(order.ready_s)}." if order.ready_s else ""
            window = f"{clock_time(order.earliest_s)} to {clock_time(order.latest_s)}"
            self._say(f"Placed, to be delivered from {window}.{ready}")

    @_on.register
    def _asked_to_change(self, body: changes.ChangeOutcome, uav: str) -> None:
        if body.refusal:
            self._say(f"{_REQUESTS[body.kind]} was refused: {body.refusal}.")
        elif body.kind == "cancel" and not body.is_repeat:
            self._say("The customer cancelled it.")

    @_on.register
    def _changed(self, body: changes.OrderChanged, uav: str) -> None:
        before, self.order = self.order, body.order
        if before and before.dropoff != body.order.dropoff:
            self._say("The drop-off moved to {:.5f}, {:.5f}.".format(*body.order.dropoff))
        else:
            self._say(
                f"The kitchen is late: the parcel is due at {clock_time(body.order.available_s)}."
            )

    @_on.register
    def _suspended(self, body: changes.OrderSuspended, uav: str) -> None:
        self._say(f"Taken off sale while {body.reason}.")

    @_on.register
    def _bid(self, body: auctions.Bid, uav: str) -> None:
        self._bids[uav] = body

    @_on.register
    def _declined(self, body: auctions.Decline, uav: str) -> None:
        self._declines[uav] = body.reasons[self._name]

    @_on.register
    def _bid_in_package(self, body: market.PackageBids, uav: str) -> None:
        if self._name in body.infeasible:
            self._declines[uav] = body.infeasible[self._name]
        for package in body.packages:
            if self._name in package.orders:
                self._packages[uav] = max(package.value, self._packages.get(uav, package.value))

    @_on.register
    def _pencilled_in(self, body: market.Allocation, uav: str) -> None:
        if uav != self._pencilled:
            self._pencilled = uav
            others = listed(order for order in body.orders if order != self._name)
            company = f"with {others}" if others else "alone"
            self._say(f"Auction {body.auction}: pencilled in for {uav}, {company}.")

    @_on.register
    def _volunteered(self, body: market.AuctionRequest, uav: str) -> None:
        self._volunteers.add(uav)

    @_on.register
    def _held_up(self, body: auctions.Heartbeat, uav: str) -> None:
        text = f"{uav} waits with the parcel, as {body.obstacle}."
        if self._lines[-1].text != text:
            self._say(text)

    @_on.register
    def _promised(self, body: market.OrderAccepted, uav: str) -> None:
        self._say("Promised to the customer.")

    @_on.register
    def _awarded(self, body: auctions.Award, uav: str) -> None:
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
        else:
            text += f" as part of a bundle, at {body.price:.4g} an order."
        text += self._why_declined()
        self._say(text)

    @_on.register
    def _not_sold(self, body: auctions.AuctionClosed, uav: str) -> None:
        if self._pencilled and self._packages:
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
            self._say(f"Auction {body.auction}: not sold.{why}")
            self._unsold, self._pencilled = (why, len(self._lines), 1), ""

    @_on.register
    def _refused(self, body: auctions.AwardRefused, uav: str) -> None:
        self._say(f"{uav} refused the award: {DECLINES[body.reason]}.")

    @_on.register
    def _given_back(self, body: auctions.Reauction, uav: str) -> None:
        self._say(f"{uav} gave it back, as {_RETURNS[body.reason]}.")

    @_on.register
    def _revoked(self, body: auctions.Revoke, uav: str) -> None:
        self._say(f"The claim of {uav} was revoked, as {body.reason}.")

    @_on.register
    def _holder_silent(self, body: auctions.UavSilent, uav: str) -> None:
        self._say(f"{body.uav} fell silent, so the order went back to auction.")

    @_on.register
    def _planned(self, body: auctions.PlanReport, uav: str) -> None:
        self._risks.append(body.risk)

    @_on.register
    def _acted(self, body: flight.ActionEnded, uav: str) -> None:
        action, taken = body.action, f"in {self._now_s - body.action.start_s:.0f} s"
        if action.is_cut_short:
            self._say(f"{uav} cut its flight short after {action.km:.1f} km, to plan anew.")
        elif action.kind == "swap":
            self._say(f"{uav} handed the parcel in at a hub.")
        elif action.kind == "fly":
            goal = "customer" if body.aircraft.parcel else "pickup"
            self._say(f"{uav} reached the {goal}: {action.km:.1f} km {taken}.")
        else:
            deed = "loaded" if action.kind == "pickup" else "handed over"
            self._say(f"{uav} {deed} the parcel {taken}.")

    @_on.register
    def _hindered(self, body: flight.ActionRefused, uav: str) -> None:
        self._say(f"{uav} could not start its {body.kind}: {body.reason}.")

    @_on.register
    def _ready(self, body: flight.ParcelReady, uav: str) -> None:
        self._say("The parcel was ready.")

    @_on.register
    def _closed(self, body: orders.OrderClosed, uav: str) -> None:
        if body.delivered_s is None:
            fate = "not served" if body.status == "unserved" else body.status
            self._outcome = f"was {fate}: {body.reason}"
            self._say(f"Closed as {body.status}.")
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
