"""Each command offers the scenario options that it can use, and each sets its own setting."""

import pytest
import typer.main

from skybid.cli import app
from skybid.cli.scenario_options import ScenarioOptions

OF_THE_ORDERS = {"--orders", "--dates", "--date-order", "--column", "--zone", "--set"}
EVERY = OF_THE_ORDERS | {"--uavs", "--seed", "--mechanism", "--rule", "--risk", "--hubs", "--zones"}


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("run", EVERY),
        ("compose", EVERY),
        ("compare", EVERY - {"--mechanism"}),
        ("size", EVERY - {"--uavs"}),
        ("zones", OF_THE_ORDERS),
    ],
)
def test_a_command_has_its_released_options(command, flags):
    parameters = typer.main.get_command(app).commands[command].params
    assert {flag for parameter in parameters for flag in parameter.opts} & EVERY == flags


def test_each_option_reaches_its_setting():
    given = ScenarioOptions(
        orders="7", uavs=3, seed=5, hubs=2, mechanism="tessi", rule="sum-dist", risk="ddc"
    )
    scenario = given.load(None)
    assert (scenario.demand.orders, scenario.fleet.uavs) == (7, 3)
    assert (scenario.seed, scenario.area.hubs) == (5, 2)
    auction = scenario.auction
    assert (auction.mechanism, auction.rule, auction.risk) == ("tessi", "sum-dist", "ddc")
