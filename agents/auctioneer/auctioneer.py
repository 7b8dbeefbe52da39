"""The auctioneer as a participant: it sorts its mail, and opens and advances auctions."""

import math
from typing import cast

from agents.auctioneer import order_changes, reasons, reconciliation
from agents.auctioneer.auction import Auction, Steps, refuse_bid
from agents.auctioneer.ledger import State
from agents.auctioneer.recovery import Recovery
from agents.auctioneer.rounds import Reply
from agents.auctioneer.state import Desk
from agents.mechanisms import mechanism_named
from protocol import names
from protocol.briefings import AuctioneerBriefing
from protocol.messages import Message
from protocol.messages.airspace import Zones
from protocol.messages.auctions import AwardRefused, Bid, Heartbeat, Reauction, RollCall
from protocol.messages.changes import OrderChanged
from protocol.messages.control import Joined, Tick, Timer
from protocol.messages.market import Allocation, AuctionRequest
from protocol.messages.orders import (
    AllClosed,
    OrderPlaced,
    OrderReceived,
    OrdersEnded,
    ParcelUpdate,
)
from protocol.participant import Alarm, Draft


class Auctioneer:
    def __init__(self, briefing: AuctioneerBriefing) -> None:
        self._desk = Desk(briefing)
        self._recovery = Recovery(self._desk)
        self._procedure = mechanism_named(briefing.auction.mechanism).load_procedure()
        self._running: tuple[Auction, Steps] | None = None
        self._alarm = Alarm()
        self._started_s = self._last_batch_s = -math.inf
        self._is_done = False

    def restore(self, message: Message) -> None:
        self._recovery.recall(message)

    def handle(self, message: Message) -> list[Draft]:
        desk = self._desk
        desk.now_s, desk.seq = message.time_s, max(desk.seq, message.seq)
        if message.sender in (names.BUS, *names.GROUND):
            self._from_ground(message)
        else:
            self._from_uav(message)
        self._advance_auction()
        if desk.orders_ended and not desk.ledger.entries and not self._is_done:
            self._is_done = True
            desk.send(names.CLOCK, AllClosed())
        drafts, desk.outbox = desk.outbox, []
        return drafts + self._alarm.ring_by(self._next_wake_s())

    def _from_ground(self, message: Message) -> None:
        desk = self._desk
        match message.body:
            case Timer():
                self._alarm.clear()
                self._wake()
            case Tick():
                reconciliation.notice_silence(desk)
                unheld = (*desk.ledger.in_state(State.OPEN), *desk.ledger.in_state(State.SUSPENDED))
                reasons.note_hindrances(desk, unheld)
                reconciliation.expire(desk, self._started_s)
            case ParcelUpdate() as update:
                reconciliation.follow_parcel(desk, update, message.time_s)
            case OrderPlaced(order=order):
                desk.ledger.add(order, desk.now_s)
                desk.send(names.CUSTOMERS, OrderReceived(order=order.id))
                desk.want_auction(self._last_batch_s + desk.settings.interval_s)
                if desk.zones and order.id in desk.ledger.entries:
                    order_changes.review(desk, [desk.ledger.entries[order.id]])
            case OrderChanged(order=order):
                order_changes.amend(desk, order)
            case Zones(zones=zones):
                order_changes.follow_zones(desk, zones)
            case OrdersEnded():
                desk.orders_ended = True
            case Joined(incarnation=incarnation):
                self._started_s = desk.now_s
                if incarnation > 1:
                    self._recovery.finish()
                    desk.send(names.FLEET, RollCall())

    def _from_uav(self, message: Message) -> None:
        desk, uav, body = self._desk, message.sender, message.body
        desk.heard_s[uav] = desk.now_s
        desk.suspects.discard(uav)
        if type(body) is Heartbeat:
            self._note_duty(uav, body.is_off_duty)
            reconciliation.note_obstacle(desk, uav, body.holdings, body.obstacle)
        if uav not in desk.fleet and uav not in desk.off_duty:
            order_changes.welcome_back(desk, uav)
        if isinstance(body, Reply):
            desk.round_trips.note_answer(uav, (body.auction, body.round), desk.now_s)
        if type(body) is Heartbeat:
            reconciliation.reconcile(desk, message, body.holdings)
        elif type(body) is AuctionRequest:
            self._take_request(uav, body.order)
        elif self._running and self._running[0].rounds.accept(uav, cast(Reply, body)):
            self._running[0].take(message)
        elif type(body) is Reauction:
            reconciliation.take_back(desk, uav, body.holdings, body.reason)
        elif type(body) is AwardRefused:
            reconciliation.take_back(desk, uav, {body.order: body.epoch})
        elif type(body) is Bid:
            refuse_bid(desk, uav, body, "its round is over, or was already answered")

    def _note_duty(self, uav: str, is_off_duty: bool) -> None:
        if not is_off_duty:
            self._desk.off_duty.discard(uav)
            return
        reconciliation.stand_down(self._desk, uav)
        if self._running:
            self._running[0].excuse(uav)

    def _take_request(self, uav: str, order: str | None) -> None:
        desk = self._desk
        if desk.ledger.has_open_orders:
            desk.requests.add(uav)
            if order:
                desk.volunteers[uav] = order
            desk.want_auction(desk.now_s)
        else:
            desk.send(uav, Allocation(auction=desk.auctions, orders=()))

    def _wake(self) -> None:
        desk = self._desk
        if desk.now_s < self._next_wake_s():
            return
        if self._running:
            if not self._running[0].rounds.repeat():
                self._running[0].give_up_round()
            return
        desk.auction_due_s = desk.retry_due_s = math.inf
        if desk.fleet and desk.ledger.has_open_orders:
            desk.auctions += 1
            auction = Auction(desk, desk.auctions)
            if auction.is_batch:
                self._last_batch_s = desk.now_s
            self._running = auction, self._procedure(auction)

    def _advance_auction(self) -> None:
        while self._running and self._running[0].rounds.is_answered:
            auction, steps = self._running
            auction.rounds.next()
            try:
                next(steps)
            except StopIteration:
                auction.close()
                self._running = None

    def _next_wake_s(self) -> float:
        """Even an auction that is due waits for the timer, to see all of this instant's news."""
        desk = self._desk
        due_s = self._running[0].rounds.deadline_s if self._running else desk.auction_due_s
        return max(due_s, desk.now_s)
