"""Why an order goes unserved.

An order that no free UAV at a hub could have served ends with that obstacle: it is too heavy, out
of range, too late or too risky. Any other ends with its hindrance: the last thing that stood in
its way while there was still time to set out. Hindrances are noted at each tick and each auction.
"""

import math
from collections.abc import Iterable, Set

from agents.auctioneer.ledger import LedgerEntry, Reason, Stage
from agents.auctioneer.prospects import Prospect
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages import Order
from protocol.messages.base import ReasonCode
from protocol.messages.orders import OrderHindered
from protocol.shifts import Hours

_AT_WORK_STEPS = 4  # Of `auction.step_s`: longer than from one pickup to the next, with a swap.

_TEXTS: dict[ReasonCode, str] = {
    "too_heavy": "too heavy: no UAV lifts it",
    "out_of_range": "out of range: no battery lasts from a hub to both addresses and back",
    "too_late": "no UAV could make the window",
    "too_risky": "no UAV could make the window within the risk limit",
    "fleet_busy": "the fleet was busy: no UAV could fit it in beside other orders",
    "bundled": "no UAV could take the whole of its bundle",
    "no_bid": "no UAV bid for it",
    "zone": "no-fly zones put it out of reach",
    "weather": "the wind put it out of reach",
    "no_auctioneer": "the auctioneer was down while there was time to fly it",
    "no_uav": "no UAV that could fly it was in touch and on duty",
}


def reason_for(code: ReasonCode) -> Reason:
    """The code with its usual words."""
    return Reason(code, _TEXTS[code])


def final_reason(state: AuctioneerState, entry: LedgerEntry) -> Reason:
    """Why the order ends unserved, if it is given up now."""
    obstacle = state.prospect(entry).obstacle
    if obstacle == "too_late" and entry.order.latest_s < entry.received_s:
        return Reason(obstacle, "the window was already shut")
    if obstacle:
        return reason_for(obstacle)
    if entry.stage is Stage.AWARDED and not entry.hindrance:
        return Reason("too_late", f"the window shut before {entry.holder} picked it up")
    code, text = entry.hindrance or reason_for(_by_declines(entry))
    came_back = entry.holder and code in ("too_late", "too_risky", "fleet_busy")
    return Reason(code, f"{text} after it came back from {entry.holder}" if came_back else text)


def give_up(state: AuctioneerState, entry: LedgerEntry) -> None:
    """Withdraw the order, with its true reason."""
    state.withdraw(entry, final_reason(state, entry))


def reason_to_decline(state: AuctioneerState, entry: LedgerEntry, otherwise: Reason) -> Reason:
    """Why a customer hears no: the order's obstacle, the zones, the wind, or else `otherwise`."""
    if state.prospect(entry).obstacle:
        return final_reason(state, entry)
    return zone_hindrance(state, entry) or weather_hindrance(state, entry) or otherwise


def why_unanswered(state: AuctioneerState, entry: LedgerEntry) -> Reason:
    """Why no auction has answered an order that a free UAV could serve."""
    ready_kinds = _kinds_among(state, state.in_touch)
    if not state.prospect(entry).kinds & ready_kinds:
        return reason_for(_why_none_is_ready(state))
    if entry.stage is Stage.SUSPENDED and entry.hindrance:
        return entry.hindrance
    return Reason("no_bid", "the UAVs' bids were not in when an answer was due")


def note_hindrances(state: AuctioneerState, entries: Iterable[LedgerEntry]) -> None:
    """Note what now keeps each of these orders, which nobody holds, from being flown."""
    kind_of = state.physics.fleet.kind_of
    in_touch = state.in_touch
    ready_kinds = _kinds_among(state, in_touch)
    busy_kinds = _kinds_among(state, filter(state.ledger.is_busy, in_touch))
    traders = _unheard_traders(state, in_touch) if len(ready_kinds) < len(state.builds) else []
    shifts = (
        [(kind_of(u), state.hours_of(u)) for u in in_touch] if state.physics.fleet.shifts else []
    )
    for entry in entries:
        prospect = state.prospect(entry)
        if entry.is_overdue or prospect.obstacle:
            continue
        if state.now_s > prospect.last_start_s and entry.hindrance:
            _settle(state, entry)
            continue
        if from_outside := zone_hindrance(state, entry) or weather_hindrance(state, entry):
            entry.hindrance = from_outside
        elif not prospect.kinds & ready_kinds and any(
            kind in prospect.kinds and at_s >= entry.received_s for kind, at_s in traders
        ):
            entry.hindrance = reason_for("fleet_busy")
        elif not prospect.kinds & ready_kinds:
            entry.hindrance = reason_for(_why_none_is_ready(state))
        elif shifts and _falls_outside(shifts, entry.order, prospect):
            entry.hindrance = reason_for("no_uav")
        elif prospect.kinds & busy_kinds:
            entry.hindrance = reason_for("fleet_busy")
        elif entry.hindrance == reason_for("fleet_busy") and _has_time_to_spare(state, prospect):
            entry.hindrance = None
        if state.now_s > prospect.last_start_s:
            _settle(state, entry)


