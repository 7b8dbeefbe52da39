"""What each role is told when it joins, which is all that it knows beyond its messages."""

from typing import Annotated, Literal

from pydantic import Field

from protocol.messages import Order
from protocol.messages.base import Model, Position
from protocol.messages.control import Fault
from protocol.settings import AuctionSettings, DurationSettings, FleetSettings, LivenessSettings


class Physics(Model):
    hub: Position
    cell_m: float
    fleet: FleetSettings
    durations: DurationSettings


class UavBriefing(Model):
    role: Literal["uav"] = "uav"
    physics: Physics
    auction: AuctionSettings


class AuctioneerBriefing(Model):
    role: Literal["auctioneer"] = "auctioneer"
    physics: Physics
    auction: AuctionSettings
    liveness: LivenessSettings


class CustomersBriefing(Model):
    role: Literal["customers"] = "customers"
    orders: tuple[Order, ...]


class ClockBriefing(Model):
    role: Literal["clock"] = "clock"
    physics: Physics
    seed: int
    start_s: float
    heartbeat_s: float
    faults: tuple[Fault, ...]


Briefing = Annotated[
    UavBriefing | AuctioneerBriefing | CustomersBriefing | ClockBriefing,
    Field(discriminator="role"),
]


class Briefings(Model):
    """All of them, as only the bus holds them."""

    uav: UavBriefing
    auctioneer: AuctioneerBriefing
    customers: CustomersBriefing
    clock: ClockBriefing
