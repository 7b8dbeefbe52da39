"""Which names a run has, and whether it can do without an auctioneer."""

from protocol import names
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError


def refuse_stranger(scenario: Scenario, name: str, prefix: str = "") -> None:
    """Raise InputError, starting with `prefix`, unless the run could have one of that name."""
    if not (name == names.BUS or names.is_participant(name)):
        known = ", ".join([names.BUS, *scenario.directory.ground, "uav-1, uav-2..."])
        raise InputError(f"{prefix}no participant is named {name!r}: the names are {known}")
    refuse_absent_ground(scenario, name, prefix)


def refuse_absent_ground(scenario: Scenario, name: str, prefix: str = "") -> None:
    """Raise InputError, starting with `prefix`, for an auctioneer or customers that a run lacks."""
    directory = scenario.directory
    if not names.is_ground(name) or name in directory.ground:
        return
    if (operator := directory.operator_of(name)) is not None:
        raise InputError(
            f"{prefix}the run has no {name}: under {scenario.auctions[operator].mechanism} "
            "the UAVs agree among themselves"
        )
    there = ", ".join(directory.ground)
    raise InputError(f"{prefix}the run has no {name}; on the ground it has {there}")


def outlives_auctioneer(scenario: Scenario) -> bool:
    """Whether a run that has begun is sure to end even if an auctioneer's process stays dead."""
    return scenario.auction.fallback != "none"


def refuse_operators(scenario: Scenario, reason: str) -> None:
    """Raise InputError if the scenario lists operators, for a command that cannot have any."""
    if scenario.operators:
        raise InputError(f"operators: {reason}; leave them out, or use `skybid sweep`")
