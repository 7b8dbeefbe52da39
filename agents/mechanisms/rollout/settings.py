"""The settings of `ssi-rollout`. Chaos draws from the `examples`."""

from pydantic import Field

from protocol.messages.base import Model, omit_if_default
from protocol.settings import AuctionSettings


class RolloutSection(Model):
    """The section `auction.rollout` of a scenario."""

    bids: int = Field(4, ge=1, le=1000, examples=[1, 4, 20])  # Rolled out in each round.
    rounds: int = Field(100, ge=0, le=2000, examples=[2, 100])  # The first of an auction.


class RolloutSettings(AuctionSettings):
    """The shared settings, with the section of rollouts."""

    rollout: RolloutSection = omit_if_default(RolloutSection())
