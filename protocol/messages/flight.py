"""Between a UAV and its aircraft, which lives in the clock's world."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.messages.base import (
    Content,
    Count,
    Model,
    Order,
    OrderId,
    Position,
    Text,
    Time,
    from_to,
    omit_if_default,
)
from protocol.names import CLOCK, UAV

ActionKind = Literal["fly", "pickup", "dropoff", "swap"]

MAX_PATH_TURNS = 2000

NOT_READY = "the parcel is not ready"
WRITTEN_OFF = "the aircraft was written off with its parcel"
TOO_WINDY = "the wind is over the limit"
OFF_SHIFT = "it is outside the shift"
GAVE_WAY = "it gave way to another flight"
BEYOND_ANY_BATTERY = "no battery lasts that far"


class Action(Model):
    """An action that has started, or a flight that will at `start_s`. It does not tell its end.

    A flight has a `path` of its ends and turns under zones, separation or straight paths. Each is
    the centre of a cell, but for the last turn of a straight flight that `is_cut_short`.
    """

    kind: ActionKind
    order: OrderId | None
    start_s: float
    origin: Position
    target: Position
    km: float
    path: tuple[Position, ...] = omit_if_default(())
    level: Count = omit_if_default(0)
    is_cut_short: bool = omit_if_default(False)


class Aircraft(Model):
    """While an action is under way, position and battery are those at its start.

    One that `is_down` has no battery to go on with, and is retired for the rest of the run.
    One that `is_off_shift` counts as retired too: its shift is over, or is still far off.
    """

    position: Position
    battery_s: float
    parcel: Order | None = None
    action: Action | None = None
    is_retired: bool = omit_if_default(False)
    must_return_parcel: bool = omit_if_default(False)
    is_down: bool = omit_if_default(False)
    is_off_shift: bool = omit_if_default(False)


class StartAction(Content):
    """Only a flight has a `target`. A swap with an `order` hands that parcel in at the hub.

    Under separation a flight reserves its `path` and `level` from `depart_s`.
    """

    routes = from_to(UAV, CLOCK)

    type: Literal["start_action"] = "start_action"
    kind: ActionKind
    order: OrderId | None = None
    target: Position | None = None
    path: Annotated[tuple[Position, ...], Field(max_length=MAX_PATH_TURNS)] = omit_if_default(())
    level: Count = omit_if_default(0)
    depart_s: Time | None = omit_if_default(None)


class ActionEnded(Content):
    """An action is done, and has left the aircraft in this state."""

    routes = from_to(CLOCK, UAV)

    type: Literal["action_ended"] = "action_ended"
    action: Action
    aircraft: Aircraft

    def order_ids(self) -> list[str]:
        """The order that the action served, if any."""
        return [] if self.action.order is None else [self.action.order]


class ActionRefused(Content):
    """An action did not start, or a flight was called off before it took off."""

    routes = from_to(CLOCK, UAV)

    type: Literal["action_refused"] = "action_refused"
    kind: ActionKind
    order: OrderId | None
    reason: Text
    aircraft: Aircraft


class Stranded(Content):
    """The UAV gives up: its battery may last neither its next action nor the way to a hub.

    That counts the `hold_s` for which its flight would have had to wait for others.
    """

    routes = from_to(UAV, CLOCK)

    type: Literal["stranded"] = "stranded"
    hold_s: Time = omit_if_default(0.0)


class AircraftDown(Content):
    """The aircraft is out of the run: its battery ran empty at work, or its UAV was `Stranded`.

    The parcel of `order` is lost with it. `action` is a handover that was broken off. A flight that
    was broken off has ended just before, as any flight that is cut short.
    """

    routes = from_to(CLOCK, UAV)

    type: Literal["aircraft_down"] = "aircraft_down"
    cause: Literal["forced_landing", "stranded"]
    order: OrderId | None
    action: Action | None
    aircraft: Aircraft
    hold_s: Time = omit_if_default(0.0)  # As in `Stranded`.


class ParcelReady(Content):
    """To a UAV whose pickup was refused as `NOT_READY`."""

    routes = from_to(CLOCK, UAV)

    type: Literal["parcel_ready"] = "parcel_ready"
    order: OrderId


class ReadAircraft(Content):
    """A UAV that has just joined asks for the state of its aircraft."""

    routes = from_to(UAV, CLOCK)

    type: Literal["read_aircraft"] = "read_aircraft"


class AircraftReport(Content):
    """The aircraft's state: when it is asked for, and when a change has touched it."""

    routes = from_to(CLOCK, UAV)

    type: Literal["aircraft"] = "aircraft"
    aircraft: Aircraft
