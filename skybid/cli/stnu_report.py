"""What `skybid stnu` prints, in words and as JSON."""

from __future__ import annotations

import stnu
from skybid.support.text import counted

_MAX_BOUNDS = 40


def network_record(file: str, relaxation: stnu.Relaxation, rate: float | None) -> dict[str, object]:
    """The JSON of `stnu check`. `rate` is the simulated success, if there is one."""
    return {
        "file": file,
        "controllable": relaxation.controllable,
        "ddc": relaxation.ddc,
        **({} if rate is None else {"simulated": rate}),
        "conflicts": len(relaxation.conflicts),
        "conflict": _conflict_record(relaxation.conflicts[0]) if relaxation.conflicts else None,
    }


def network_lines(
    file: str, network: stnu.Network, relaxation: stnu.Relaxation, rate: float | None
) -> list[str]:
    """The text of `stnu check`: the verdict, and then the first conflict, if any."""
    simulated = "" if rate is None else f", simulated success {_chance(rate)}"
    verdict = _verdict(relaxation.controllable)
    lines = [f"{file}: {verdict}, DDC {_chance(relaxation.ddc)}{simulated}", *_cut_lines(network)]
    if relaxation.conflicts:
        lines += _conflict_lines(relaxation.conflicts[0])
    if more := len(relaxation.conflicts[1:]):
        lines.append(f"  Narrowing the links brings out {counted(more, 'more conflict')}.")
    if relaxation.network is None:
        lines.append(f"  Narrowing the links cannot resolve {'the last' if more else 'this'}.")
    return lines


def chain_record(file: str, chain: stnu.Chain) -> dict[str, object]:
    """The JSON of `stnu chain`: the verdict, and the chance of success by both measures."""
    return {
        "file": file,
        "controllable": chain.controllable(),
        "ddc": chain.ddc(),
        "exact": chain.exact(),
    }


def chain_lines(file: str, chain: stnu.Chain) -> list[str]:
    """The text of `stnu chain`: the verdict and both chances, and then any conflict."""
    chances = f"DDC {_chance(chain.ddc())}, exact chance of success {_chance(chain.exact())}"
    network = chain.to_network()
    lines = [f"{file}: {_verdict(chain.controllable())}, {chances}", *_cut_lines(network)]
    conflict = None if chain.controllable() else stnu.find_conflict(network)
    return lines + _conflict_lines(conflict) if conflict else lines


def _verdict(controllable: bool) -> str:
    return "controllable" if controllable else "not controllable"


def _chance(chance: float) -> str:
    """Four decimals, but never a certainty that rounding made."""
    if 0 < chance < 0.0001:
        return "below 0.0001"
    return "above 0.9999" if 0.9999 < chance < 1 - 1e-9 else f"{chance:.4f}"


def _cut_lines(network: stnu.Network) -> list[str]:
    covers = [link.cover for link in network.links if link.cover < 1]
    if not covers:
        return []
    durations = counted(len(covers), "unbounded duration")
    return [f"  The verdict is for the middle {100 * covers[0]:.12g} % of {durations}."]


def _conflict_lines(conflict: stnu.Conflict) -> list[str]:
    lines = [f"    {bound}" for bound in conflict.bounds]
    if len(lines) > _MAX_BOUNDS:
        half = _MAX_BOUNDS // 2
        lines[half : 1 - half] = [f"    ... and {len(lines) - _MAX_BOUNDS + 1:,} more ..."]
    return [f"  These clash by {conflict.amount:.6g}:", *lines]


def _conflict_record(conflict: stnu.Conflict) -> dict[str, object]:
    bounds = [
        {
            "start": bound.of.start,
            "end": bound.of.end,
            "contingent": isinstance(bound.of, stnu.Link),
            "side": bound.side,
            "value": bound.value,
            "times": bound.times,
        }
        for bound in conflict.bounds
    ]
    return {"amount": conflict.amount, "bounds": bounds}
