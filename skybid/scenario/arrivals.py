"""When drawn orders are placed: in batches, at a steady rate, or with a dinner peak."""

import math
import random
from pathlib import Path
from statistics import NormalDist

from skybid.scenario.settings import DemandSettings

_BATCHES = ("batches", "batch_interval_s")
_PEAK = ("peak_at_s", "peak_width_s", "peak_ratio")
_SETTINGS_OF = {"batches": _BATCHES, "steady": ("span_s",), "dinner": ("span_s", *_PEAK)}
_TIMING = (*_BATCHES, "span_s", *_PEAK)
_WIDTH_IN_SD = math.sqrt(8 * math.log(2))  # Of a bell curve, at half its height.


def placing_times_s(demand: DemandSettings, count: int, seed: int) -> list[float]:
    """When each of so many orders is placed, in order of time.

    Outside batches they are a Poisson process that is known to have `count` arrivals, which is to
    say that each is drawn on its own, with a density in step with the rate.
    """
    if demand.arrivals == "batches":
        return [index * demand.batches // count * demand.batch_interval_s for index in range(count)]
    # A stream of its own, so that a seed has the same addresses however its orders arrive.
    rng = random.Random(f"arrivals {seed}")
    span_s = demand.span_s
    peak_at_s = span_s / 2 if demand.peak_at_s is None else demand.peak_at_s
    bell = NormalDist(peak_at_s, (demand.peak_width_s or span_s / 3) / _WIDTH_IN_SD)
    inside = bell.cdf(0), bell.cdf(span_s)
    height = demand.peak_ratio - 1 if demand.arrivals == "dinner" else 0
    # The area under the peak, where the base rate is 1 and so has an area of `span_s`.
    peak_s = height * (inside[1] - inside[0]) / bell.pdf(peak_at_s)

    def draw_s() -> float:
        if rng.uniform(0, span_s + peak_s) <= span_s:
            return rng.uniform(0, span_s)
        return bell.inv_cdf(rng.uniform(*inside))

    return sorted(float(math.floor(draw_s())) for _ in range(count))


def describe_unused(demand: DemandSettings) -> list[str]:
    """A line that names the settings of demand that were given and have no effect, if any."""
    if isinstance(demand.orders, Path):
        unused = ["arrivals", *_TIMING, "lead_s", "restaurants", "homes"]
        cause = "the orders come from a file"
    else:
        unused = [name for name in _TIMING if name not in _SETTINGS_OF[demand.arrivals]]
        cause = f"demand.arrivals is {demand.arrivals}"
    # A run folder's scenario spells these out, so at their defaults they tell of no wish.
    spelled_out = {*_BATCHES, "lead_s"} - demand.model_dump(exclude_defaults=True).keys()
    given = {name for name in demand.model_fields_set if getattr(demand, name) is not None}
    names = [f"demand.{name}" for name in unused if name in given - spelled_out]
    return [f"Not used, as {cause}: {', '.join(names)}"] if names else []
