"""The settings of `greedy`."""

from pydantic import Field

from protocol.settings import DAY_S, AuctionSettings, ScaledSpan


class GreedySettings(AuctionSettings):
    """How much slack an order needs, and how much that slack counts in a bid."""

    greedy_slack_s: ScaledSpan = Field(70, ge=0, le=DAY_S)
    greedy_slack_weight: float = Field(0.3, ge=0, le=1e6)
