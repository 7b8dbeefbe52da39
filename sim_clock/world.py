"""The true state of every aircraft and parcel, and the rules that actions must obey."""

import math
from collections.abc import Collection, Sequence

from airspace.cells import Cell
from protocol import names
from protocol.briefings import Physics
from protocol.checkpoints import Checkpointed, State
from protocol.durations import WorldSettings
from protocol.messages import Order
from protocol.messages.base import ROUNDING_S
from protocol.messages.flight import (
    NOT_READY,
    OFF_SHIFT,
    WRITTEN_OFF,
    Action,
    Aircraft,
    StartAction,
)
from protocol.messages.orders import ParcelUpdate, WithdrawParcel
from protocol.messages.weather import CALM, Weather
from sim_clock.airframe import EMPTY_S, Airframe, Parcel
from sim_clock.departures import Departures
from sim_clock.flights import Flight
from sim_clock.nature import Nature
from sim_clock.traffic_service import TrafficService

CANCELLED = "the customer cancelled it"


class World(Checkpointed):
    """The aircraft and the parcels. `start_hubs` repeat, and `spares` begin out of service."""

    weather: Weather
    traffic: TrafficService
    parcels: dict[str, Parcel]

    def __init__(
        self,
        physics: Physics,
        seed: int,
        start_hubs: Sequence[int] = (0,),
        spares: Collection[str] = (),
        truth: WorldSettings | None = None,
    ) -> None:
        self.physics = physics
        self.weather = CALM
        self.traffic = TrafficService(physics)
        self.parcels = {}  # Only those still in the world.
        self._grid = physics.zone_map()
        self._departures = Departures(physics, self.traffic)
        self._start_hubs = start_hubs
        self._spares = spares
        self._shifts = physics.fleet.shifts_by_uav()
        self._nature = Nature(physics.durations, truth or WorldSettings(), seed)
        self._airframes: dict[str, Airframe] = {}

    def save(self) -> State:
        """With each aircraft."""
        airframes = {uav: frame.save() for uav, frame in self._airframes.items()}
        return super().save() | {"airframes": airframes}

    def load(self, state: State) -> None:
        """With each aircraft, whose parcel is the very one of `parcels`."""
        super().load(state)
        for uav, saved in state["airframes"].items():
            frame = self.airframe(uav, saved["since_s"])
            frame.load(saved)
            frame.parcel = frame.parcel and self.parcels[frame.parcel.order.id]

    def set_weather(self, weather: Weather, now_s: float) -> list[str]:
        """Change the wind, and give the UAVs whose flights it is too strong for, lowest first.

        Any other flight keeps the wind in which it took off.
        """
        self.weather = weather
        for uav in self._airframes:
            frame = self.airframe(uav, now_s)
            self._put_in_weather(frame)
        flights = self.traffic.flights
        grounded = (uav for uav in flights if self._airframes[uav].is_grounded)
        return sorted(grounded, key=lambda uav: flights[uav].flight_plan.level)

    def add_parcel(self, order: Order) -> None:
        """Put an order's parcel at its pickup, and draw when it is ready. A repeat is ignored."""
        ready_s = order.available_s + self._nature.kitchen_delay_s(order.id)
        self.parcels.setdefault(order.id, Parcel(order, ready_s))

    def ready_s(self, order: str) -> float:
        """When the order's parcel really is ready."""
        return self.parcels[order].ready_s

    def withdraw(self, request: WithdrawParcel) -> ParcelUpdate | None:
        """The parcel's new state, or None when it is past withdrawing."""
        parcel = self.parcels.get(request.order)
        if parcel is None:
            return None
        if parcel.state == "waiting":
            self.parcels.pop(request.order).state = "withdrawn"
        elif parcel.state == "taken" and request.write_off and not self._is_handled(parcel):
            parcel.state = "lost"
        else:
            return None
        return ParcelUpdate(
            order=request.order,
            state=parcel.state,
            uav=parcel.uav,
            reason=request.reason,
            reason_code=request.reason_code,
        )

    def aircraft(self, uav: str, now_s: float) -> Aircraft:
        """What a UAV may know of its aircraft, as of now."""
        frame = self.airframe(uav, now_s)
        notice_s = self.physics.fleet.shift_notice_s or 0.0
        is_off_shift = not frame.hours.meet(now_s, now_s + notice_s + ROUNDING_S)
        return Aircraft(
            position=self._grid.centre_of(frame.cell),
            battery_s=frame.battery_s,
            parcel=frame.parcel.order if frame.parcel else None,
            action=frame.action,
            is_retired=frame.is_retired or is_off_shift,
            must_return_parcel=frame.parcel is not None and frame.parcel.is_cancelled,
            is_down=frame.is_down,
            is_off_shift=is_off_shift and not frame.is_retired,
        )

    def airframe(self, uav: str, now_s: float) -> Airframe:
        """The aircraft, with its waiting paid for. A new UAV gets a new one, at its start."""
        if uav not in self._airframes:
            hub = self._start_hubs[(names.uav_number(uav) - 1) % len(self._start_hubs)]
            build = self.physics.fleet.of(uav)
            cell = self._grid.hubs[hub]
            model = self.physics.leg_model(build)
            frame = Airframe(build, model, build.battery_s, now_s, cell, uav in self._spares)
            if shift := self._shifts.get(uav):
                frame.hours = shift
                frame.cell = self._grid.cell_of(shift.position) if shift.position else cell
            self._put_in_weather(frame)
            self._airframes[uav] = frame
        frame = self._airframes[uav]
        if frame.action is None:
            self._wait(frame, now_s)
        return frame

    def whereabouts(self) -> dict[str, Flight | Cell]:
        """Each UAV's flight, or the cell where it stands."""
        cells = {uav: frame.cell for uav, frame in self._airframes.items()}
        return {**cells, **self.traffic.flights}

    def waits_for_free(self, uav: str) -> bool:
        """Whether waiting where it is costs a UAV no battery."""
        frame = self._airframes[uav]
        return not frame.build.idle_drain or frame.cell in self._grid.hubs

    def flying_for(self, order: str) -> list[str]:
        """The UAVs whose flight under way serves this order."""
        actions = ((uav, self._airframes[uav].action) for uav in self.traffic.flights)
        return [uav for uav, action in actions if action and action.order == order]

    def refusal_reason(self, uav: str, request: StartAction, now_s: float) -> str | None:
        """Why the action cannot start, if it cannot."""
        frame = self.airframe(uav, now_s)
        if reason := _reason_to_refuse_any(frame, now_s):
            return reason
        if request.kind == "fly":
            return self._departures.refusal_reason(uav, frame, request, now_s)
        if request.kind == "swap":
            return None if frame.cell in self._grid.hubs else "not at a hub"
        if request.kind == "pickup":
            return self._reason_to_refuse_pickup(frame, request, now_s)
        if frame.parcel is None or frame.parcel.order.id != request.order:
            return "that parcel is not on board"
        if frame.parcel.is_cancelled:
            return "the order was cancelled"
        return None if self._is_at(frame, frame.parcel.order.dropoff) else "not at the drop-off"

    def start(self, uav: str, request: StartAction, now_s: float) -> float:
        """Start an action that has no `refusal_reason`, and give when it is next due.

        That is at its drawn end, or sooner if the battery gives out.
        """
        frame = self.airframe(uav, now_s)
        order = request.order
        if request.kind == "swap":
            is_on_board = frame.parcel is not None and frame.parcel.order.id == order
            order = order if is_on_board and frame.build.returns_parcels else None
        if request.kind == "pickup" and order:
            frame.parcel = self.parcels[order]
            frame.parcel.state = "taken"
            frame.parcel.uav = uav
        purpose = (order, frame.parcel is not None) if order else ("hub", uav, frame.swaps)
        draw = self._nature.draw(request.kind, *purpose)
        here = self._grid.centre_of(frame.cell)
        frame.action = Action(
            kind=request.kind, order=order, start_s=now_s, origin=here, target=here, km=0
        )
        if request.kind == "fly":
            end_s = self._departures.take_off(uav, frame, request, draw)
            frame.end_s = frame.model.without_noise_s(end_s)
        else:
            slowness = self._nature.slowness_of(frame.cell) if request.kind == "pickup" else 1.0
            frame.end_s = now_s + slowness * draw
            handover = frame.model.power.carrying(frame.load_kg).handover
            frame.power = 0.0 if request.kind == "swap" else handover
        frame.empty_s = self._empty_s(frame)
        return frame.due_s

    def cut_short(self, uav: str, now_s: float) -> float | None:
        """When its flight is now due. None if it had not taken off, and is called off."""
        frame = self._airframes[uav]
        planned = self.traffic.flights[uav]
        assert frame.action is not None
        if (flight := self.traffic.cut_short(uav, now_s)) is None:
            frame.action = None
            return None
        if flight != planned:
            fields = self._departures.fields_of(flight) | {"is_cut_short": True}
            frame.action = frame.action.model_copy(update=fields)
        frame.end_s = max(flight.end_s, now_s)
        if frame.empty_s <= now_s:  # It glides the rest.
            frame.empty_s = frame.end_s
        return frame.due_s

    def go_down(self, uav: str, now_s: float, why: str) -> ParcelUpdate | None:
        """Take an aircraft that is not flying out of the run, and lose any parcel on board."""
        frame = self._airframes[uav]
        parcel = frame.parcel
        frame.action = frame.parcel = None
        frame.since_s = now_s
        frame.is_down = frame.is_retired = True
        if parcel is None or self.parcels.pop(parcel.order.id).state == "lost":
            return None
        reason = f"{why} with the parcel on board"
        return ParcelUpdate(
            order=parcel.order.id, state="lost", uav=uav, reason=reason, reason_code="battery"
        )

    def finish(self, uav: str, now_s: float) -> Action:
        """End a UAV's action, apply it to the aircraft and the parcel, and return it."""
        frame = self._airframes[uav]
        action = frame.action
        frame.action = None
        assert action is not None
        self._wait(frame, action.start_s)
        self.traffic.land(uav, now_s)
        frame.cell = self._grid.cell_of(action.target)
        frame.battery_s -= frame.power * (now_s - action.start_s)
        frame.since_s = now_s
        if action.kind == "swap":
            frame.battery_s = frame.build.battery_s
            frame.swaps += 1
        if action.kind in ("dropoff", "swap") and action.order:
            del self.parcels[action.order]
            frame.parcel = None
        return action

    def handover(self, uav: str) -> ParcelUpdate | None:
        """What becomes of the parcel when the action under way ends, if it leaves the aircraft."""
        frame = self._airframes[uav]
        action = frame.action
        parcel = frame.parcel
        if not (action and action.order and parcel and action.kind in ("dropoff", "swap")):
            return None
        if action.kind == "dropoff":
            return ParcelUpdate(order=action.order, state="delivered", uav=uav)
        cause = self.traffic.zone_map.obstacle_between(frame.cell, parcel.order.dropoff)
        cause = (
            CANCELLED if parcel.is_cancelled else cause or "no-fly zones kept it from the drop-off"
        )
        return ParcelUpdate(
            order=action.order,
            state="cancelled" if parcel.is_cancelled else "withdrawn",
            uav=uav,
            reason=f"{cause}; {uav} took the parcel to a hub",
            reason_code="cancelled" if parcel.is_cancelled else "zone",
        )

    def _put_in_weather(self, frame: Airframe) -> None:
        frame.model = self.physics.leg_model(frame.build, self.weather)
        frame.is_grounded = frame.build.is_grounded_by(self.weather)

    def _empty_s(self, frame: Airframe) -> float:
        """When the battery gives out during the action that has just begun, if it does."""
        assert frame.action is not None
        start_s = frame.action.start_s
        battery_s = frame.battery_s
        if frame.cell not in self._grid.hubs:
            battery_s -= frame.idle_drain_s(start_s)
        if not frame.power or battery_s - frame.power * (frame.end_s - start_s) >= EMPTY_S:
            return math.inf
        return min(start_s + max(battery_s / frame.power, ROUNDING_S), frame.end_s)

    def _wait(self, frame: Airframe, until_s: float) -> None:
        if frame.cell not in self._grid.hubs:
            frame.battery_s -= frame.idle_drain_s(until_s)
        frame.since_s = until_s

    def _reason_to_refuse_pickup(
        self, frame: Airframe, request: StartAction, now_s: float
    ) -> str | None:
        parcel = self.parcels.get(request.order or "")
        if parcel is None or parcel.state != "waiting":
            return "the parcel is gone"
        if frame.parcel:
            return "another parcel is on board"
        if not self._is_at(frame, parcel.order.pickup):
            return "not at the pickup"
        if not frame.build.lifts(parcel.order.weight_kg):
            return "the parcel is too heavy"
        if not frame.hours.meet(now_s, now_s):
            return OFF_SHIFT
        return NOT_READY if now_s < parcel.ready_s - ROUNDING_S else None

    def _is_at(self, frame: Airframe, address: tuple[float, float]) -> bool:
        return frame.cell == self._grid.cell_of(address)

    def _is_handled(self, parcel: Parcel) -> bool:
        return parcel.uav is not None and self._airframes[parcel.uav].action is not None


def _reason_to_refuse_any(frame: Airframe, now_s: float) -> str | None:
    """Why the aircraft can start no action at all."""
    if frame.action:
        return "another action is under way"
    if frame.parcel and frame.parcel.state == "lost":
        return WRITTEN_OFF
    if frame.is_down:
        return "the aircraft is down"
    if now_s < frame.hours.from_s:
        return OFF_SHIFT
    return "it is between two slots" if frame.model.next_slot_s(now_s) > now_s else None
