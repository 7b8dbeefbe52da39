"""The settings of `ssi-swaps`. Chaos draws from the `examples`."""

from pydantic import Field

from protocol.messages.base import Model, omit_if_default
from protocol.settings import AuctionSettings


class SwapSection(Model):
    """The section `auction.swaps` of a scenario."""

    k: int = Field(3, ge=1, le=8, examples=[1, 2, 3])  # The most exchanges in one swap.
    offers: int = Field(160, ge=1, le=100_000, examples=[3, 160])
    beam: int = Field(20, ge=1, le=100_000, examples=[2, 20])
    patience: float = Field(4, ge=0, le=100, examples=[0, 4])
    keeps_awards: bool = Field(False, examples=[True, False])


class SwapSettings(AuctionSettings):
    """The shared settings, with the section of swaps."""

    swaps: SwapSection = omit_if_default(SwapSection())
