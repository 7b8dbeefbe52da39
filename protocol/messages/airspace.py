"""No-fly zones, and the token with which UAVs reserve the air in turn."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.messages.base import (
    Content,
    Count,
    Model,
    Position,
    Text,
    Time,
    from_to,
    omit_if_default,
)
from protocol.names import ALL, AUCTIONEER, CLOCK, CUSTOMERS, LOG, UAV

Ring = Annotated[tuple[Position, ...], Field(min_length=4)]


class Zone(Model):
    """Each polygon is an outer ring and then its holes."""

    id: Text
    name: Text = ""
    polygons: tuple[Annotated[tuple[Ring, ...], Field(min_length=1)], ...]
    from_s: Time | None = None  # None if it has been active from the start.
    is_permanent: bool = False


class Zones(Content):
    """All that are active, or will be once flights have had the time to stop short of them."""

    routes = from_to(CLOCK, UAV, AUCTIONEER, CUSTOMERS, ALL)

    type: Literal["zones"] = "zones"
    zones: tuple[Zone, ...]


class Reservation(Model):
    """A flight, or a landing under way. It tells neither whose it is nor when it really ends.

    One that is tracked in the air is `flown_cells` along its path at `depart_s`, which is now.
    """

    path: tuple[Position, ...]
    level: Count
    depart_s: float
    pace_s: tuple[float, float]  # The least and the most time for a cell's width.
    flown_cells: float = omit_if_default(0.0)


class TokenRequest(Content):
    """A UAV wants to fly, and joins the queue for the token."""

    routes = from_to(UAV, CLOCK)

    type: Literal["token_request"] = "token_request"


class Token(Content):
    """Its holder alone may start a flight, which passes the token on.

    `movable` and `negotiable` are the places among the reservations of flights that have yet to
    leave: its own operator's, which it may plan anew, and others', for which it may bid from its
    operator's `balance`. A `slot` is a flight that a deal or a joint plan keeps for it.
    """

    routes = from_to(CLOCK, UAV)

    type: Literal["token"] = "token"
    reservations: tuple[Reservation, ...]
    movable: tuple[Count, ...] = omit_if_default(())
    negotiable: tuple[Count, ...] = omit_if_default(())
    balance: float = omit_if_default(0.0)
    slot: Reservation | None = omit_if_default(None)


class MovedFlight(Model):
    """The new `flight` for the reservation at that `place` in a token."""

    place: Count
    flight: Reservation


class JointPlan(Content):
    """The token's holder has planned its own `flight` together with some that are `moved`."""

    routes = from_to(UAV, CLOCK)

    type: Literal["joint_plan"] = "joint_plan"
    flight: Reservation
    moved: tuple[MovedFlight, ...] = Field(max_length=100)


class TokenReturn(Content):
    """Passes it on unused."""

    routes = from_to(UAV, CLOCK)

    type: Literal["token_return"] = "token_return"


class TokenExpired(Content):
    """A holder kept the token too long, and lost it."""

    routes = from_to(CLOCK, LOG)

    type: Literal["token_expired"] = "token_expired"
    uav: Text
