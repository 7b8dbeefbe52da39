"""Loads the plug-ins that a scenario names, and checks their options."""

from functools import cache
from typing import Any

import structlog
from pydantic import ValidationError

from agents.mechanisms import MECHANISMS, MechanismSettings, mechanism_named
from agents.planning.rules import rule_named
from agents.plugins import PluginError
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError
from skybid.support.text import listed
from skybid.support.validation import describe


def with_plugins_checked(scenario: Scenario) -> Scenario:
    """The scenario with a value for each of its mechanism's options.

    This imports the user's modules, so it is no part of reading a scenario: looking at somebody's
    run must import nothing. Raises InputError if a plug-in does not load or an option is unfit.
    """
    tables = [_checked_options(auction) for auction in scenario.auctions.values()]
    if scenario.auction.options and not any(tables):
        _warn_once_of_unused_options()  # Not refused, so that one scenario can serve a comparison.
    filled = [table for table in tables if table is not None]
    if not filled or any(table != filled[0] for table in filled):  # Each fills in its own.
        return scenario
    auction = scenario.auction.model_copy(update={"options": filled[0]})
    return scenario.model_copy(update={"auction": auction})


def _checked_options(auction: MechanismSettings) -> dict[str, Any] | None:
    """The value of each of the mechanism's options, or None if it declares none."""
    try:
        rule_named(auction.rule)
        mechanism = mechanism_named(auction.mechanism)
        if auction.mechanism not in MECHANISMS:
            mechanism.load_procedure()
            mechanism.load_strategy()
        options_class = mechanism.load_options()
    except PluginError as error:
        raise InputError(str(error)) from error
    if options_class is None:
        return None
    try:
        options = options_class.from_table(auction.options)
    except ValidationError as error:
        lines = [f"auction.options.{line}" for line in describe(error)]
        known = f"the options of {auction.mechanism} are {listed(options_class.model_fields)}"
        raise InputError("\n".join([*lines[:10], known])) from error
    return options.model_dump(mode="json", exclude_none=True)


@cache
def _warn_once_of_unused_options() -> None:
    warning = "auction.options is ignored by mechanisms that declare none, as the built-in ones"
    structlog.get_logger().warning(warning)
