"""Rebuilds a restarted auctioneer's ledger from its own logged messages and its missed mail."""

import math

from agents.auctioneer import order_changes, reasons, reconciliation
from agents.auctioneer.ledger import Entry, Reason, State
from agents.auctioneer.state import Desk
from protocol import names
from protocol.messages import Message
from protocol.messages.airspace import Zones
from protocol.messages.auctions import AuctionOpened, Award
from protocol.messages.changes import OrderChanged
from protocol.messages.market import OrderAccepted
from protocol.messages.orders import (
    OrderClosed,
    OrderHindered,
    OrderPlaced,
    OrderReceived,
    OrdersEnded,
    ParcelUpdate,
)


class Recovery:
    """Each order returns to its last winner. The fleet's heartbeats then correct that."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._unacknowledged: dict[str, None] = {}
        self._updates: list[tuple[ParcelUpdate, float]] = []
        self._last_auction_s = -math.inf

    def recall(self, message: Message) -> None:
        desk = self._desk
        match message.body:
            case OrderPlaced(order=order):
                desk.ledger.add(order, message.time_s)
                self._unacknowledged[order.id] = None
            case OrderReceived(order=order):
                self._unacknowledged.pop(order, None)
            case OrdersEnded():
                desk.orders_ended = True
            case AuctionOpened(auction=auction):
                desk.auctions = auction
                self._last_auction_s = message.time_s
            case Award() as award:
                self._recall_award(award, message)
            case OrderHindered() as note if entry := desk.ledger.entries.get(note.order):
                entry.is_overdue = True
                entry.hindrance = Reason(note.reason_code, note.reason) if note.reason else None
            case OrderChanged(order=order) if entry := desk.ledger.entries.get(order.id):
                entry.change(order, message.time_s)
                if entry.state is State.AWARDED:
                    desk.ledger.move(entry, State.OPEN)
            case Zones(zones=zones):
                desk.zones = zones
            case OrderAccepted(order=order):
                desk.ledger.entries[order].is_promised = True
            case ParcelUpdate() as update:
                self._updates.append((update, message.time_s))
            case OrderClosed(order=order):
                desk.ledger.move(desk.ledger.entries[order], State.CLOSED)

    def finish(self) -> None:
        """Do what the earlier incarnations left undone."""
        desk = self._desk
        for order in self._unacknowledged:
            desk.send(names.CUSTOMERS, OrderReceived(order=order))
        for update, at_s in self._updates:
            reconciliation.follow_parcel(desk, update, at_s)
        order_changes.review(desk, list(desk.ledger.entries.values()))
        for entry in desk.ledger.entries.values():
            self._blame_the_outage(entry)
            if entry.holder:
                desk.enrol(entry.holder)
                desk.fleet.add(entry.holder)
                desk.heard_s[entry.holder] = desk.now_s
        desk.want_auction(desk.now_s)
        self._unacknowledged.clear()
        self._updates.clear()

    def _recall_award(self, award: Award, message: Message) -> None:
        ledger = self._desk.ledger
        entry = ledger.entries.get(award.order.id)
        if entry and award.epoch > entry.epoch:
            if entry.state is State.AWARDED:
                ledger.move(entry, State.OPEN)
            ledger.move(entry, State.AWARDED, message.recipient)
            entry.epoch = award.epoch
            entry.news_seq = message.seq
            entry.is_new = False
            entry.hindrance = None

    def _blame_the_outage(self, entry: Entry) -> None:
        """Unless its last moment passed before, or the outage was too short to cost an auction."""
        desk = self._desk
        if entry.is_overdue or entry.state is not State.OPEN:
            return
        unsold_s = desk.now_s - max(self._last_auction_s, entry.received_s)
        is_missed = desk.now_s > desk.prospect(entry).last_start_s
        if is_missed or unsold_s > max(desk.settings.interval_s, desk.settings.review_s):
            entry.hindrance = reasons.reason_for("no_auctioneer")
