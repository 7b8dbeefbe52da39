"""Durations that UAVs have seen, as they pass them on under `auction.learns_durations`."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.durations import LawKind
from protocol.messages.base import DAY_S, Content, Text, from_to, omit_if_default
from protocol.names import AUCTIONEER, CUSTOMERS, FLEET, UAV

MAX_RELAYED = 250

_Duration = Annotated[float, Field(ge=0, le=DAY_S)]


class Observation(Content):
    """How long something took: in seconds, but a flight as a multiple of its time with no delay.

    A parcel that was ready when the UAV came gives only an upper bound on its kitchen's delay.
    """

    routes = from_to(UAV, AUCTIONEER, CUSTOMERS)

    type: Literal["observation"] = "observation"
    kind: LawKind
    duration: _Duration
    is_upper_bound: bool = omit_if_default(False)


class Observations(Content):
    """What UAVs have observed since the last tick: who, and then the fields of an `Observation`."""

    routes = from_to(AUCTIONEER, FLEET) + from_to(CUSTOMERS, FLEET)

    type: Literal["observations"] = "observations"
    seen: tuple[tuple[Text, LawKind, _Duration, bool], ...] = Field(max_length=MAX_RELAYED)
