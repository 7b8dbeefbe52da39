"""What each change does to the world, or why it is refused. docs/guides/live.md has the table."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from airspace.outlines import circle
from protocol.checkpoints import Checkpointed
from protocol.messages.airspace import Zone
from protocol.messages.changes import (
    NO_SUCH_PARCEL,
    NO_ZONES_IN_LANES,
    RUN_IS_ENDING,
    Change,
    OrderChanged,
)
from protocol.messages.orders import OrderPlaced, OrdersEnded, ParcelUpdate
from protocol.names import AUCTIONEER, CUSTOMERS
from protocol.participant import Draft
from sim_clock.airframe import Parcel
from sim_clock.ownership import Ownership
from sim_clock.world import CANCELLED, World
from sim_clock.zone_board import ZoneBoard

_FARTHEST_ZONE_CELLS = 2000  # From the first hub. It bounds the zone map.


class RefusalError(Exception):
    """The change is not made, for this reason."""


@dataclass
class Effects:
    """What the clock must send and do, after a change has been made to the world."""

    drafts: list[Draft] = field(default_factory=list)
    recalled: list[str] = field(default_factory=list)  # UAVs whose flight has lost its purpose.
    told: list[str] = field(default_factory=list)  # UAVs whose aircraft has changed.


class Changes(Checkpointed):
    """Makes changes to one world."""

    _has_ended: bool

    def __init__(self, world: World, board: ZoneBoard, ownership: Ownership) -> None:
        self._world = world
        self._board = board
        self._ownership = ownership
        self._has_ended = False

    def make(self, change: Change) -> Effects:
        """Make a change as of its `at_s`. Raises RefusalError, and then nothing has changed."""
        make: Callable[[Change], Effects] = getattr(self, f"_{change.kind}")
        return make(change)

    def _submit(self, change: Change) -> Effects:
        ownership = self._ownership
        if self._has_ended or not ownership.at_work:
            raise RefusalError(RUN_IS_ENDING)
        named = change.operator if ownership.directory.has_several else None
        if named is not None and named not in ownership.at_work:
            raise RefusalError(f"the operator {named} takes no more orders")
        try:
            order = change.new_order()
        except ValueError as error:
            raise RefusalError(str(error)) from error
        self._world.add_parcel(order)
        self._world.parcels[order.id].is_live = True
        ownership.enter(order.id, named or ownership.draw(order.id))
        return Effects([Draft(AUCTIONEER, OrderPlaced(order=order))])

    def _cancel(self, change: Change) -> Effects:
        world = self._world
        parcel = self._parcel(change)
        order = parcel.order.id
        if parcel.uav is None:
            del world.parcels[order]
            update = ParcelUpdate(
                order=order, state="cancelled", reason=CANCELLED, reason_code="cancelled"
            )
            return Effects([Draft(AUCTIONEER, update)], world.flying_for(order))
        if not world.physics.fleet.returns_parcels:
            raise RefusalError(f"the parcel is on board of {parcel.uav}, and will be delivered")
        parcel.is_cancelled = True
        return Effects([], world.flying_for(order), [parcel.uav])

    def _move(self, change: Change) -> Effects:
        world = self._world
        parcel = self._parcel(change)
        dropoff = change.dropoff
        assert dropoff is not None
        if parcel.is_cancelled:
            raise RefusalError("the order was cancelled")
        if dropoff == parcel.order.dropoff:
            return Effects()
        if parcel.uav and (obstacle := self._obstacle_on_board(parcel, dropoff, change.at_s)):
            raise RefusalError(obstacle)
        effects = self._amend(parcel, dropoff_lat=dropoff[0], dropoff_lon=dropoff[1])
        if parcel.uav:
            effects.recalled = world.flying_for(parcel.order.id)
            effects.told = [parcel.uav]
        return effects

    def _delay(self, change: Change) -> Effects:
        parcel = self._parcel(change)
        ready_s = change.ready_at_s
        assert ready_s is not None
        try:
            change.check_lead()
        except ValueError as error:
            raise RefusalError(str(error)) from error
        if parcel.uav:
            raise RefusalError(f"{parcel.uav} has already picked the parcel up")
        if ready_s <= parcel.order.available_s:
            return Effects()
        parcel.ready_s = max(parcel.ready_s, ready_s)
        return self._amend(parcel, ready_s=ready_s)

    def _add_uav(self, change: Change) -> Effects:
        return self._set_retired(change, False)

    def _retire(self, change: Change) -> Effects:
        return self._set_retired(change, True)

    def _open_zone(self, change: Change) -> Effects:
        assert change.zone is not None
        assert change.centre is not None
        assert change.radius_m is not None
        zone_map = self._world.traffic.zone_map
        if zone_map.lanes:
            raise RefusalError(NO_ZONES_IN_LANES)
        reach = math.hypot(*zone_map.cell_of(change.centre)) + change.radius_m / zone_map.cell_m
        if reach > _FARTHEST_ZONE_CELLS:
            limit_km = _FARTHEST_ZONE_CELLS * zone_map.cell_m / 1000
            raise RefusalError(f"the zone reaches past the limit of {limit_km:g} km from the hub")
        polygons = circle(change.centre, change.radius_m)
        same_id = [zone.polygons for zone in self._board.zones if zone.id == change.zone]
        if not same_id:
            self._board.open(Zone(id=change.zone, polygons=polygons), change.at_s)
        elif polygons not in same_id:
            raise RefusalError("another active zone has that id")
        return Effects()

    def _close_zone(self, change: Change) -> Effects:
        if change.zone is None or all(zone.id != change.zone for zone in self._board.zones):
            raise RefusalError("no active zone has that id")
        self._board.close(change.zone)
        return Effects()

    def _end(self, change: Change) -> Effects:
        self._has_ended = True
        return Effects([Draft(name, OrdersEnded()) for name in (CUSTOMERS, AUCTIONEER)])

    def _parcel(self, change: Change) -> Parcel:
        parcel = self._world.parcels.get(change.order or "")
        if parcel is None or parcel.state == "lost":
            raise RefusalError(NO_SUCH_PARCEL)
        action = self._world.airframe(parcel.uav, change.at_s).action if parcel.uav else None
        if action and action.order and action.kind in ("dropoff", "swap"):
            raise RefusalError("the parcel is being handed over")
        return parcel

    def _amend(self, parcel: Parcel, **fields: float) -> Effects:
        parcel.order = parcel.order.model_copy(update=fields)
        return Effects([Draft(AUCTIONEER, OrderChanged(order=parcel.order))])

    def _set_retired(self, change: Change, is_retired: bool) -> Effects:
        if change.uav is None:
            raise RefusalError("it names no UAV")
        frame = self._world.airframe(change.uav, change.at_s)
        if frame.is_down:
            raise RefusalError(f"{change.uav} is down, with no battery to go on")
        if not is_retired and not frame.hours.meet(change.at_s, math.inf):
            raise RefusalError(f"the shift of {change.uav} is over")
        frame.is_retired = is_retired
        return Effects(told=[change.uav])

    def _obstacle_on_board(self, parcel: Parcel, dropoff: tuple[float, float], now_s: float) -> str:
        """A UAV can always reach the hub nearest to the old address, and swap there."""
        assert parcel.uav is not None
        world = self._world
        zone_map = self._world.traffic.zone_map
        frame = world.airframe(parcel.uav, now_s)
        goal = zone_map.cell_of(dropoff)
        if obstacle := zone_map.obstacle_between(frame.cell, dropoff):
            return obstacle
        old = zone_map.way_out(zone_map.cell_of(parcel.order.dropoff))
        hub = min(zone_map.hubs, key=lambda hub: zone_map.distance_m(old, hub))
        model = frame.model
        home = min(model.leg(zone_map, goal, hub) for hub in zone_map.hubs)
        flown_m = model.leg(zone_map, hub, goal, frame.load_kg).budget_m + home.budget_m
        durations = world.physics.durations
        slowest, dropoff_s = (
            durations.of(k).bounds(durations.alpha)[1] for k in ("fly", "dropoff")
        )
        handover_s = dropoff_s * model.power.carrying(frame.load_kg).handover
        if model.time_s(flown_m, slowest) + handover_s > frame.build.battery_s:
            return f"the new address is out of range for {parcel.uav}, which has the parcel"
        return ""
