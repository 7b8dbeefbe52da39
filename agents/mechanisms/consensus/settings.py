"""The settings of `cbaa`, `cbba` and the fallback. Chaos draws from the `examples`."""

from pydantic import Field

from protocol.messages.base import Model, omit_if_default
from protocol.settings import AuctionSettings


class ConsensusSection(Model):
    """The section `auction.consensus` of a scenario."""

    bundle: int = Field(3, ge=1, le=50, examples=[2, 3, 6])
    tail: int = Field(2, ge=0, le=50, examples=[1, 2])
    offers: int = Field(40, ge=1, le=2000, examples=[4, 40])
    urgency: float = Field(0.3, ge=0, le=10)
    flight_weight: float = Field(0.3, ge=0, le=10)
    home_weight: float = Field(0.7, ge=0, le=10)
    risk_steps: float = Field(3, ge=0, le=1e6)


class ConsensusSettings(AuctionSettings):
    """The shared settings, with the section of consensus."""

    consensus: ConsensusSection = omit_if_default(ConsensusSection())
