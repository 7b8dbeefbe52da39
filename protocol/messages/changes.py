"""Changes to a run while it plays, from its scenario or from outside."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocol import names
from protocol.messages.base import (
    MAX_TIME_S,
    Content,
    Order,
    OrderId,
    Position,
    Text,
    Time,
    Weight,
    from_to,
    omit_if_default,
)
from protocol.names import AUCTIONEER, CLOCK, CUSTOMERS, LOG, UAV

Kind = Literal[
    "submit", "cancel", "move", "delay", "add_uav", "retire", "open_zone", "close_zone", "end"
]
MAX_AHEAD_S = 31 * 86_400  # A run lasts until its orders end, and ticks all the while.
Span = Annotated[float, Field(ge=0, le=MAX_AHEAD_S)]
Radius = Annotated[float, Field(gt=0, le=20_000)]

DEFAULT_DUE_IN_S = 3600.0
NO_SUCH_PARCEL = "the order has ended"
NO_ZONES_IN_LANES = "the fixed lanes of this structure cannot go round no-fly zones"
RUN_IS_ENDING = "the run is ending, and takes no more orders"

_UNIX_S = 1e9

# For each kind, the fields that it needs and those that it may have.
_FIELDS: dict[Kind, tuple[str, str]] = {
    "submit": (
        "order pickup dropoff",
        "earliest_s latest_s due_in_s ready_s ready_in_s weight_kg operator",
    ),
    "cancel": ("order", ""),
    "move": ("order dropoff", ""),
    "delay": ("order", "ready_s ready_in_s"),
    "add_uav": ("", "uav operator"),
    "retire": ("uav", ""),
    "open_zone": ("zone centre radius_m", ""),
    "close_zone": ("zone", ""),
    "end": ("", ""),
}


class Change(Content):
    """An entry of a scenario, and the message that makes it happen. The world may refuse it."""

    routes = from_to(CLOCK, LOG)

    type: Literal["change"] = "change"
    kind: Kind
    at_s: Time = 0
    request: Text = ""  # Lets whoever asked find the outcome.
    order: OrderId | None = None
    pickup: Position | None = None
    dropoff: Position | None = None
    earliest_s: Time | None = None
    latest_s: Time | None = None
    due_in_s: Span | None = None
    ready_s: Time | None = None
    ready_in_s: Span | None = None
    weight_kg: Weight | None = None
    uav: Text | None = None
    zone: OrderId | None = None
    centre: Position | None = None
    radius_m: Radius | None = None
    operator: Text | None = omit_if_default(None)

    @model_validator(mode="after")
    def _has_the_fields_of_its_kind(self) -> Self:
        needed, optional = (fields.split() for fields in _FIELDS[self.kind])
        given = self.details().keys() - {"kind"}
        if missing := [name for name in needed if name not in given]:
            raise ValueError(f"{self.kind} needs {', '.join(missing)}")
        if foreign := sorted(given - {*needed, *optional}):
            raise ValueError(f"{self.kind} takes no {', '.join(foreign)}")
        for pair in ({"latest_s", "due_in_s"}, {"ready_s", "ready_in_s"}):
            if pair <= given:
                raise ValueError(f"give {' or '.join(sorted(pair))}, and not both")
        if self.kind == "delay" and not given - {"order"}:
            raise ValueError("delay needs ready_s or ready_in_s")
        if self.uav is not None and names.role_of(self.uav) != names.UAV:
            raise ValueError("uav should be uav-1, uav-2...")
        return self

    def details(self) -> dict[str, object]:
        """What was asked, whenever and by whomever."""
        return self.model_dump(exclude_none=True, exclude={"type", "at_s", "request"})

    @property
    def ready_at_s(self) -> float | None:
        """When the parcel is ready, whichever way that was given, or None if it was not."""
        return self.ready_s if self.ready_in_s is None else self._after(self.ready_in_s)

    def check_lead(self) -> None:
        """Raises a ValueError for a time that is too far ahead, such as a Unix time by mistake."""
        for name, at_s in (("earliest_s", self.earliest_s), ("ready_s", self.ready_s)):
            if at_s is not None and at_s > self.at_s + MAX_AHEAD_S:
                raise ValueError(f"{name} is over 31 days ahead: the run is at {self.at_s:.0f} s")
        # A far deadline does no harm, unless it was meant as a time of today.
        if self.latest_s is not None and self.latest_s >= max(_UNIX_S, self.at_s + MAX_AHEAD_S):
            raise ValueError(
                f"latest_s is over 31 days ahead, like a Unix time: the run is at "
                f"{self.at_s:.0f} s; give the run's own seconds, or due_in_s"
            )

    def new_order(self) -> Order:
        """Of a submit. Raises a ValueError if it could never be on time."""
        assert self.order is not None
        assert self.pickup is not None
        assert self.dropoff is not None
        self.check_lead()
        earliest_s = self.at_s if self.earliest_s is None else self.earliest_s
        latest_s = self.latest_s
        if latest_s is None:
            usual_s = max(earliest_s - self.at_s, 0) + DEFAULT_DUE_IN_S
            latest_s = self._after(usual_s if self.due_in_s is None else self.due_in_s)
        ready_s = self.ready_at_s
        if latest_s < (soonest_s := max(self.at_s, earliest_s, ready_s or self.at_s)):
            raise ValueError(
                f"it is due at {latest_s:.0f} s, and cannot be delivered before {soonest_s:.0f} s"
            )
        return Order(
            id=self.order,
            placed_s=self.at_s,
            pickup_lat=self.pickup[0],
            pickup_lon=self.pickup[1],
            dropoff_lat=self.dropoff[0],
            dropoff_lon=self.dropoff[1],
            earliest_s=earliest_s,
            latest_s=latest_s,
            ready_s=ready_s,
            weight_kg=self.weight_kg,
        )

    def _after(self, span_s: float) -> float:
        return min(self.at_s + span_s, MAX_TIME_S)


class ChangeOutcome(Content):
    """Without a `refusal`, the change was made."""

    routes = from_to(CLOCK, LOG)

    type: Literal["change_outcome"] = "change_outcome"
    kind: Kind
    request: Text = ""
    order: OrderId | None = None
    refusal: Text = ""
    is_repeat: bool = False  # The same submit or cancel had been made before.


class OrderChanged(Content):
    """The order as it now is."""

    routes = from_to(CLOCK, AUCTIONEER, CUSTOMERS)

    type: Literal["order_changed"] = "order_changed"
    order: Order


class OrderSuspended(Content):
    """It is off sale until a zone lifts, or a UAV that might take it is back in touch."""

    routes = from_to(AUCTIONEER, LOG) + from_to(CUSTOMERS, LOG)

    type: Literal["order_suspended"] = "order_suspended"
    order: OrderId
    reason: Text


class ArrivalRequest(Content):
    """Asks a UAV to tell the log when it expects to deliver an order."""

    type: Literal["arrival_request"] = "arrival_request"
    order: OrderId


class Arrival(Content):
    """When the UAV expects the drop-off to end, if it has the order in its plan."""

    routes = from_to(UAV, LOG)

    type: Literal["arrival"] = "arrival"
    order: OrderId
    expected_s: float | None
