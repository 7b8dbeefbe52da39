"""What a change to an order, to the zones or to the fleet does to the ledger."""

from collections.abc import Iterable

from agents.auctioneer.ledger import Entry, Reason, State
from agents.auctioneer.state import Desk
from protocol.messages import Order
from protocol.messages.airspace import Zone


def amend(desk: Desk, order: Order) -> None:
    """Bids were for another order, so it is sold anew unless it is on board."""
    entry = desk.ledger.entries.get(order.id)
    if entry is None:
        return
    desk.revoke(entry, "the order was changed")
    entry.change(order, desk.now_s)
    if entry.state is State.AWARDED:
        desk.reopen(entry)
    elif entry.state is State.OPEN:
        desk.want_auction(desk.now_s)
    review(desk, [entry])


def follow_zones(desk: Desk, zones: tuple[Zone, ...]) -> None:
    """Other zones mean other ways, so what UAVs said of any order's range is void."""
    desk.zones = zones
    desk.zones_seq = desk.seq
    for entry in desk.ledger.entries.values():
        entry.unfit_kinds.clear()
        entry.detour = None
        entry.is_heard = False
    review(desk, list(desk.ledger.entries.values()))
    desk.want_auction(desk.now_s)


def welcome_back(desk: Desk, uav: str) -> None:
    """Count on a UAV, and let it hear of the orders that were held over."""
    desk.enrol(uav)
    desk.fleet.add(uav)
    review(desk, desk.ledger.in_state(State.SUSPENDED))
    desk.want_auction(desk.now_s)


def review(desk: Desk, entries: Iterable[Entry]) -> None:
    """Take the orders that zones close off out of sale, and put the other suspended ones back."""
    chart = desk.physics.chart(desk.zones)
    for entry in entries:
        if entry.state in (State.ON_BOARD, State.WITHDRAWING):
            continue
        if obstacle := desk.zones and chart.obstacle(entry.order.pickup, entry.order.dropoff):
            _shut_off(desk, entry, obstacle)
        elif entry.state is State.SUSPENDED:
            desk.reopen(entry)


def _shut_off(desk: Desk, entry: Entry, obstacle: str) -> None:
    desk.revoke(entry, obstacle)
    if entry.state is State.AWARDED or not entry.is_overdue:
        entry.hindrance = Reason("zone", obstacle)
    if entry.state is State.AWARDED:
        desk.ledger.move(entry, State.OPEN)
    lasting = desk.physics.chart(zone for zone in desk.zones if zone.is_permanent)
    if for_good := lasting.obstacle(entry.order.pickup, entry.order.dropoff):
        desk.withdraw(entry, Reason("zone", for_good))
    elif entry.state is State.OPEN:
        desk.suspend(entry, obstacle)
