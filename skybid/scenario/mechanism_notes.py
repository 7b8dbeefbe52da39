"""What a user should know, as a run starts, of its mechanisms and the settings lost on them."""

from collections.abc import Sequence
from contextlib import suppress

from agents.mechanisms import MECHANISMS, SCREENING, MechanismSettings, mechanism_named
from agents.mechanisms.ssc.settings import ClusterSettings
from agents.plugins import PluginError
from protocol import names
from skybid.scenario.scale import SCALED_SETTINGS
from skybid.scenario.settings import Scenario

_CLUSTERING = [name for name in ClusterSettings.model_fields if name.startswith("cluster_")]
_USED_ONLY_BY = {
    "screening": SCREENING,
    "rule": (*SCREENING, "ssi-rollout", "ssi-swaps"),
    "rollout": ("ssi-rollout",),
    "swaps": ("ssi-swaps",),
    "central": ("central",),
    **dict.fromkeys(_CLUSTERING, ("ssc",)),
}


def describe_mechanisms(scenario: Scenario, mechanisms: Sequence[str]) -> list[str]:
    """The notices of the mechanisms that will play it, and each setting that they ignore.

    `mechanisms` are those that will take the place of `auction.mechanism`, if any.
    """
    auction = scenario.auction
    mechanisms_given = bool(mechanisms)
    own = [each.mechanism for each in scenario.operator_settings.values()]
    shared = list(mechanisms or [auction.mechanism]) if None in own else []
    mechanisms = [*shared, *filter(None, own)]
    played = [auction.model_copy(update={"mechanism": name}) for name in mechanisms]
    lines = []
    if not shared and auction.mechanism not in (MechanismSettings().mechanism, *mechanisms):
        lines.append("Not used, as every operator names its own: auction.mechanism")
    for name in dict.fromkeys(mechanisms):
        with suppress(PluginError):  # It is refused where its run is prepared.
            if notice := mechanism_named(name).notice:
                lines.append(f"{name}: {notice}")
    if not mechanisms_given:
        lines += _faults_of_absent_auctioneers(scenario)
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
    # A scaled span differs from its default though nobody gave it.
    given = auction.model_dump(exclude_defaults=True, exclude={*SCALED_SETTINGS})
    for setting, users in _USED_ONLY_BY.items():
        others = [name for name in dict.fromkeys(mechanisms) if name not in users]
        if setting != "screening":  # A plug-in may read any other.
            others = [name for name in others if name in MECHANISMS]
        if setting in given and others:
            lines.append(
                f"Not used by {', '.join(others)}: auction.{setting}. It is for {', '.join(users)}"
            )
    return lines


def _faults_of_absent_auctioneers(scenario: Scenario) -> list[str]:
    """They are allowed, so that one scenario can compare mechanisms with and without one."""
    absent = {
        names.of_operator(names.AUCTIONEER, name)
        for name, operator in scenario.directory.operators.items()
        if not operator.has_auctioneer
    }
    return [
        f"Not used, as the run has no {fault.target}: faults.{index}"
        for index, fault in enumerate(scenario.faults)
        if fault.target in absent
    ]
