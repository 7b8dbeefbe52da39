"""The probability that early-first dispatch of a chain meets every window.

The finish time's distribution function is carried along the chain, on a grid of equal cells that
is laid anew for each step. The grid spans only the times whose fate is still open, so waits and
deadlines fall exactly on its ends, and the work is the same for each step however long the chain.
"""

import numpy as np

from stnu.histogram import Floats
from stnu.jit import compiled
from stnu.steps import (
    EARLIEST,
    HEAD_START,
    HIGH,
    LATEST,
    LOW,
    RELEASE,
    SCALE,
    SHAPE,
    TOLERANCE,
    UNIFORM,
)

_NEGLIGIBLE = 1e-7
_SLIVER = 1e-6  # This share of a cell is no width at all.

# The rows of a grid. At each knot: the distribution function, its integral in cells, half its rise
# to the next knot, and the next step's distribution function while that is being summed.
_LEVEL, _AREA, _HALF_RISE, _NEXT = range(4)


@compiled
def exact_success(steps: Floats, shapes: Floats, cells: int) -> float:
    """The chance of success of the chain in `steps` (see `stnu.steps`), on a grid of `cells`."""
    return aligned_success(steps, shapes, cells, 0.0)


@compiled
def aligned_success(steps: Floats, shapes: Floats, cells: int, unit: float) -> float:
    """The chance of success as `exact_success` gives it, with knots on multiples of `unit`.

    Each deadline must be such a multiple. A time that has a chance of its own is blurred between
    two knots, but stays sharp on one. A `unit` of 0 aligns nothing.
    """
    safe, hopeless = _fates(steps, shapes)
    grid = np.zeros((4, cells + 1))
    grid[_NEXT, 0] = 1.0
    _advance(grid, 1, 0.0)
    origin = first = last = _start(steps, 0)
    cell = 1.0
    for index in range(len(steps)):
        shortest, longest = _support(steps, shapes, index)
        if first + shortest > hopeless[index] + TOLERANCE:
            return 0.0
        earliest = steps[index, EARLIEST]
        too_early = 0.0
        if first + shortest < earliest - TOLERANCE:
            _convolve(grid, cell, steps, shapes, index, earliest - origin, 0.0, 1, -TOLERANCE)
            too_early = grid[_NEXT, 0]
        # Sooner finishes are alike: all wait for the next start, or all are sure to succeed.
        next_start = _start(steps, index + 1)
        floor = max(next_start, earliest)
        last = min(last + longest, hopeless[index])
        first = min(max(first + shortest, safe[index], floor), last)
        first, spacing, knots = _lay(first, last, floor, cells, unit)
        _convolve(grid, cell, steps, shapes, index, first - origin, spacing, knots, TOLERANCE)
        _advance(grid, knots, too_early)
        if last <= safe[index] + TOLERANCE or grid[_LEVEL, cells] < _NEGLIGIBLE:
            break
        origin = max(first, next_start)
        low, high = _without_tails(grid)
        first = origin + low * spacing
        last = origin + high * spacing
        cell = spacing if spacing > 0 else 1.0  # Any cell will do for a flat function.
    return min(float(grid[_LEVEL, cells]), 1.0)


@compiled
def _start(steps: Floats, index: int) -> float:
    """The soonest that early-first dispatch starts a step."""
    if index >= len(steps):
        return 0.0
    return float(max(0.0, steps[index, RELEASE], steps[index, EARLIEST] - steps[index, LOW]))


@compiled
def _support(steps: Floats, shapes: Floats, index: int) -> tuple[float, float]:
    if steps[index, SHAPE] == UNIFORM:
        return steps[index, LOW], steps[index, HIGH]
    return _edge(steps, shapes, index, 0), _edge(steps, shapes, index, -1)


@compiled
def _edge(steps: Floats, shapes: Floats, index: int, edge: int) -> float:
    whole = shapes[int(steps[index, SHAPE]), 0, edge] * steps[index, SCALE]
    return float(max(whole - steps[index, HEAD_START], 0.0))


