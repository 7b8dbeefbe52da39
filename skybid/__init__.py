"""A fleet of delivery UAVs that shares out orders by auction: a scenario in, results out.

Names load on first use, because every process of a fleet imports this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from skybid.api import RunResult, load_scenario, reproduce, run, sweep, sweep_file
    from skybid.errors import InputError, RunError
    from skybid.experiments.results import SweepResult
    from skybid.runs.results import Summary
    from skybid.scenario import Scenario

__all__ = [
    "InputError",
    "RunError",
    "RunResult",
    "Scenario",
    "Summary",
    "SweepResult",
    "load_scenario",
    "reproduce",
    "run",
    "sweep",
    "sweep_file",
]

_ELSEWHERE = {
    "InputError": "errors",
    "RunError": "errors",
    "Scenario": "scenario",
    "Summary": "runs.results",
    "SweepResult": "experiments.results",
}

if not TYPE_CHECKING:  # Hidden from type checkers, which would then accept any name.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("skybid.version").VERSION
        if name not in __all__:
            raise AttributeError(f"module 'skybid' has no attribute {name!r}")
        if clash := import_module("skybid.installation").name_clash():
            raise ImportError(clash)
        if name == "SweepResult":
            import_module("skybid.experiments").require_extra()
        return getattr(import_module(f"skybid.{_ELSEWHERE.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
