"""What each role is told when it joins, which is all that it knows beyond its messages."""

from typing import Annotated, Literal, cast

from pydantic import Field

from protocol import names
from protocol.messages import Order
from protocol.messages.base import Model, Position
from protocol.messages.control import Fault
from protocol.settings import AuctionSettings, DurationSettings, FleetSettings, LivenessSettings


class Physics(Model):
    hubs: tuple[Position, ...] = Field(min_length=1)  # The grid is centred on the first.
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
    start_hubs: tuple[int, ...]  # Where uav-1, uav-2... start. Further UAVs repeat it.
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

    def of(self, name: str) -> Briefing:
        role = str(names.role_of(name))
        if role != names.UAV:
            return cast(Briefing, getattr(self, role))
        physics = self.uav.physics
        own = physics.model_copy(update={"fleet": physics.fleet.of(name)})
        return self.uav.model_copy(update={"physics": own})
