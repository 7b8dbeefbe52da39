"""A fleet of delivery UAVs that shares out orders by auction: a scenario in, results out.

Names load on first use, because every process of a fleet imports this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agents import Auction, Bidder, Mechanism, Options, Outlook, Payload, Quote, Rule, Strategy
    from skybid.analysis.summary import OperatorSummary, Summary
    from skybid.api import RunResult, load_scenario, open_run, reproduce, run, sweep, sweep_file
    from skybid.experiments.results import SweepResult
    from skybid.scenario.settings import Scenario
    from skybid.support.errors import InputError, RunError

__all__ = [
    "Auction",
    "Bidder",
    "InputError",
    "Mechanism",
    "OperatorSummary",
    "Options",
    "Outlook",
    "Payload",
    "Quote",
    "Rule",
    "RunError",
    "RunResult",
    "Scenario",
    "Strategy",
    "Summary",
    "SweepResult",
    "load_scenario",
    "open_run",
    "reproduce",
    "run",
    "sweep",
    "sweep_file",
]

_ELSEWHERE = {
    "InputError": "support.errors",
    "OperatorSummary": "analysis.summary",
    "RunError": "support.errors",
    "Scenario": "scenario.settings",
    "Summary": "analysis.summary",
    "SweepResult": "experiments.results",
}

if not TYPE_CHECKING:  # Hidden from type checkers, which would then accept any name.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("skybid.support.version").VERSION
        if name not in __all__:
            raise AttributeError(f"module 'skybid' has no attribute {name!r}")
        if clash := import_module("skybid.support.installation").name_clash():
            raise ImportError(clash)
        if name in import_module("agents").__all__:  # What plug-ins build on.
            return getattr(import_module("agents"), name)
        if name == "SweepResult":
            import_module("skybid.experiments").require_extra()
        return getattr(import_module(f"skybid.{_ELSEWHERE.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
