"""The true state of every aircraft and parcel, and the rules that actions must obey."""

from dataclasses import dataclass

from airspace import Grid
from airspace.astar import Cell
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import Action, Aircraft, StartAction
from protocol.messages.orders import ParcelState, ParcelUpdate, WithdrawParcel
from sim_clock.nature import Nature

_HUB: Cell = (0, 0)


@dataclass
class _Parcel:
    order: Order
    state: ParcelState = "waiting"
    uav: str | None = None


@dataclass
class _Airframe:
    battery_s: float
    since_s: float  # When the battery was last read.
    cell: Cell = _HUB
    parcel: Order | None = None
    action: Action | None = None
    swaps: int = 0


class World:
    def __init__(self, physics: Physics, seed: int) -> None:
        self._fleet = physics.fleet
        self._grid = Grid(physics.hub, physics.cell_m)
        self._nature = Nature(physics, seed)
        self._parcels: dict[str, _Parcel] = {}
        self._airframes: dict[str, _Airframe] = {}

    def add_parcel(self, order: Order) -> None:
        self._parcels.setdefault(order.id, _Parcel(order))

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
            return None if frame.cell == _HUB else "not at the hub"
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
        return now_s + self._nature.duration_s(request.kind, distance_m, *purpose)

    def finish(self, uav: str, now_s: float) -> Action:
        frame = self._airframes[uav]
        action, frame.action = frame.action, None
        assert action is not None
        frame.cell = self._grid.cell_of(action.target)
        frame.battery_s -= now_s - action.start_s
        frame.since_s = now_s
        if action.kind == "swap":
            frame.battery_s = self._fleet.battery_s
            frame.swaps += 1
        elif action.kind == "dropoff" and frame.parcel:
            self._parcels[frame.parcel.id].state, frame.parcel = "delivered", None
        return action

    def _airframe(self, uav: str, now_s: float) -> _Airframe:
        """The aircraft, with its waiting paid for. A new UAV gets a new one, at the hub."""
        if uav not in self._airframes:
            self._airframes[uav] = _Airframe(self._fleet.battery_s, now_s)
        frame = self._airframes[uav]
        if frame.action is None:
            if frame.cell != _HUB:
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
        if distance_m / self._fleet.speed_m_s > self._fleet.battery_s:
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
        return "the parcel is not ready" if now_s < parcel.order.available_s - ROUNDING_S else None

    def _is_at(self, frame: _Airframe, address: tuple[float, float]) -> bool:
        return frame.cell == self._grid.cell_of(address)

    def _is_handled(self, parcel: _Parcel) -> bool:
        return parcel.uav is not None and self._airframes[parcel.uav].action is not None
