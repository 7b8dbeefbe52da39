"""The registry of built-in mechanisms. Each has a folder, with both its sides and its settings.

To add one, make its folder, name it in `MECHANISMS`, and add any settings to `MechanismSettings`.
"""

from typing import TYPE_CHECKING, cast

from pydantic import ConfigDict

from agents.mechanisms import (
    central,
    consensus,
    greedy,
    market,
    parallel,
    ptessb,
    ptessi,
    rollout,
    ssc,
    swaps,
    tessi,
)
from agents.mechanisms.central.settings import CentralSettings
from agents.mechanisms.consensus.settings import ConsensusSettings
from agents.mechanisms.greedy.settings import GreedySettings
from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.mechanism import Mechanism, NoOptions
from agents.mechanisms.ptessb.settings import BundleSettings
from agents.mechanisms.rollout.settings import RolloutSettings
from agents.mechanisms.ssc.settings import ClusterSettings
from agents.mechanisms.swaps.settings import SwapSettings
from agents.plugins import PluginError, load
from protocol.settings import AuctionSettings

if TYPE_CHECKING:
    from agents.uav.trader import Trader

__all__ = [
    "LEADERLESS",
    "MECHANISMS",
    "SCREENING",
    "Mechanism",
    "MechanismSettings",
    "available_mechanisms",
    "load_mechanism",
    "load_trader",
    "mechanism_named",
]

LEADERLESS = {"cbaa": consensus.CBAA, "cbba": consensus.CBBA}
"""The mechanisms that have no auctioneer, each with the trader that its UAVs use."""

_FALLBACKS = {"cbba": consensus.FALLBACK, "none": "agents.uav.trader:Trader"}

MECHANISMS = {
    "tessi": tessi.TESSI,
    "ptessi": ptessi.PTESSI,
    "ptessi-re": ptessi.PTESSI_RE,
    "ptessb": ptessb.PTESSB,
    "ptessb-re": ptessb.PTESSB_RE,
    "parallel": parallel.PARALLEL,
    "ssc": ssc.SSC,
    "ssi-rollout": rollout.SSI_ROLLOUT,
    "ssi-swaps": swaps.SSI_SWAPS,
    "greedy": greedy.GREEDY,
    "market": market.MARKET,
    "central": central.CENTRAL,
    **dict.fromkeys(LEADERLESS, consensus.LEADERLESS_MECHANISM),
}

SCREENING = ("tessi", "ptessi", "ptessi-re", "ptessb", "ptessb-re", "parallel", "ssc")
"""The mechanisms that follow `auction.screening`. Their procedures hold its last call."""


class MechanismSettings(
    MarketSettings,
    CentralSettings,
    GreedySettings,
    BundleSettings,
    ClusterSettings,
    RolloutSettings,
    SwapSettings,
    ConsensusSettings,
):
    """The `auction` section of a scenario: the shared settings, and each built-in mechanism's."""

    model_config = ConfigDict(extra="forbid")


def available_mechanisms() -> list[str]:
    """The names of the built-in mechanisms, less those that need what is not installed."""
    return [name for name, mechanism in MECHANISMS.items() if not mechanism.why_unavailable()]


def mechanism_named(name: str) -> Mechanism:
    """A built-in mechanism, or a user's as "module:name".

    Raises PluginError if it is neither, or if it needs what is not installed.
    """
    mechanism = MECHANISMS.get(name) or load(name)
    if not isinstance(mechanism, Mechanism):
        raise PluginError(f"{name} is not an agents.Mechanism")
    if reason := mechanism.why_unavailable():
        raise PluginError(f"the mechanism {name} {reason}")
    return mechanism


def load_trader(settings: AuctionSettings) -> "type[Trader]":
    """How a UAV wins orders with no auctioneer: by the mechanism itself, or by the fallback."""
    return cast(
        "type[Trader]", load(LEADERLESS.get(settings.mechanism) or _FALLBACKS[settings.fallback])
    )


def load_mechanism(settings: AuctionSettings) -> tuple[Mechanism, MechanismSettings]:
    """The mechanism that a briefing's settings name, and those settings as its sides expect them.

    Raises PluginError if it does not load, and a ValidationError if an option is unfit.
    """
    mechanism = mechanism_named(settings.mechanism)
    options_class = mechanism.load_options()
    options = options_class.from_table(settings.options) if options_class else NoOptions()
    screening = settings.screening and settings.mechanism in SCREENING
    changes = {"options": options, "screening": screening}
    return mechanism, MechanismSettings.of(settings).model_copy(update=changes)
