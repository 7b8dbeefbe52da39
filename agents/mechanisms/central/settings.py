"""The settings of `central`. Chaos draws from the `examples`."""

from pydantic import Field

from protocol.messages.base import Model, omit_if_default
from protocol.settings import AuctionSettings


class CentralSection(Model):
    """The section `auction.central` of a scenario."""

    uavs: int = Field(12, ge=1, le=100, examples=[2, 12])  # The most that are planned together.
    orders: int = Field(120, ge=4, le=500, examples=[8, 120])
    solver_effort: float = Field(1, ge=0, le=1000)
    annealing_effort: float = Field(1, ge=0, le=1000)
    time_weight: float = Field(0.9, ge=0, le=10)
    charge_weight: float = Field(0.14, ge=0, le=10)


class CentralSettings(AuctionSettings):
    """The shared settings, with the dispatcher's own section."""

    central: CentralSection = omit_if_default(CentralSection())
