"""What a user should know, as a run starts, of its mechanisms and the settings lost on them."""

from collections.abc import Sequence
from contextlib import suppress

from agents.mechanisms import SCREENING, mechanism_named
from agents.plugins import PluginError
from skybid.scenario.settings import Scenario


def describe_mechanisms(scenario: Scenario, mechanisms: Sequence[str]) -> list[str]:
    """The notices of the `mechanisms` that will play it, and each setting that they ignore."""
    auction = scenario.auction
    played = [auction.model_copy(update={"mechanism": name}) for name in mechanisms]
    lines = []
    for name in dict.fromkeys(mechanisms):
        with suppress(PluginError):  # It is refused where its run is prepared.
            if notice := mechanism_named(name).notice:
                lines.append(f"{name}: {notice}")
    if scenario.demand.accepts_offers and not any(each.makes_promises for each in played):
        lines.append(
            "Not used, as only market with auction.market.promise offers: demand.accepts_offers"
        )
    if auction.market.promise and not all(each.makes_promises for each in played):
        lines.append(
            "Only market follows auction.market.promise: the other mechanisms make no promises"
        )
    if auction.objective == "soonest" and set(mechanisms) != {"market"}:
        lines.append(
            "Only market pursues auction.objective=soonest: "
            "the other built-in mechanisms fly as they do under on-time"
        )
    unscreened = [name for name in dict.fromkeys(mechanisms) if name not in SCREENING]
    if auction.screening and unscreened:
        lines.append(
            f"Not used by {', '.join(unscreened)}: auction.screening. "
            f"It is for {', '.join(SCREENING)}"
        )
    return lines
