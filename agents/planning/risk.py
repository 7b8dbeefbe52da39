"""The measures of a schedule's chance of success."""

from collections.abc import Callable
from typing import NamedTuple

from protocol.settings import AuctionSettings
from stnu.histogram import Floats

_CELLS = 64  # Within 0.002 of a grid sixteen times as fine, on the schedules that UAVs hold.


class Measure(NamedTuple):
    """A way to work out a chain's chance of success, and which short cuts it allows."""

    success: Callable[[Floats, Floats], float]  # Of a chain's steps and shapes.
    is_true_chance: bool = False  # If so, a bound on the true risk bounds it too.
    needs_every_check: bool = False  # If so, it runs even on a chain that is plainly safe.


def measure_for(settings: AuctionSettings) -> Measure:
    """The measure that `auction.risk` and `auction.ddc_engine` name. Only it is imported."""
    if settings.risk == "exact":
        from stnu.exact import exact_success

        return Measure(lambda steps, shapes: exact_success(steps, shapes, _CELLS), True)
    if settings.ddc_engine == "chain":
        from stnu.ddc import ddc_success

        return Measure(lambda steps, _: ddc_success(steps))
    from stnu.chain_network import general_success

    return Measure(lambda steps, _: general_success(steps), needs_every_check=True)
