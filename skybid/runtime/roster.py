"""Whether a run has an auctioneer, and whether it can do without it."""

from protocol import names
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError


def refuse_absent_auctioneer(scenario: Scenario, name: str, prefix: str = "") -> None:
    """Raise InputError, starting with `prefix`, if `name` is an auctioneer that the run lacks."""
    if name == names.AUCTIONEER and not scenario.has_auctioneer:
        raise InputError(
            f"{prefix}the run has no auctioneer: under {scenario.auction.mechanism} "
            "the UAVs agree among themselves"
        )


def outlives_auctioneer(scenario: Scenario) -> bool:
    """Whether a run that has begun is sure to end even if its auctioneer's process stays dead."""
    return scenario.auction.fallback != "none"
