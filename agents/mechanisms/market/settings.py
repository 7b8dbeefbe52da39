"""The settings of `market`. Chaos draws from the `examples`."""

from typing import Annotated

from pydantic import Field

from protocol.messages.base import Model, omit_if_default
from protocol.settings import AuctionSettings


class MarketSection(Model):
    """The section `auction.market` of a scenario."""

    circle: int = Field(10, ge=1, le=1000, examples=[2, 10])  # The most UAVs that trade as one.
    offers: int = Field(70, ge=4, le=2000, examples=[4, 70])
    promise: bool = Field(False, examples=[True, False])
    broken_weight: Annotated[float, Field(ge=0, le=1000)] = omit_if_default(10.0)  # In deliveries.
    rounds: int = Field(2, ge=1, le=50)
    packages: int = Field(8, ge=1, le=100)
    beam: int = Field(12, ge=1, le=1000)
    learns_demand: bool = True
    time_weight: float = Field(0.8, ge=0, le=10)
    charge_weight: float = Field(0.11, ge=0, le=10)
    wait_weight: Annotated[float, Field(ge=0.001, le=10)] = omit_if_default(0.04)
    repositions: bool = omit_if_default(True)


class MarketSettings(AuctionSettings):
    """The shared settings, with the market's own section."""

    market: MarketSection = MarketSection()

    @property
    def makes_promises(self) -> bool:
        """Whether every customer is told yes or no at once. Only the market can do that."""
        return self.mechanism == "market" and self.market.promise
