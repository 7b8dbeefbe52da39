"""No-fly zones, and the token with which UAVs reserve the air in turn."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.messages.base import Content, Count, Model, Position, Text, Time, from_to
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
    """A flight, or a landing under way. It tells neither whose it is nor when it really ends."""

    path: tuple[Position, ...]
    level: Count
    depart_s: float
    pace_s: tuple[float, float]  # The least and the most time for a cell's width.


class TokenRequest(Content):
    """A UAV wants to fly, and joins the queue for the token."""

    routes = from_to(UAV, CLOCK)

    type: Literal["token_request"] = "token_request"


class Token(Content):
    """Its holder alone may start a flight, which passes the token on."""

    routes = from_to(CLOCK, UAV)

    type: Literal["token"] = "token"
    reservations: tuple[Reservation, ...]


class TokenReturn(Content):
    """Passes it on unused."""

    routes = from_to(UAV, CLOCK)

    type: Literal["token_return"] = "token_return"


class TokenExpired(Content):
    """A holder kept the token too long, and lost it."""

    routes = from_to(CLOCK, LOG)

    type: Literal["token_expired"] = "token_expired"
    uav: Text
