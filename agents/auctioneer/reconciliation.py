"""Keeps the ledger true to what UAVs and the world report."""

from agents.auctioneer import reasons
from agents.auctioneer.ledger import LedgerEntry, Stage
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages import Message
from protocol.messages.auctions import (
    ADOPTION,
    ORDER_CLOSED,
    Award,
    Heartbeat,
    Holdings,
    Revoke,
    RollCall,
)
from protocol.messages.base import Status
from protocol.messages.orders import OrderClosed, ParcelUpdate

_STATUSES: dict[str, Status] = {"lost": "lost", "cancelled": "cancelled"}
# By the reason that a UAV gives.
_HINDRANCES = {"zone": reasons.reason_for("zone"), "weather": reasons.reason_for("weather")}


def take_back(
    state: AuctioneerState, uav: str, holdings: Holdings, why: str = ""
) -> list[LedgerEntry]:
    """Reopen the orders that a UAV gives back, if they are still its to give."""
    entries = []
    for order, epoch in holdings.items():
        entry = state.ledger.entries.get(order)
        if entry and entry.is_held(uav, epoch):
            state.reopen(entry, _HINDRANCES.get(why))
            entries.append(entry)
    return entries


def reconcile(state: AuctioneerState, heartbeat: Message) -> None:
    """Settle each difference between a UAV's list of its orders and the ledger's."""
    assert isinstance(heartbeat.body, Heartbeat)
    uav = heartbeat.sender
    holdings = dict(heartbeat.body.holdings)
    for order in heartbeat.body.agreed:
        if order in holdings and _adopt(state, heartbeat, order, holdings[order]):
            del holdings[order]
    for entry in state.ledger.awarded_to(uav):
        if holdings.get(entry.order.id) != entry.epoch and heartbeat.seq > entry.news_seq:
            state.reopen(entry)
        else:
            entry.is_recalled = False
    for order, epoch in holdings.items():
        if reason := _refusal_reason(state, heartbeat, order, epoch):
            state.send(uav, Revoke(order=order, epoch=epoch, reason=reason))


def _adopt(state: AuctioneerState, heartbeat: Message, order: str, epoch: int) -> bool:
    """Award a UAV an order that it won by consensus, unless another is known to hold it."""
    uav = heartbeat.sender
    entry = state.ledger.entries.get(order)
    if entry is None or entry.is_held(uav, epoch) or not state.may_be_flown(entry):
        return False
    if entry.adopted_s is not None and entry.holder == uav:  # It has yet to hear of that.
        if state.now_s > entry.adopted_s:
            _confirm(state, entry, uav)
        entry.news_seq = state.seq
        return True
    if entry.stage is Stage.AWARDED and (entry.is_recalled or entry.holder == uav):
        if heartbeat.seq < entry.news_seq:  # An award is on its way.
            return entry.holder == uav
        state.ledger.move(entry, Stage.OPEN)
    if entry.stage is not Stage.OPEN:
        return False
    state.ledger.move(entry, Stage.AWARDED, uav)
    entry.epoch += 1
    entry.news_seq = state.seq
    entry.is_new = entry.stays_on_offer = False
    entry.hindrance = None
    _confirm(state, entry, uav)
    return True


def _confirm(state: AuctioneerState, entry: LedgerEntry, uav: str) -> None:
    entry.adopted_s = state.now_s
    auction, round_ = ADOPTION
    award = Award(auction=auction, round=round_, order=entry.order, epoch=entry.epoch, price=0)
    state.send(uav, award)


def note_obstacle(state: AuctioneerState, uav: str, holdings: Holdings, obstacle: str) -> None:
    """Record what a UAV's heartbeat says keeps its parcel from the drop-off, or ""."""
    for order in holdings:
        entry = state.ledger.entries.get(order)
        if entry and entry.stage is Stage.ON_BOARD and entry.holder == uav:
            entry.obstacle = obstacle


def stand_down(state: AuctioneerState, uav: str) -> None:
    """Count a UAV as off duty, and put the orders that it had won back on sale."""
    state.off_duty.add(uav)
    state.fleet.discard(uav)
    for entry in state.ledger.awarded_to(uav):
        state.reopen(entry)


def _refusal_reason(
    state: AuctioneerState, heartbeat: Message, order: str, epoch: int
) -> str | None:
    entry = state.ledger.entries.get(order)
    if entry is None or entry.stage is Stage.WITHDRAWING:
        return ORDER_CLOSED
    if entry.stage is Stage.SUSPENDED:
        return "the order is off sale"
    if entry.holder != heartbeat.sender:
        return f"the order went to {entry.holder or 'nobody'}"
    if entry.stage is not Stage.ON_BOARD and entry.epoch != epoch:
        return f"the order is at epoch {entry.epoch}"
    if entry.stage is Stage.OPEN and heartbeat.seq > entry.news_seq:
        state.ledger.move(entry, Stage.AWARDED)  # Nobody else has won it meanwhile.
        entry.news_seq = heartbeat.seq
        entry.stays_on_offer = False
        entry.hindrance = None
    return None


def follow_parcel(state: AuctioneerState, update: ParcelUpdate, at_s: float) -> None:
    """Move an order on as its parcel did at `at_s`, whatever the ledger said.

    A pickup revokes any other UAV's claim. Any other update closes the order, and tells the
    customer.
    """
    entry = state.ledger.entries.get(update.order)
    if entry is None:
        return
    if update.state == "taken":
        if entry.holder != update.uav:
            state.revoke(entry, f"{update.uav} picked the parcel up")
        state.ledger.move(entry, Stage.ON_BOARD, update.uav)
        entry.on_board_s = state.picked_up_s[update.uav or ""] = at_s
        return
    status = _STATUSES.get(update.state, "unserved")
    reason = update.reason
    delivered_s = None
    if update.state == "cancelled":
        state.revoke(entry, reason)
    elif update.state != "delivered" and entry.holder in state.standing:
        state.send(str(entry.holder), RollCall())  # No heartbeat would show that it still holds it.
    if update.state == "delivered":
        status, reason = entry.order.verdict(at_s)
        delivered_s = at_s
    closed = OrderClosed(
        order=update.order,
        status=status,
        reason=reason,
        uav=update.uav,
        delivered_s=delivered_s,
        reason_code=update.reason_code,
    )
    state.ledger.move(entry, Stage.CLOSED)
    state.send(names.CUSTOMERS, closed)
    if update.state == "delivered" and state.follows_deliveries:
        state.want_auction(state.now_s)
