"""Between a UAV and its aircraft, which lives in the clock's world."""

from typing import Literal

from protocol.messages.base import Content, Model, Order, OrderId, Position, Text

ActionKind = Literal["fly", "pickup", "dropoff", "swap"]

NOT_READY = "the parcel is not ready"


class Action(Model):
    """An action that has started. It does not tell when it will end."""

    kind: ActionKind
    order: OrderId | None
    start_s: float
    origin: Position
    target: Position
    km: float


class Aircraft(Model):
    """While an action is under way, position and battery are those at its start."""

    position: Position
    battery_s: float
    parcel: Order | None = None
    action: Action | None = None


class StartAction(Content):
    """Only a flight has a `target`."""

    type: Literal["start_action"] = "start_action"
    kind: ActionKind
    order: OrderId | None = None
    target: Position | None = None


class ActionEnded(Content):
    type: Literal["action_ended"] = "action_ended"
    action: Action
    aircraft: Aircraft

    def order_ids(self) -> list[str]:
        return [] if self.action.order is None else [self.action.order]


class ActionRefused(Content):
    type: Literal["action_refused"] = "action_refused"
    kind: ActionKind
    order: OrderId | None
    reason: Text
    aircraft: Aircraft


class ParcelReady(Content):
    """To a UAV whose pickup was refused as `NOT_READY`."""

    type: Literal["parcel_ready"] = "parcel_ready"
    order: OrderId


class ReadAircraft(Content):
    type: Literal["read_aircraft"] = "read_aircraft"


class AircraftReport(Content):
    type: Literal["aircraft"] = "aircraft"
    aircraft: Aircraft
