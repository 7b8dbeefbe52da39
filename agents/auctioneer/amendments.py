"""What a change to an order or to the zones does to the ledger."""

from collections.abc import Iterable

from agents.auctioneer.desk import Desk
from agents.auctioneer.ledger import Entry, State
from protocol import names
from protocol.messages import Order
from protocol.messages.airspace import Zone
from protocol.messages.changes import OrderSuspended


def amend(desk: Desk, order: Order) -> None:
    """Bids were for another order, so it is sold anew unless it is on board."""
    entry = desk.ledger.entries.get(order.id)
    if entry is None:
        return
    desk.revoke(entry, "the order was changed")
    entry.order = order
    entry.epoch += 1  # No claim from before the change is good.
    entry.unfit_kinds.clear()
    if entry.state is State.AWARDED:
        desk.reopen(entry)
    elif entry.state is State.OPEN:
        entry.offered_in, entry.unsold_reason = 0, ""
        desk.want_auction(desk.now_s)
    check_addresses(desk, [entry])


def follow_zones(desk: Desk, zones: tuple[Zone, ...]) -> None:
    desk.zones = zones
    check_addresses(desk, list(desk.ledger.entries.values()))
    desk.want_auction(desk.now_s)


def check_addresses(desk: Desk, entries: Iterable[Entry]) -> None:
    """Take the orders that zones close off out of sale, and put back those that they do not."""
    chart = desk.physics.chart(desk.zones)
    for entry in entries:
        if entry.state in (State.ON_BOARD, State.WITHDRAWING):
            continue
        if obstacle := desk.zones and chart.obstacle(entry.order.pickup, entry.order.dropoff):
            _suspend(desk, entry, obstacle)
        elif entry.state is State.SUSPENDED:
            desk.reopen(entry)


def _suspend(desk: Desk, entry: Entry, obstacle: str) -> None:
    desk.revoke(entry, obstacle)
    if entry.state is State.AWARDED:
        desk.ledger.move(entry, State.OPEN)
    lasting = desk.physics.chart(zone for zone in desk.zones if zone.is_permanent)
    if for_good := lasting.obstacle(entry.order.pickup, entry.order.dropoff):
        desk.withdraw(entry, for_good)
        return
    if entry.state is State.OPEN:
        desk.ledger.move(entry, State.SUSPENDED)
        desk.send(names.LOG, OrderSuspended(order=entry.order.id, reason=obstacle))
    entry.unsold_reason = obstacle
