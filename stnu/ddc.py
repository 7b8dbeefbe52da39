"""A chain's degree of dynamic controllability (DDC), without building a network.

Every conflict in a chain is a run of steps that starts as soon as it may, takes its longest, and
misses the last step's deadline. Like the general engine, this resolves the worst conflict first,
so the two give the same number.
"""

import math

from stnu.histogram import Floats
from stnu.jit import compiled
from stnu.steps import COVER, EARLIEST, HIGH, LATEST, LOW, RELEASE, ROUNDING, TOLERANCE


@compiled
def ddc_success(steps: Floats) -> float:
    """The DDC of the chain in `steps` (see `stnu.steps`), times the chance of its links' bounds."""
    widths = steps[:, HIGH] - steps[:, LOW]
    chance = steps[:, COVER].prod()
    begin = 0
    while begin < len(steps) and chance > 0:
        end = _next_certain_wait(steps, begin)
        chance *= _relax(steps[begin:end], widths[begin:end])
        begin = end
    return float(chance)


@compiled
def is_controllable_chain(steps: Floats) -> bool:
    """Whether every window is met whenever the durations keep to their links' bounds."""
    return _worst_conflict(steps, steps[:, HIGH] - steps[:, LOW])[2] == 0


@compiled
def _start(steps: Floats, index: int) -> float:
    return float(max(0.0, steps[index, RELEASE], steps[index, EARLIEST] - steps[index, LOW]))


@compiled
def _next_certain_wait(steps: Floats, begin: int) -> int:
    """No conflict spans a wait that even the worst case makes, so each stretch is relaxed alone."""
    finish = _start(steps, begin) + steps[begin, HIGH]
    for index in range(begin + 1, len(steps)):
        if _start(steps, index) >= finish:
            return index
        finish += steps[index, HIGH]
    return len(steps)


@compiled
def _relax(steps: Floats, widths: Floats) -> float:
    """Shrink `widths` until no conflict is left, and return the chance of avoiding them all."""
    chance = 1.0
    while True:
        begin, end, amount = _worst_conflict(steps, widths)
        if amount == 0:
            return chance
        total = squares = 0.0
        for width in widths[begin:end]:
            total += width
            squares += width * width
        room = total - amount
        if room <= TOLERANCE:
            return 0.0
        chance *= math.erfc((total / 2 - room) / math.sqrt(squares / 6)) / 2
        _cap(widths[begin:end], room)


@compiled
def _worst_conflict(steps: Floats, widths: Floats) -> tuple[int, int, float]:
    """The slice of steps that misses a deadline by most, and by how much: 0 if none does."""
    worst = (0, 0, 0.0)
    begin = 0
    start = 0.0
    busy = 0.0
    for index in range(len(steps)):
        if _start(steps, index) >= start + busy:
            begin = index
            start = _start(steps, index)
            busy = 0.0
        busy += steps[index, LOW] + widths[index]
        amount = start + busy - steps[index, LATEST]
        if amount > max(worst[2], TOLERANCE + ROUNDING * (start + busy)):
            worst = (begin, index + 1, amount)
    return worst


@compiled
def _cap(widths: Floats, room: float) -> None:
    """ODC-Relax: cut the widest links to one common width, so that all add up to `room`."""
    cap = 0.0
    wider = len(widths) + 1
    while True:
        # The cap only rises, and settles in a few passes, which is quicker than sorting.
        count = 0
        narrow = 0.0
        for width in widths:
            if width > cap:
                count += 1
            else:
                narrow += width
        if count == 0 or count >= wider:
            break
        cap = (room - narrow) / count
        wider = count
    for index in range(len(widths)):
        widths[index] = min(widths[index], cap)
