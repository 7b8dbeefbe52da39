"""Loads the plug-ins that a scenario names, and checks their options."""

from functools import cache

import structlog
from pydantic import ValidationError

from agents.mechanisms import MECHANISMS, mechanism_named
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
    auction = scenario.auction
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
        if auction.options:  # Not refused, so that one scenario can serve a comparison.
            _warn_once_of_unused_options()
        return scenario
    try:
        options = options_class.from_table(auction.options)
    except ValidationError as error:
        lines = [f"auction.options.{line}" for line in describe(error)]
        known = f"the options of {auction.mechanism} are {listed(options_class.model_fields)}"
        raise InputError("\n".join([*lines[:10], known])) from error
    table = options.model_dump(mode="json", exclude_none=True)
    return scenario.model_copy(update={"auction": auction.model_copy(update={"options": table})})


@cache
def _warn_once_of_unused_options() -> None:
    warning = "auction.options is ignored by mechanisms that declare none, as the built-in ones"
    structlog.get_logger().warning(warning)
