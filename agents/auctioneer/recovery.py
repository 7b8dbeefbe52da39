"""Rebuilds a restarted auctioneer's ledger from its own logged messages and its missed mail."""

from agents.auctioneer import amendments, custody
from agents.auctioneer.desk import Desk
from agents.auctioneer.ledger import State
from protocol import names
from protocol.messages import Message
from protocol.messages.airspace import Zones
from protocol.messages.auctions import AuctionOpened, Award
from protocol.messages.changes import OrderChanged
from protocol.messages.market import OrderAccepted
from protocol.messages.orders import (
    OrderClosed,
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

    def recall(self, message: Message) -> None:
        desk = self._desk
        match message.body:
            case OrderPlaced(order=order):
                desk.ledger.add(order)
                self._unacknowledged[order.id] = None
            case OrderReceived(order=order):
                self._unacknowledged.pop(order, None)
            case OrdersEnded():
                desk.orders_ended = True
            case AuctionOpened(auction=auction):
                desk.auctions = auction
            case Award(order=order, epoch=epoch):
                entry = desk.ledger.entries.get(order.id)
                if entry and epoch > entry.epoch:
                    if entry.state is State.AWARDED:
                        desk.ledger.move(entry, State.OPEN)
                    desk.ledger.move(entry, State.AWARDED, message.recipient)
                    entry.epoch, entry.news_seq, entry.is_new = epoch, message.seq, False
            case OrderChanged(order=order) if entry := desk.ledger.entries.get(order.id):
                entry.order, entry.epoch = order, entry.epoch + 1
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
            custody.follow_parcel(desk, update, at_s)
        amendments.check_addresses(desk, list(desk.ledger.entries.values()))
        for entry in desk.ledger.entries.values():
            if entry.holder:
                desk.fleet.add(entry.holder)
                desk.heard_s[entry.holder] = desk.now_s
        desk.want_auction(desk.now_s)
        self._unacknowledged.clear()
        self._updates.clear()
