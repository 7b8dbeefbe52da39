"""What becomes of an order that an auction did not sell."""

from collections import defaultdict
from dataclasses import dataclass, field

from agents.auctioneer import reasons
from agents.auctioneer.ledger import LedgerEntry
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages.auctions import DeclineReason

_ZONES_IN_THE_WAY = "no-fly zones that may lift are in force"
_WIND_IN_THE_WAY = "the wind, which may change, is against it"


@dataclass
class Hearing:
    """How fairly one auction's orders were heard."""

    keeps_unsold: bool
    opened_seq: int  # The last message before the auction opened.
    is_incomplete: bool = False  # Some UAV's answer is missing.
    announced: set[str] = field(default_factory=set)
    declines: dict[str, set[DeclineReason]] = field(default_factory=lambda: defaultdict(set))


def pass_over(state: AuctioneerState, entries: list[LedgerEntry], hearing: Hearing) -> None:
    """Keep each of these open orders on offer, suspend it, or give it up.

    One is given up only once every UAV that could fly it has declined, with no passing zone or wind
    in the way, or its window has shut.
    """
    has_other_conditions = state.conditions_seq > hearing.opened_seq
    for entry in entries:
        if entry.changed_seq > hearing.opened_seq:  # What was declined may be the order as it was.
            entry.unfit_kinds.clear()
            continue
        declines = hearing.declines[entry.order.id]
        entry.is_heard = True
        entry.declines = declines or entry.declines
        if has_other_conditions:
            entry.unfit_kinds.clear()
        if "window_shut" in declines:
            reasons.give_up(state, entry)
        elif entry.unfit_kinds >= state.builds.keys():
            pass_over_unfit(state, entry)
        elif hearing.is_incomplete or entry.stays_on_offer or has_other_conditions:
            state.retry_soon()
        elif hearing.keeps_unsold:
            pass
        elif entry.order.id not in hearing.announced:
            state.retry_soon()
        elif obstacle := _passing_obstacle(state, entry):
            state.suspend(entry, obstacle)
        else:
            reasons.give_up(state, entry)


def pass_over_unfit(state: AuctioneerState, entry: LedgerEntry) -> None:
    """Give up or suspend an order that every kind of UAV has found too heavy or out of range."""
    if not state.prospect(entry).kinds:
        reasons.give_up(state, entry)
    elif state.has_passing_zones:
        state.suspend(entry, _ZONES_IN_THE_WAY)
    elif not state.weather.is_steady:
        entry.hindrance = reasons.zone_hindrance(state, entry) or reasons.reason_for("weather")
        state.suspend(entry, _WIND_IN_THE_WAY)
    elif not reasons.zone_hindrance(state, entry) and reasons.weather_hindrance(state, entry):
        state.withdraw(entry, reasons.reason_for("weather"))
    else:
        detour = state.prospect_on(state.physics.zone_map(state.zones), entry)
        is_longer = detour.round_m > state.prospect(entry).round_m + state.physics.cell_m / 100
        state.withdraw(entry, reasons.reason_for("zone" if is_longer else "out_of_range"))


def _passing_obstacle(state: AuctioneerState, entry: LedgerEntry) -> str:
    """What may have kept a bid away, and may yet pass."""
    kinds = state.prospect(entry).kinds
    for uav in sorted(state.roster - state.fleet - state.off_duty, key=names.rank):
        if state.physics.fleet.kind_of(uav) in kinds:
            return f"{uav}, which might take it, is out of touch"
    for uav in sorted(state.off_duty, key=names.rank) if state.physics.fleet.shifts else ():
        hours = state.hours_of(uav)
        is_to_come = state.now_s < hours.from_s < entry.order.latest_s
        if is_to_come and state.physics.fleet.kind_of(uav) in kinds:
            return f"the shift of {uav}, which might take it, is still far off"
    if kinds and state.has_passing_zones:
        return _ZONES_IN_THE_WAY
    is_held_by_wind = not state.weather.is_steady and reasons.weather_hindrance(state, entry)
    return _WIND_IN_THE_WAY if is_held_by_wind else ""
