"""Keeps the ledger true to what UAVs and the world report, and notices silence."""

from agents.auctioneer import reasons
from agents.auctioneer.ledger import LedgerEntry, Reason, Stage
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages import Message
from protocol.messages.auctions import ORDER_CLOSED, Holdings, Revoke, UavSilent
from protocol.messages.base import Status
from protocol.messages.changes import MAX_AHEAD_S
from protocol.messages.orders import OrderClosed, ParcelUpdate, WithdrawParcel

_STATUSES: dict[str, Status] = {"lost": "lost", "cancelled": "cancelled"}
_HINDRANCES = {"zone": reasons.reason_for("zone")}  # By the reason that a UAV gives.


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


def reconcile(state: AuctioneerState, heartbeat: Message, holdings: Holdings) -> None:
    """Settle each difference between a UAV's list of its orders and the ledger's."""
    uav = heartbeat.sender
    for entry in state.ledger.awarded_to(uav):
        if holdings.get(entry.order.id) != entry.epoch and heartbeat.seq > entry.news_seq:
            state.reopen(entry)
    for order, epoch in holdings.items():
        if reason := _refusal_reason(state, heartbeat, order, epoch):
            state.send(uav, Revoke(order=order, epoch=epoch, reason=reason))


def note_obstacle(state: AuctioneerState, uav: str, holdings: Holdings, obstacle: str) -> None:
    for order in holdings:
        entry = state.ledger.entries.get(order)
        if entry and entry.stage is Stage.ON_BOARD and entry.holder == uav:
            entry.obstacle = obstacle


def stand_down(state: AuctioneerState, uav: str) -> None:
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
        entry.news_seq, entry.stays_on_offer = heartbeat.seq, False
        entry.hindrance = None
    return None


def follow_parcel(state: AuctioneerState, update: ParcelUpdate, at_s: float) -> None:
    """The world has the last word."""
    entry = state.ledger.entries.get(update.order)
    if entry is None:
        return
    if update.state == "taken":
        if entry.holder != update.uav:
            state.revoke(entry, f"{update.uav} picked the parcel up")
        state.ledger.move(entry, Stage.ON_BOARD, update.uav)
        entry.on_board_s = at_s
        return
    status, reason, delivered_s = _STATUSES.get(update.state, "unserved"), update.reason, None
    if update.state == "cancelled":
        state.revoke(entry, reason)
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


def notice_silence(state: AuctioneerState) -> None:
    for uav in sorted(state.off_duty, key=names.rank):  # An award may have crossed its notice.
        stand_down(state, uav)
    for uav in sorted((u for u in state.fleet if _is_silent(state, u)), key=names.rank):
        state.fleet.remove(uav)
        entries = state.ledger.awarded_to(uav)
        state.send(names.LOG, UavSilent(uav=uav, orders=tuple(e.order.id for e in entries)))
        for entry in entries:
            state.reopen(entry, Reason("uav_silent", f"{uav} fell silent before picking it up"))
            entry.stays_on_offer = True


def expire(state: AuctioneerState, started_s: float) -> None:
    """End the orders that nothing else would end."""
    for entry in state.ledger.in_stage(Stage.AWARDED):
        if state.now_s > entry.order.latest_s:
            reasons.give_up(state, entry)
    for entry in state.ledger.in_stage(Stage.OPEN):
        is_over = state.now_s > (entry.order.latest_s if state.fleet else _last_hope_s(entry))
        if is_over and not (entry.is_new and state.fleet):
            reasons.give_up(state, entry)
    for entry in state.ledger.in_stage(Stage.SUSPENDED):
        if state.now_s > _last_hope_s(entry):
            reasons.give_up(state, entry)
    for entry in state.ledger.in_stage(Stage.ON_BOARD):
        if reason := _reason_to_write_off(state, entry, started_s):
            write_off = WithdrawParcel(
                order=entry.order.id, reason=reason.text, reason_code=reason.code, write_off=True
            )
            state.send(names.CLOCK, write_off)


def _reason_to_write_off(
    state: AuctioneerState, entry: LedgerEntry, started_s: float
) -> Reason | None:
    uav, since_s = entry.holder or "", state.now_s - state.liveness.write_off_s
    hope_s = max(entry.on_board_s, entry.order.earliest_s, state.heard_s.get(uav, started_s))
    is_gone = _is_silent(state, uav) if uav in state.off_duty else uav not in state.fleet
    if is_gone and hope_s < since_s and _last_hope_s(entry) < state.now_s:
        return Reason("uav_silent", f"{uav} fell silent with the parcel on board")
    if entry.obstacle and _last_hope_s(entry) < since_s and not _may_be_needed(state, entry):
        return Reason("zone", f"{entry.obstacle[:450]}; the parcel is on board of {uav}")
    return None


def _may_be_needed(state: AuctioneerState, entry: LedgerEntry) -> bool:
    """Whether to keep an aircraft that zones hold up. A write-off would take it out of service."""
    if all(zone.is_permanent for zone in state.zones):
        return False
    is_work_left = not state.orders_ended or any(
        other.stage is not Stage.ON_BOARD for other in state.ledger.entries.values()
    )
    return is_work_left and state.now_s < _last_hope_s(entry) + MAX_AHEAD_S


def _last_hope_s(entry: LedgerEntry) -> float:
    """Until its window shuts. A window of years waits only as long as a run's orders may span."""
    order = entry.order
    return min(order.latest_s, max(order.earliest_s, order.placed_s) + MAX_AHEAD_S)


def _is_silent(state: AuctioneerState, uav: str) -> bool:
    liveness = state.liveness
    return state.heard_s[uav] < state.now_s - liveness.heartbeat_s * liveness.missed_heartbeats
