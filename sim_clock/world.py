"""The true state of every aircraft and parcel, and the rules that actions must obey."""

from collections.abc import Sequence
from dataclasses import dataclass

from airspace import Grid
from airspace.astar import Cell
from protocol import names
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import NOT_READY, Action, Aircraft, StartAction
from protocol.messages.orders import ParcelState, ParcelUpdate, WithdrawParcel
from protocol.settings import FleetSettings
from sim_clock.nature import Nature


@dataclass
class _Parcel:
    order: Order
    ready_s: float
    state: ParcelState = "waiting"
    uav: str | None = None


@dataclass
class _Airframe:
    build: FleetSettings
    battery_s: float
    since_s: float  # When the battery was last read.
    cell: Cell
    parcel: Order | None = None
    action: Action | None = None
    swaps: int = 0


class World:
    def __init__(self, physics: Physics, seed: int, start_hubs: Sequence[int] = (0,)) -> None:
        self._fleet = physics.fleet
        self._grid = Grid(physics.hubs[0], physics.cell_m)
        self._hubs = list(map(self._grid.cell_of, physics.hubs))
        self._start_hubs = start_hubs
        self._nature = Nature(physics, seed)
        self._parcels: dict[str, _Parcel] = {}
        self._airframes: dict[str, _Airframe] = {}

    def add_parcel(self, order: Order) -> None:
        ready_s = order.available_s + self._nature.kitchen_delay_s(order.id)
        self._parcels.setdefault(order.id, _Parcel(order, ready_s))

    def ready_s(self, order: str) -> float:
        return self._parcels[order].ready_s

    def withdraw(self, request: WithdrawParcel) -> ParcelUpdate | None:
        """The parcel's new state, or None when it is past withdrawing."""
        parcel = self._parcels.get(request.order)
        if parcel is None:
            return None
        if parcel.state == "waiting":
            parcel.state = "withdrawn"
        elif parcel.state == "taken" and request.write_off and not self._is_handled(parcel):
            parcel.state = "lost"
        else:
            return None
        return ParcelUpdate(
            order=request.order, state=parcel.state, uav=parcel.uav, reason=request.reason
        )

    def aircraft(self, uav: str, now_s: float) -> Aircraft:
        frame = self._airframe(uav, now_s)
        return Aircraft(
            position=self._grid.centre_of(frame.cell),
            battery_s=frame.battery_s,
            parcel=frame.parcel,
            action=frame.action,
        )

    def objection(self, uav: str, request: StartAction, now_s: float) -> str | None:
        """Why the action cannot start, if it cannot."""
        frame = self._airframe(uav, now_s)
        if frame.action:
            return "another action is under way"
        if frame.parcel and self._parcels[frame.parcel.id].state == "lost":
            return "the aircraft was written off with its parcel"
        if request.kind == "fly":
            return self._objection_to_flight(frame, request)
        if request.kind == "swap":
            return None if frame.cell in self._hubs else "not at a hub"
        if request.kind == "pickup":
            return self._objection_to_pickup(frame, request, now_s)
        if frame.parcel is None or frame.parcel.id != request.order:
            return "that parcel is not on board"
        return None if self._is_at(frame, frame.parcel.dropoff) else "not at the drop-off"

    def start(self, uav: str, request: StartAction, now_s: float) -> float:
        """Start an action to which there is no objection, and draw when it ends."""
        frame = self._airframe(uav, now_s)
        goal = self._goal(frame, request)
        distance_m = self._grid.distance_m(frame.cell, goal)
        order = None if request.kind == "swap" else request.order
        frame.action = Action(
            kind=request.kind,
            order=order,
            start_s=now_s,
            origin=self._grid.centre_of(frame.cell),
            target=self._grid.centre_of(goal),
            km=distance_m / 1000,
        )
        if request.kind == "pickup" and order:
            parcel = self._parcels[order]
            parcel.state, parcel.uav, frame.parcel = "taken", uav, parcel.order
        purpose = (order, frame.parcel is not None) if order else ("hub", uav, frame.swaps)
        draw = self._nature.draw(request.kind, *purpose)
        return now_s + (
            draw * distance_m / frame.build.speed_m_s if request.kind == "fly" else draw
        )

    def finish(self, uav: str, now_s: float) -> Action:
        frame = self._airframes[uav]
        action, frame.action = frame.action, None
        assert action is not None
        frame.cell = self._grid.cell_of(action.target)
        frame.battery_s -= now_s - action.start_s
        frame.since_s = now_s
        if action.kind == "swap":
            frame.battery_s = frame.build.battery_s
            frame.swaps += 1
        elif action.kind == "dropoff" and frame.parcel:
            self._parcels[frame.parcel.id].state, frame.parcel = "delivered", None
        return action

    def _airframe(self, uav: str, now_s: float) -> _Airframe:
        """The aircraft, with its waiting paid for. A new UAV gets a new one, at its hub."""
        if uav not in self._airframes:
            hub = self._start_hubs[(names.uav_number(uav) - 1) % len(self._start_hubs)]
            build = self._fleet.of(uav)
            self._airframes[uav] = _Airframe(build, build.battery_s, now_s, self._hubs[hub])
        frame = self._airframes[uav]
        if frame.action is None:
            if frame.cell not in self._hubs:
                frame.battery_s -= self._fleet.idle_drain * (now_s - frame.since_s)
            frame.since_s = now_s
        return frame

    def _goal(self, frame: _Airframe, request: StartAction) -> Cell:
        if request.kind == "fly" and request.target:
            return self._grid.cell_of(request.target)
        return frame.cell

    def _objection_to_flight(self, frame: _Airframe, request: StartAction) -> str | None:
        distance_m = self._grid.distance_m(frame.cell, self._goal(frame, request))
        if distance_m == 0:
            return "the flight leads nowhere"
        if distance_m / frame.build.speed_m_s > frame.build.battery_s:
            return "no battery lasts that far"
        return None

    def _objection_to_pickup(
        self, frame: _Airframe, request: StartAction, now_s: float
    ) -> str | None:
        parcel = self._parcels.get(request.order or "")
        if parcel is None or parcel.state != "waiting":
            return "the parcel is gone"
        if frame.parcel:
            return "another parcel is on board"
        if not self._is_at(frame, parcel.order.pickup):
            return "not at the pickup"
        if not frame.build.lifts(parcel.order.weight_kg):
            return "the parcel is too heavy"
        return NOT_READY if now_s < parcel.ready_s - ROUNDING_S else None

    def _is_at(self, frame: _Airframe, address: tuple[float, float]) -> bool:
        return frame.cell == self._grid.cell_of(address)

    def _is_handled(self, parcel: _Parcel) -> bool:
        return parcel.uav is not None and self._airframes[parcel.uav].action is not None
