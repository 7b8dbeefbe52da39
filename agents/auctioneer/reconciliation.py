"""Keeps the ledger true to what UAVs and the world report, and notices silence."""

from agents.auctioneer import reasons
from agents.auctioneer.ledger import Entry, Reason, State
from agents.auctioneer.state import Desk
from protocol import names
from protocol.messages import Message
from protocol.messages.auctions import ORDER_CLOSED, Holdings, Revoke, UavSilent
from protocol.messages.base import Status
from protocol.messages.changes import MAX_AHEAD_S
from protocol.messages.orders import OrderClosed, ParcelUpdate, WithdrawParcel

_STATUSES: dict[str, Status] = {"lost": "lost", "cancelled": "cancelled"}
_HINDRANCES = {"zone": reasons.reason_for("zone")}  # By the reason that a UAV gives.


def take_back(desk: Desk, uav: str, holdings: Holdings, why: str = "") -> list[Entry]:
    """Reopen the orders that a UAV gives back, if they are still its to give."""
    entries = []
    for order, epoch in holdings.items():
        entry = desk.ledger.entries.get(order)
        if entry and entry.is_held(uav, epoch):
            desk.reopen(entry, _HINDRANCES.get(why))
            entries.append(entry)
    return entries


def reconcile(desk: Desk, heartbeat: Message, holdings: Holdings) -> None:
    """Settle each difference between a UAV's list of its orders and the ledger's."""
    uav = heartbeat.sender
    for entry in desk.ledger.awarded_to(uav):
        if holdings.get(entry.order.id) != entry.epoch and heartbeat.seq > entry.news_seq:
            desk.reopen(entry)
    for order, epoch in holdings.items():
        if reason := _objection(desk, heartbeat, order, epoch):
            desk.send(uav, Revoke(order=order, epoch=epoch, reason=reason))


def note_obstacle(desk: Desk, uav: str, holdings: Holdings, obstacle: str) -> None:
    for order in holdings:
        entry = desk.ledger.entries.get(order)
        if entry and entry.state is State.ON_BOARD and entry.holder == uav:
            entry.obstacle = obstacle


def stand_down(desk: Desk, uav: str) -> None:
    desk.off_duty.add(uav)
    desk.fleet.discard(uav)
    for entry in desk.ledger.awarded_to(uav):
        desk.reopen(entry)


def _objection(desk: Desk, heartbeat: Message, order: str, epoch: int) -> str | None:
    entry = desk.ledger.entries.get(order)
    if entry is None or entry.state is State.WITHDRAWING:
        return ORDER_CLOSED
    if entry.state is State.SUSPENDED:
        return "the order is off sale"
    if entry.holder != heartbeat.sender:
        return f"the order went to {entry.holder or 'nobody'}"
    if entry.state is not State.ON_BOARD and entry.epoch != epoch:
        return f"the order is at epoch {entry.epoch}"
    if entry.state is State.OPEN and heartbeat.seq > entry.news_seq:
        desk.ledger.move(entry, State.AWARDED)  # Nobody else has won it meanwhile.
        entry.news_seq, entry.stays_on_offer = heartbeat.seq, False
        entry.hindrance = None
    return None


def follow_parcel(desk: Desk, update: ParcelUpdate, at_s: float) -> None:
    """The world has the last word."""
    entry = desk.ledger.entries.get(update.order)
    if entry is None:
        return
    if update.state == "taken":
        if entry.holder != update.uav:
            desk.revoke(entry, f"{update.uav} picked the parcel up")
        desk.ledger.move(entry, State.ON_BOARD, update.uav)
        entry.on_board_s = at_s
        return
    status, reason, delivered_s = _STATUSES.get(update.state, "unserved"), update.reason, None
    if update.state == "cancelled":
        desk.revoke(entry, reason)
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
    desk.ledger.move(entry, State.CLOSED)
    desk.send(names.CUSTOMERS, closed)
    if update.state == "delivered" and desk.follows_deliveries:
        desk.want_auction(desk.now_s)


def notice_silence(desk: Desk) -> None:
    for uav in sorted(desk.off_duty, key=names.rank):  # An award may have crossed its notice.
        stand_down(desk, uav)
    for uav in sorted((u for u in desk.fleet if _is_silent(desk, u)), key=names.rank):
        desk.fleet.remove(uav)
        entries = desk.ledger.awarded_to(uav)
        desk.send(names.LOG, UavSilent(uav=uav, orders=tuple(e.order.id for e in entries)))
        for entry in entries:
            desk.reopen(entry, Reason("uav_silent", f"{uav} fell silent before picking it up"))
            entry.stays_on_offer = True


def expire(desk: Desk, started_s: float) -> None:
    """End the orders that nothing else would end."""
    for entry in desk.ledger.in_state(State.AWARDED):
        if desk.now_s > entry.order.latest_s:
            reasons.give_up(desk, entry)
    for entry in desk.ledger.in_state(State.OPEN):
        is_over = desk.now_s > (entry.order.latest_s if desk.fleet else _last_hope_s(entry))
        if is_over and not (entry.is_new and desk.fleet):
            reasons.give_up(desk, entry)
    for entry in desk.ledger.in_state(State.SUSPENDED):
        if desk.now_s > _last_hope_s(entry):
            reasons.give_up(desk, entry)
    for entry in desk.ledger.in_state(State.ON_BOARD):
        if reason := _reason_to_write_off(desk, entry, started_s):
            write_off = WithdrawParcel(
                order=entry.order.id, reason=reason.text, reason_code=reason.code, write_off=True
            )
            desk.send(names.CLOCK, write_off)


def _reason_to_write_off(desk: Desk, entry: Entry, started_s: float) -> Reason | None:
    uav, since_s = entry.holder or "", desk.now_s - desk.liveness.write_off_s
    hope_s = max(entry.on_board_s, entry.order.earliest_s, desk.heard_s.get(uav, started_s))
    is_gone = _is_silent(desk, uav) if uav in desk.off_duty else uav not in desk.fleet
    if is_gone and hope_s < since_s and _last_hope_s(entry) < desk.now_s:
        return Reason("uav_silent", f"{uav} fell silent with the parcel on board")
    if entry.obstacle and _last_hope_s(entry) < since_s:
        return Reason("zone", f"{entry.obstacle[:450]}; the parcel is on board of {uav}")
    return None


def _last_hope_s(entry: Entry) -> float:
    """Until its window shuts. A window of years waits only as long as a run's orders may span."""
    order = entry.order
    return min(order.latest_s, max(order.earliest_s, order.placed_s) + MAX_AHEAD_S)


def _is_silent(desk: Desk, uav: str) -> bool:
    liveness = desk.liveness
    return desk.heard_s[uav] < desk.now_s - liveness.heartbeat_s * liveness.missed_heartbeats
