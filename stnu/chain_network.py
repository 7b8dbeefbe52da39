"""A chain as a general network: the reference for the chain kernels, and their speed baseline."""

import math
from collections.abc import Sequence

from stnu.durations import Duration
from stnu.histogram import Floats
from stnu.network import Network
from stnu.relaxation import relax
from stnu.steps import COVER, EARLIEST, HIGH, LATEST, LOW, RELEASE


def general_success(steps: Floats) -> float:
    """What `stnu.ddc.ddc_success` gives for this table, worked out by the general engine."""
    bounds = [(low, high) for low, high in steps[:, [LOW, HIGH]].tolist()]
    return relax(chain_network(steps, bounds, Network())).ddc * float(steps[:, COVER].prod())


def chain_network(
    steps: Floats, durations: Sequence[Duration | tuple[float, float]], network: Network
) -> Network:
    """Fill an empty network with the events "start 1", "finish 1", "start 2" and so on."""
    origin = previous = network.origin
    for number, (step, duration) in enumerate(zip(steps.tolist(), durations, strict=True), 1):
        start = f"start {number}"
        finish = f"finish {number}"
        network.add_constraint(previous, start, low=0.0)
        network.add_link(start, finish, duration)
        if step[RELEASE] > 0:
            network.add_constraint(origin, start, low=step[RELEASE])
        # Apart, so that a window which closes before it opens is a conflict and not an error.
        if step[EARLIEST] > -math.inf:
            network.add_constraint(origin, finish, low=step[EARLIEST])
        if step[LATEST] < math.inf:
            network.add_constraint(origin, finish, high=step[LATEST])
        previous = finish
    return network
