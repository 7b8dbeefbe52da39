"""The success rate of dispatch, by simulation."""

import numpy as np
from numpy.typing import NDArray

from stnu.histogram import Floats
from stnu.network import Link, Network
from stnu.relaxation import relax
from stnu.steps import ROUNDING
from stnu.strategy import Strategy

_BATCH = 1000  # Runs held in memory at once.


def simulate(network: Network, runs: int = 10_000, *, seed: int = 0) -> float:
    """The share of dispatches that meet every constraint.

    The strategy is that of the relaxed network, while durations are drawn from the whole of each
    link's distribution. Where no relaxation is controllable there is no strategy, and this is 0.
    """
    if runs < 1 or seed < 0:
        raise ValueError(f"a simulation needs runs >= 1 and seed >= 0, got {runs} and {seed}")
    relaxed = relax(network).network
    if relaxed is None:
        return 0.0
    strategy = Strategy(relaxed)
    rng = np.random.default_rng(seed)
    successes = 0
    for done in range(0, runs, _BATCH):
        durations = rng.random((min(_BATCH, runs - done), len(network.links)))
        for column, link in enumerate(network.links):
            durations[:, column] = _quantiles(link, durations[:, column])
        successes += int(_succeeds(network, strategy, durations).sum())
    return successes / runs


def _quantiles(link: Link, probabilities: Floats) -> Floats:
    if link.duration is None:
        return link.low + probabilities * (link.high - link.low)
    return np.array(link.duration.quantiles(probabilities.clip(1e-15, 1 - 1e-15).tolist()))


def _succeeds(network: Network, strategy: Strategy, durations: Floats) -> NDArray[np.bool_]:
    times = strategy.times(durations, {}).T.copy()
    # The check lets each hop of a path be out by its tolerance.
    slack = len(times) * (strategy.tolerance + ROUNDING * times.max(axis=0))
    met: NDArray[np.bool_] = times.min(axis=0) >= -slack
    for constraint in network.constraints:
        gap = times[strategy.nodes[constraint.end]] - times[strategy.nodes[constraint.start]]
        met &= (constraint.low - slack <= gap) & (gap <= constraint.high + slack)
    return met
