"""What the passing of time does: UAVs fall silent, windows shut, and parcels are written off."""

from agents.auctioneer import reasons
from agents.auctioneer.ledger import LedgerEntry, Reason, Stage
from agents.auctioneer.reconciliation import stand_down
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages.auctions import UavSilent
from protocol.messages.changes import MAX_AHEAD_S
from protocol.messages.orders import WithdrawParcel


def notice_silence(state: AuctioneerState) -> None:
    """Drop the UAVs that have missed their heartbeats, and put their orders back on sale."""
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
    """Give up the orders whose windows have shut, and write off parcels that are past hope.

    `started_s` is when this auctioneer started, before which it can have heard nobody.
    """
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
    uav = entry.holder or ""
    since_s = state.now_s - state.liveness.write_off_s
    hope_s = max(entry.on_board_s, entry.order.earliest_s, state.heard_s.get(uav, started_s))
    is_gone = _is_silent(state, uav) if uav in state.off_duty else uav not in state.fleet
    if is_gone and hope_s < since_s and _last_hope_s(entry) < state.now_s:
        return Reason("uav_silent", f"{uav} fell silent with the parcel on board")
    if not entry.obstacle or _last_hope_s(entry) >= since_s:
        return None
    text = f"{entry.obstacle[:450]}; the parcel is on board of {uav}"
    if state.weather.is_windy and (
        not state.zones or state.is_grounded(state.physics.fleet.kind_of(uav))
    ):
        return Reason("weather", text) if state.weather.is_steady else None  # Or it may yet ease.
    return None if _may_be_needed(state, entry) else Reason("zone", text)


def _may_be_needed(state: AuctioneerState, entry: LedgerEntry) -> bool:
    """Whether to keep an aircraft that zones hold up. A write-off would take it out of service."""
    if not state.has_passing_zones:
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