def _kinds_among(state: AuctioneerState, uavs: Iterable[str]) -> set[int]:
    kinds = set()
    for uav in uavs:
        kinds.add(state.physics.fleet.kind_of(uav))
        if len(kinds) == len(state.builds):  # A large fleet need not be gone through.
            break
    return kinds


def _falls_outside(shifts: list[tuple[int, Hours]], order: Order, prospect: Prospect) -> bool:
    """Whether each of these shifts, if its kind could fly the order, is too late or too soon."""
    due_s = max(order.available_s, order.earliest_s - prospect.duration_s)
    return not any(
        kind in prospect.kinds and hours.meet(due_s, prospect.last_start_s)
        for kind, hours in shifts
    )


def _why_none_is_ready(state: AuctioneerState) -> ReasonCode:
    if not state.on_shift(state.off_duty):
        return "no_uav"
    return "zone" if state.zones else "weather" if state.weather.is_windy else "no_uav"


def _unheard_traders(state: AuctioneerState, in_touch: Set[str]) -> list[tuple[int, float]]:
    """The kind and last pickup of each UAV that is out of touch, and plainly still at work."""
    if state.settings.fallback == "none":
        return []
    since_s = state.now_s - _AT_WORK_STEPS * state.settings.step_s
    return [
        (state.physics.fleet.kind_of(uav), at_s)
        for uav, at_s in state.picked_up_s.items()
        if uav not in in_touch
        and at_s > since_s
        and at_s > state.heard_s.get(uav, -math.inf) + state.liveness.heartbeat_s
    ]


def blame(state: AuctioneerState, entries: Iterable[LedgerEntry], hindrance: Reason) -> None:
    """As `note_hindrances`, when one thing keeps the whole fleet from all of these orders."""
    for entry in entries:
        prospect = state.prospect(entry)
        if not (entry.is_overdue or prospect.obstacle):
            from_outside = zone_hindrance(state, entry) or weather_hindrance(state, entry)
            entry.hindrance = from_outside or hindrance
            if state.now_s > prospect.last_start_s:
                _settle(state, entry)


def zone_hindrance(state: AuctioneerState, entry: LedgerEntry) -> Reason | None:
    """How the posted zones keep a UAV from an order that it could serve without them."""
    if not state.zones or state.prospect(entry).obstacle:
        return None
    zone_map = state.physics.zone_map(state.zones)
    if shut := zone_map.obstacle(entry.order.pickup, entry.order.dropoff):
        return Reason("zone", shut)
    if entry.detour is None:
        entry.detour = state.prospect_on(zone_map, entry)
    return reason_for("zone") if entry.detour.obstacle else None


def weather_hindrance(state: AuctioneerState, entry: LedgerEntry) -> Reason | None:
    """How the present wind keeps a UAV from an order that it could serve in still air."""
    if not state.weather.is_windy or (prospect := state.prospect(entry)).obstacle:
        return None
    if all(map(state.is_grounded, prospect.kinds)):
        limit_m_s = max(state.builds[kind].wind_limit_m_s for kind in prospect.kinds)
        wind = f"a wind of {state.weather.wind_m_s:.1f} m/s"
        return Reason("weather", f"{wind} grounded the fleet, whose limit is {limit_m_s:.1f}")
    if entry.in_wind is None:
        zone_map = state.physics.zone_map(state.zones)
        entry.in_wind = state.prospect_on(zone_map, entry, state.weather)
    return reason_for("weather") if entry.in_wind.obstacle else None


def _has_time_to_spare(state: AuctioneerState, prospect: Prospect) -> bool:
    """Whether a UAV that is free now could still go to a hub and swap before it sets out."""
    swap_s = state.physics.durations.bounds_of("swap")[1]
    return state.now_s + prospect.duration_s + swap_s < prospect.last_start_s


def _settle(state: AuctioneerState, entry: LedgerEntry) -> None:
    """What happens from now on is not to blame. The log keeps that for a restart."""
    entry.is_overdue = True
    code, text = entry.hindrance or Reason("", "")
    state.send(names.LOG, OrderHindered(order=entry.order.id, reason_code=code, reason=text))


def _by_declines(entry: LedgerEntry) -> ReasonCode:
    """For an order that only UAVs with nothing else to do have let go."""
    if "bundled" in entry.declines:
        return "bundled"
    if "too_risky" in entry.declines:
        return "too_risky"
    if entry.declines == {"off_shift"}:
        return "no_uav"
    is_late = entry.holder or entry.declines - {"busy", "not_due", "too_heavy"}
    return "too_late" if is_late else "no_bid"
