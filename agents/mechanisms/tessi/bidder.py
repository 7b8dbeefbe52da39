"""TeSSI (Nunes and Gini 2015): bid only on a schedule that holds in the worst case."""

import numpy as np

from agents.mechanisms.bidder import Bidder
from agents.planning.planner import Policy
from agents.planning.risk import Measure
from protocol.settings import AuctionSettings
from stnu.ddc import is_controllable_chain
from stnu.histogram import Floats
from stnu.steps import EARLIEST, HIGH, LOW, RELEASE


class TessiBidder(Bidder):
    """A bidder for which a schedule is either sure or out of the question."""

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        """The scenario's rule, with a risk of 0 if the worst case holds and otherwise 1."""
        measure = Measure(lambda steps, _: float(is_controllable_chain(steps)))
        if settings.ddc_engine == "general":
            measure = Measure(_holds_by_floyd_warshall, needs_every_check=True)
        return super().policy(settings)._replace(measure=measure, max_risk=0.0)


def _holds_by_floyd_warshall(steps: Floats, shapes: Floats) -> float:
    from stnu import Network, is_consistent
    from stnu.chain_network import chain_network

    # A drop-off must not end too soon even when it is quick, so its start is held back for that.
    steps[:, RELEASE] = np.maximum(steps[:, RELEASE], steps[:, EARLIEST] - steps[:, LOW])
    longest = [(high, high) for high in steps[:, HIGH].tolist()]
    return float(is_consistent(chain_network(steps, longest, Network())))
