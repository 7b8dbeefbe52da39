"""Simple temporal networks with uncertainty: controllability, risk and dispatch.

Names load on first use, so that a process which needs only durations does not wait for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stnu.chain import Chain, Step
    from stnu.conflicts import Bound, Conflict, find_conflict, is_controllable
    from stnu.consistency import is_consistent
    from stnu.conversion import from_networkx, to_networkx
    from stnu.dispatch import Dispatcher
    from stnu.drawing import draw
    from stnu.durations import Distribution, Duration, Empirical, LogNormal, Normal, Uniform
    from stnu.formats import FormatError, read, read_chain, write
    from stnu.network import Constraint, Link, Network
    from stnu.relaxation import Relaxation, relax
    from stnu.simulation import simulate

__all__ = [
    "Bound",
    "Chain",
    "Conflict",
    "Constraint",
    "Dispatcher",
    "Distribution",
    "Duration",
    "Empirical",
    "FormatError",
    "Link",
    "LogNormal",
    "Network",
    "Normal",
    "Relaxation",
    "Step",
    "Uniform",
    "draw",
    "find_conflict",
    "from_networkx",
    "is_consistent",
    "is_controllable",
    "read",
    "read_chain",
    "relax",
    "simulate",
    "to_networkx",
    "write",
]

_MODULES = {
    "chain": ("Chain", "Step"),
    "conflicts": ("Bound", "Conflict", "find_conflict", "is_controllable"),
    "consistency": ("is_consistent",),
    "conversion": ("from_networkx", "to_networkx"),
    "dispatch": ("Dispatcher",),
    "drawing": ("draw",),
    "durations": ("Distribution", "Duration", "Empirical", "LogNormal", "Normal", "Uniform"),
    "formats": ("FormatError", "read", "read_chain", "write"),
    "network": ("Constraint", "Link", "Network"),
    "relaxation": ("Relaxation", "relax"),
    "simulation": ("simulate",),
}

if not TYPE_CHECKING:  # A type checker that saw this would let any misspelt name pass.

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"stnu.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'stnu' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
