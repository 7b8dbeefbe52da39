"""The options that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agents.mechanisms import MECHANISMS
from skybid.support.errors import InputError

if TYPE_CHECKING:
    from skybid.scenario.settings import Scenario


def _option(text: str, metavar: str, default: str) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=default)


Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
ScenarioFile = Annotated[
    Path | None,
    typer.Argument(metavar="[SCENARIO.toml]", help="Without one, an evening in Amsterdam."),
]
Orders = Annotated[
    str | None, _option("A count to draw, or a table or Grubhub folder to read.", "N|PATH", "120")
]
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
Hubs = Annotated[int | None, _option("How many hubs to place where the demand is.", "N", "1")]
Dates = Annotated[
    str | None, _option("The day or days of the table to play.", "DAY[..DAY]", "all of them")
]
DateOrder = Annotated[
    str | None, _option("What 01/02/2024 means in the table.", "dmy|mdy|ymd", "from the file")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADING", help="A column that was not recognised."),
]
Port = Annotated[
    int | None, typer.Option(min=0, max=65535, show_default="8050, or any that is free")
]
Zones = Annotated[
    Path | None,
    _option("No-fly zones: GeoJSON, ED-269, ED-318, Esri, openAIP, KML or KMZ.", "FILE", "none"),
]
Zone = Annotated[
    list[str] | None, _option("Which of those zones apply, by id or name.", "ID...", "all")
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
    hubs: int | None = None,
    dates: str | None = None,
    date_order: str | None = None,
    columns: list[str] | None = None,
    zones: Path | None = None,
    zone: list[str] | None = None,
) -> "Scenario":
    """The file's settings, then those of `--set`, then the named options."""
    from skybid.scenario.scenario_file import load_scenario, parse_change

    named = {
        "demand.orders": int(orders)
        if orders and re.fullmatch(r"-?[0-9]{1,30}", orders)
        else orders,
        "fleet.uavs": uavs,
        "seed": seed,
        "auction.mechanism": mechanism,
        "auction.rule": rule,
        "auction.risk": risk,
        "area.hubs": hubs,
        "table.dates": dates,
        "table.date_order": date_order,
        "zones.file": zones,
        "zones.only": zone or None,
    }
    for column in columns or []:
        field, is_pair, heading = (part.strip() for part in column.partition("="))
        if not is_pair:
            raise InputError(
                f"--column {column}: expected FIELD=HEADING, such as latest_s=Promised"
            )
        named[f"table.columns.{field}"] = heading
    given = {key: value for key, value in named.items() if value is not None}
    return load_scenario(path, dict(map(parse_change, changes or [])) | given)


def spread_settings(arguments: list[str]) -> list[str]:
    """Let one `--set` take several settings, and one `--zone` several zones."""
    spread: list[str] = []
    for argument in arguments:
        if spread[-2:-1] == ["--set"] and re.match(r"[a-z_.]+=", argument):
            spread.append("--set")
        elif spread[-2:-1] == ["--zone"] and not re.match(
            r"(?i)-|.*\.(toml|(geo)?json|km[lz]|zip|gz|bz2|xz)$", argument
        ):
            spread.append("--zone")
        spread.append(argument)
    return spread