@compiled
def _fates(steps: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """For each step, the finish up to which success is sure, and past which it is impossible."""
    safe = np.empty(len(steps))
    hopeless = np.empty(len(steps))
    sure_until = lost_after = np.inf
    for index in range(len(steps) - 1, -1, -1):
        safe[index] = min(sure_until, steps[index, LATEST])
        hopeless[index] = min(lost_after, steps[index, LATEST])
        shortest, longest = _support(steps, shapes, index)
        start = _start(steps, index)
        sure_until = safe[index] - longest
        lost_after = hopeless[index] - shortest
        if start > sure_until + TOLERANCE or start + shortest < steps[index, EARLIEST] - TOLERANCE:
            sure_until = -np.inf
    return safe, hopeless


@compiled
def _lay(
    first: float, last: float, floor: float, cells: int, unit: float
) -> tuple[float, float, int]:
    """The first knot, spacing and knot count of a grid that spans these times, above `floor`."""
    if last <= first:
        return first, 0.0, 1
    if unit > 0:
        whole = unit * np.floor(first / unit + _SLIVER)
        parts = np.floor(cells * unit / max(last - whole, _SLIVER * unit))
        if whole >= floor - TOLERANCE and parts >= 1:
            count = int(np.ceil((last - whole) * parts / unit - _SLIVER))
            return max(whole, floor), unit / parts, min(max(count, 0), cells) + 1
    return first, (last - first) / cells, cells + 1


@compiled
def _convolve(
    grid: Floats,
    cell: float,
    steps: Floats,
    shapes: Floats,
    index: int,
    first: float,
    spacing: float,
    knots: int,
    grace: float,
) -> None:
    """Sum the chance that the step has ended by `grace` after first, first + spacing and so on."""
    for knot in range(knots):
        grid[_NEXT, knot] = 0.0
    is_uniform = steps[index, SHAPE] == UNIFORM
    shape = int(steps[index, SHAPE])
    low, high = _support(steps, shapes, index)
    stride = spacing / cell
    density = 0.0
    # A density that is a staircase convolves to one area for each change in its height.
    for edge in range(1, 2 if is_uniform else shapes.shape[2]):
        mass = 1.0
        if not is_uniform:
            high = _edge(steps, shapes, index, edge)
            mass = shapes[shape, 1, edge] - shapes[shape, 1, edge - 1]
        before = density
        density = 0.0
        # Differences of areas lose their digits when a bin is narrow enough to be a point.
        if high - low > max(TOLERANCE, _SLIVER * cell):
            density = mass * cell / (high - low)
        elif mass > 0:
            _add_levels(grid, (first - low + grace) / cell, stride, knots, mass)
        if density != before:
            _add_areas(grid, (first - low) / cell, stride, knots, density - before)
        low = high
    if density > 0:
        _add_areas(grid, (first - high) / cell, stride, knots, -density)


@compiled
def _add_levels(grid: Floats, first: float, stride: float, knots: int, weight: float) -> None:
    cells = grid.shape[1] - 1
    for knot in range(knots):
        position = min(first + knot * stride, cells)
        if position >= 0:
            left = int(position)
            level = grid[_LEVEL, left] + 2 * (position - left) * grid[_HALF_RISE, left]
            grid[_NEXT, knot] += weight * level


@compiled
def _add_areas(grid: Floats, first: float, stride: float, knots: int, weight: float) -> None:
    cells = float(grid.shape[1] - 1)
    for knot in range(knots):
        position = max(first + knot * stride, 0.0)
        whole = np.floor(min(position, cells))
        left = np.uint32(whole)  # Unsigned, so that it is not wrapped.
        part = position - whole
        area = grid[_AREA, left] + part * (grid[_LEVEL, left] + part * grid[_HALF_RISE, left])
        grid[_NEXT, knot] += weight * area


@compiled
def _advance(grid: Floats, knots: int, lost: float) -> None:
    """Make the summed function, less a `lost` chance, the current one. It is flat past `knots`."""
    level = max(grid[_NEXT, 0] - lost, 0.0)
    area = 0.0
    for knot in range(grid.shape[1]):
        following = max(grid[_NEXT, knot + 1] - lost, 0.0) if knot + 1 < knots else level
        grid[_LEVEL, knot] = level
        grid[_AREA, knot] = area
        grid[_HALF_RISE, knot] = (following - level) / 2
        area += (level + following) / 2
        level = following


@compiled
def _without_tails(grid: Floats) -> tuple[int, int]:
    """The knots that hold all but a negligible mass. They part as the root of a chain's length."""
    cells = grid.shape[1] - 1
    first = 0
    last = cells
    while first < last and grid[_LEVEL, first + 1] < _NEGLIGIBLE:
        first += 1
    while last > first and grid[_LEVEL, cells] - grid[_LEVEL, last - 1] < _NEGLIGIBLE:
        last -= 1
    return first, last
