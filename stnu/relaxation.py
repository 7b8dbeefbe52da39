"""ODC-Relax and the degree of dynamic controllability (Akmal, Ammons, Li, Boerkoel 2019)."""

import math
from dataclasses import dataclass, replace

from stnu.conflicts import Bound, Conflict, allowance, examine
from stnu.network import Link, Network


@dataclass(frozen=True)
class Relaxation:
    """What `relax` found.

    `ddc` estimates the chance that dispatch succeeds. `network` is the controllable network, whose
    links are narrower and keep only their bounds, or None if narrowing cannot resolve the last of
    the `conflicts`. The first conflict is one of the given network; each later one has the links
    as narrowed until then.
    """

    ddc: float
    network: Network | None
    conflicts: tuple[Conflict, ...]

    @property
    def controllable(self) -> bool:
        """Whether the given network was controllable as it stood."""
        return not self.conflicts


def relax(network: Network) -> Relaxation:
    """Narrow the links, one conflict at a time, until the network is dynamically controllable."""
    chance = math.prod((link.cover for link in network.links), start=1.0)
    conflicts = []
    graph, conflict = examine(network)
    while conflict:
        conflicts.append(conflict)
        levers = _levers(conflict)
        widths = [bound.times * (link.high - link.low) for link, bound in levers.items()]
        room = math.fsum(widths) - conflict.amount
        if room <= allowance(network, conflict):
            return Relaxation(0.0, None, tuple(conflicts))
        chance *= _chance_within(widths, room)
        cap = _common_width(widths, room)
        narrowed = [_narrow(link, bound, cap) for link, bound in levers.items()]
        for link in narrowed:
            graph.narrow(link)
        network = network._with_links(narrowed)
        graph, conflict = examine(network, graph)
    cut = [replace(link, duration=None, cover=1.0) for link in network.links if link.duration]
    return Relaxation(chance, network._with_links(cut), tuple(conflicts))


def _levers(conflict: Conflict) -> dict[Link, Bound]:
    """For each link in the conflict, the side that counts most often; on a tie, the upper."""
    bounds = sorted(conflict.bounds, key=lambda bound: (bound.times, bound.side == "high"))
    return {bound.of: bound for bound in bounds if isinstance(bound.of, Link)}


def _chance_within(widths: list[float], room: float) -> float:
    """The normal approximation to the chance that uniform draws add up to at most `room`."""
    sd = math.hypot(*widths) / math.sqrt(12)
    return math.erfc((sum(widths) / 2 - room) / (sd * math.sqrt(2))) / 2


def _common_width(widths: list[float], room: float) -> float:
    """The cap under which the widths add up to `room`. No other cut keeps a larger product."""
    for position, width in enumerate(sorted(widths)):
        cap = room / (len(widths) - position)
        if cap <= width:
            break
        room -= width
    return cap


def _narrow(link: Link, bound: Bound, cap: float) -> Link:
    width = cap / bound.times
    if width >= link.high - link.low:
        return link
    if bound.side == "high":
        return replace(link, high=link.low + width)
    return replace(link, low=link.high - width)
