"""Keeps the modules that release 0.1's plug-ins name importable, wherever their code now is."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType

_MOVED = {
    "agents.rules": "agents.planning.rules",
    "agents.auctioneer.greedy": "agents.mechanisms.greedy.procedure",
    "agents.auctioneer.market": "agents.mechanisms.market",
    "agents.auctioneer.market.procedure": "agents.mechanisms.market.procedure",
    "agents.auctioneer.ptessb": "agents.mechanisms.ptessb.procedure",
    "agents.auctioneer.ptessi": "agents.mechanisms.ptessi.procedure",
    "agents.uav.bidder": "agents.mechanisms.bidder",
    "agents.uav.greedy": "agents.mechanisms.greedy.bidder",
    "agents.uav.market": "agents.mechanisms.market",
    "agents.uav.market.bidder": "agents.mechanisms.market.strategy",
    "agents.uav.planner": "agents.planning.planner",
    "agents.uav.ptessb": "agents.mechanisms.ptessb.bidder",
    "agents.uav.quotes": "agents.planning.insertions",
    "agents.uav.risk": "agents.planning.risk",
    "agents.uav.routing": "agents.planning.routing",
    "agents.uav.schedule": "agents.planning.schedule",
    "agents.uav.tessi": "agents.mechanisms.tessi.bidder",
}
_RENAMED = {
    "agents.uav.market.bidder:MarketBidder": "agents.mechanisms.market.strategy:MarketStrategy",
    "agents.uav.quotes:Quotes": "agents.planning.insertions:Insertions",
}
# `Planner.insertions` gives its rows with the fields in this order, as it did then.
_COLUMNS = ("JOB", "POSITION", "FIRST_SWAP", "MAKESPAN_S", "DISTANCE_M", "RISK_FLOOR", "SLACK_S")


def keep_old_modules_importable() -> None:
    """Let `import` find each old module. Nothing is loaded until one of its names is used."""
    sys.meta_path.append(_OldModules())


class _OldModules(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> object:
            if renamed := _RENAMED.get(f"{module.__name__}:{name}"):
                return resolve_name(renamed)
            if module.__name__ == "agents.uav.routing" and name in _COLUMNS:
                return _COLUMNS.index(name)
            if name.startswith("__"):
                raise AttributeError(name)
            return getattr(import_module(_MOVED[module.__name__]), name)

        vars(module)["__getattr__"] = look_up
