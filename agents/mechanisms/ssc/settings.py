"""The settings of `ssc`. Chaos draws from the `examples`."""

from typing import Annotated

from pydantic import Field

from protocol.messages.base import omit_if_default
from protocol.settings import AuctionSettings, ScaledSpan

_Weight = Annotated[float, Field(ge=0, le=1e6)]


class ClusterSettings(AuctionSettings):
    """How large and how loose a cluster may be, and what counts beside the rule's cost."""

    cluster_size: Annotated[int, Field(ge=1, le=50, examples=[2, 3, 8])] = omit_if_default(3)
    cluster_gap_s: Annotated[ScaledSpan, Field(ge=0, le=1e9, examples=[40, 600])] = omit_if_default(
        40.0
    )
    cluster_distance_weight: _Weight = omit_if_default(4.0)
    cluster_promise_weight: _Weight = omit_if_default(1.0)
