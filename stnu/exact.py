"""The probability that early-first dispatch of a chain meets every window.

The finish time's distribution function is carried along the chain, on a grid of equal cells that
is laid anew for each step. The grid spans only the times whose fate is still open, so waits and
deadlines fall exactly on its ends, and the work is the same for each step however long the chain.
"""

import numpy as np

from stnu.histogram import Floats
from stnu.jit import compiled
from stnu.steps import EARLIEST, HIGH, LATEST, LOW, RELEASE, SCALE, SHAPE, TOLERANCE, UNIFORM

_NEGLIGIBLE = 1e-7


@compiled
def exact_success(steps: Floats, shapes: Floats, cells: int) -> float:
    """The chance of success of the chain in `steps` (see `stnu.steps`), on a grid of `cells`."""
    safe, hopeless = _fates(steps, shapes)
    cdf, area, following = np.ones(cells + 1), np.zeros(cells + 1), np.empty(cells + 1)
    origin = first = last = _start(steps, 0)
    cell = 0.0
    for index in range(len(steps)):
        step = steps[index]
        shortest, longest = _support(step, shapes)
        if first + shortest > hopeless[index] + TOLERANCE:
            return 0.0
        too_early = 0.0
        if first + shortest < step[EARLIEST] - TOLERANCE:
            _convolve(cdf, area, origin, cell, step, shapes, step[EARLIEST], 0.0, following[:1])
            too_early = following[0]
        # Sooner finishes are alike: all wait for the next start, or all are sure to succeed.
        next_start = _start(steps, index + 1)
        alike_until = max(safe[index], next_start, step[EARLIEST])
        last = min(last + longest, hopeless[index])
        first = min(max(first + shortest, alike_until), last)
        next_cell = (last - first) / cells
        knots = cells + 1 if next_cell > 0 else 1
        _convolve(cdf, area, origin, cell, step, shapes, first, next_cell, following[:knots])
        for knot in range(cells + 1):
            cdf[knot] = max(following[min(knot, knots - 1)] - too_early, 0.0)
        if last <= safe[index] + TOLERANCE or cdf[cells] < _NEGLIGIBLE:
            break
        origin, cell = max(first, next_start), next_cell
        _integrate(cdf, cell, area)
        first, last = _without_tails(cdf, origin, cell)
    return min(float(cdf[cells]), 1.0)


@compiled
def _start(steps: Floats, index: int) -> float:
    """The soonest that early-first dispatch starts a step."""
    if index >= len(steps):
        return 0.0
    return float(max(0.0, steps[index, RELEASE], steps[index, EARLIEST] - steps[index, LOW]))


@compiled
def _support(step: Floats, shapes: Floats) -> tuple[float, float]:
    if step[SHAPE] == UNIFORM:
        return step[LOW], step[HIGH]
    edges = shapes[int(step[SHAPE]), 0]
    return edges[0] * step[SCALE], edges[-1] * step[SCALE]


@compiled
def _fates(steps: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """For each step, the finish up to which success is sure, and past which it is impossible."""
    safe, hopeless = np.empty(len(steps)), np.empty(len(steps))
    sure_until = lost_after = np.inf
    for index in range(len(steps) - 1, -1, -1):
        step = steps[index]
        safe[index] = min(sure_until, step[LATEST])
        hopeless[index] = min(lost_after, step[LATEST])
        shortest, longest = _support(step, shapes)
        start = _start(steps, index)
        sure_until, lost_after = safe[index] - longest, hopeless[index] - shortest
        if start > sure_until + TOLERANCE or start + shortest < step[EARLIEST] - TOLERANCE:
            sure_until = -np.inf
    return safe, hopeless


@compiled
def _convolve(
    cdf: Floats,
    area: Floats,
    origin: float,
    cell: float,
    step: Floats,
    shapes: Floats,
    first: float,
    spacing: float,
    out: Floats,
) -> None:
    """Write the chance that `step` has ended by first, first + spacing, ... into `out`."""
    out[:] = 0.0
    if step[SHAPE] == UNIFORM:
        _add_bin(cdf, area, cell, first - origin, spacing, step[LOW], step[HIGH], 1.0, out)
        return
    edges, levels = shapes[int(step[SHAPE]), 0], shapes[int(step[SHAPE]), 1]
    for index in range(len(edges) - 1):
        mass = levels[index + 1] - levels[index]
        if mass > 0:
            low, high = edges[index] * step[SCALE], edges[index + 1] * step[SCALE]
            _add_bin(cdf, area, cell, first - origin, spacing, low, high, mass, out)


@compiled
def _add_bin(
    cdf: Floats,
    area: Floats,
    cell: float,
    first: float,
    spacing: float,
    low: float,
    high: float,
    mass: float,
    out: Floats,
) -> None:
    """Add the share of a duration that is uniform from `low` to `high`."""
    per_cell = 1 / cell if cell > 0 else 0.0
    width = high - low
    # Differences of areas lose their digits when the bin is this narrow.
    is_point = width <= max(TOLERANCE, 1e-6 * cell)
    weight = mass if is_point else mass / width
    for knot in range(len(out)):
        time = first + knot * spacing
        if is_point:
            out[knot] += weight * _level(cdf, cell, per_cell, time - low)
        else:
            upper = _area(cdf, area, cell, per_cell, time - low)
            out[knot] += weight * (upper - _area(cdf, area, cell, per_cell, time - high))


@compiled
def _level(cdf: Floats, cell: float, per_cell: float, time: float) -> float:
    cells = len(cdf) - 1
    if time < -TOLERANCE:
        return 0.0
    if cell == 0 or time >= cells * cell:
        return float(cdf[cells])
    position = max(time, 0.0) * per_cell
    knot = min(int(position), cells - 1)
    return float(cdf[knot] + (position - knot) * (cdf[knot + 1] - cdf[knot]))


@compiled
def _area(cdf: Floats, area: Floats, cell: float, per_cell: float, time: float) -> float:
    """The integral of the distribution function up to `time`."""
    cells = len(cdf) - 1
    if time <= 0:
        return 0.0
    if time >= cells * cell:
        return float(area[cells] + (time - cells * cell) * cdf[cells])
    position = time * per_cell
    knot = min(int(position), cells - 1)
    part = position - knot
    return float(area[knot] + cell * part * (cdf[knot] + part * (cdf[knot + 1] - cdf[knot]) / 2))


@compiled
def _integrate(cdf: Floats, cell: float, area: Floats) -> None:
    for knot in range(1, len(cdf)):
        area[knot] = area[knot - 1] + cell * (cdf[knot - 1] + cdf[knot]) / 2


@compiled
def _without_tails(cdf: Floats, origin: float, cell: float) -> tuple[float, float]:
    """The span that holds all but a negligible mass. It grows as the root of a chain's length."""
    first, last = 0, len(cdf) - 1
    while first < last and cdf[first + 1] < _NEGLIGIBLE:
        first += 1
    while last > first and cdf[-1] - cdf[last - 1] < _NEGLIGIBLE:
        last -= 1
    return origin + first * cell, origin + last * cell
