"""The options that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agents.mechanisms import MECHANISMS

if TYPE_CHECKING:
    from skybid.scenario import Scenario


def _option(text: str, metavar: str, default: str) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=default)


Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
ScenarioFile = Annotated[
    Path | None,
    typer.Argument(metavar="[SCENARIO.toml]", help="Without one, an evening in Amsterdam."),
]
Orders = Annotated[str | None, _option("A count to draw, or a table to read.", "N|PATH", "120")]
Uavs = Annotated[int | None, _option("The size of the fleet.", "N", "10")]
Seed = Annotated[int | None, _option("Decides the drawn orders and durations.", "S", "1")]
Mechanism = Annotated[str | None, _option(f"{', '.join(MECHANISMS)}.", "NAME", "ptessi-re")]
Rule = Annotated[
    str | None, _option("The bidding rule: max-t, sum-dist or weighted.", "NAME", "max-t")
]
Risk = Annotated[str | None, _option("The measure of risk: exact or ddc.", "NAME", "exact")]
Speed = Annotated[
    float | None, _option("Simulated seconds per wall second.", "X", "as fast as possible")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE...", help="Any scenario setting, by its dotted name."),
]


def scenario(
    path: Path | None,
    changes: list[str] | None,
    orders: str | None = None,
    uavs: int | None = None,
    seed: int | None = None,
    mechanism: str | None = None,
    rule: str | None = None,
    risk: str | None = None,
) -> "Scenario":
    """The file's settings, then those of `--set`, then the named options."""
    from skybid.inputs.scenario_file import load_scenario, parse_change

    named = {
        "demand.orders": int(orders)
        if orders and re.fullmatch(r"-?[0-9]{1,30}", orders)
        else orders,
        "fleet.uavs": uavs,
        "seed": seed,
        "auction.mechanism": mechanism,
        "auction.rule": rule,
        "auction.risk": risk,
    }
    given = {key: value for key, value in named.items() if value is not None}
    return load_scenario(path, dict(map(parse_change, changes or [])) | given)


def spread_settings(arguments: list[str]) -> list[str]:
    """Let one `--set` take several settings."""
    spread: list[str] = []
    for argument in arguments:
        if spread[-2:-1] == ["--set"] and re.match(r"[a-z_.]+=", argument):
            spread.append("--set")
        spread.append(argument)
    return spread
