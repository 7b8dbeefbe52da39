"""The options that change a scenario, declared once for every command that takes them.

To add one, give `ScenarioOptions` a field, and name its setting in `ScenarioOptions.load`.
"""

import inspect
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agents.mechanisms import MECHANISMS
from skybid.support.errors import InputError

if TYPE_CHECKING:
    from skybid.scenario.settings import Scenario

_Command = Callable[..., None]


def _option(text: str, metavar: str, default: str | bool = False, flag: str = "") -> Any:
    flags = [flag] if flag else []
    return typer.Option(
        *flags, help=text, metavar=metavar, show_default=default, rich_help_panel="Scenario"
    )


Changes = Annotated[
    list[str] | None,
    _option("Any scenario setting, by its dotted name.", "KEY=VALUE...", flag="--set"),
]


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    """What the command line says about the scenario. None stands for an option not given."""

    orders: Annotated[
        str | None,
        _option("A count to draw, or a table or Grubhub folder to read.", "N|PATH", "120"),
    ] = None
    uavs: Annotated[int | None, _option("The size of the fleet.", "N", "10")] = None
    seed: Annotated[
        int | None,
        _option("Decides the drawn orders and durations. Further runs count up from it.", "S", "1"),
    ] = None
    mechanism: Annotated[str | None, _option(f"{', '.join(MECHANISMS)}.", "NAME", "ptessi-re")] = (
        None
    )
    rule: Annotated[
        str | None,
        _option("The bidding rule: max-t, sum-dist, miniave or weighted.", "NAME", "max-t"),
    ] = None
    risk: Annotated[str | None, _option("The measure of risk: exact or ddc.", "NAME", "exact")] = (
        None
    )
    hubs: Annotated[
        int | None, _option("How many hubs to place where the demand is.", "N", "1")
    ] = None
    dates: Annotated[
        str | None, _option("The day or days of the table to play.", "DAY[..DAY]", "all of them")
    ] = None
    date_order: Annotated[
        str | None, _option("What 01/02/2024 means in the table.", "dmy|mdy|ymd", "from the file")
    ] = None
    columns: Annotated[
        list[str] | None,
        _option("A column that was not recognised.", "FIELD=HEADING", flag="--column"),
    ] = None
    zones: Annotated[
        Path | None,
        _option(
            "No-fly zones: GeoJSON, ED-269, ED-318, Esri, openAIP, KML or KMZ.", "FILE", "none"
        ),
    ] = None
    zone: Annotated[
        list[str] | None, _option("Which of those zones apply, by id or name.", "ID...", "all")
    ] = None
    weather: Annotated[
        Path | None,
        _option("The wind by the hour: KNMI, Open-Meteo, METARs or a table.", "FILE", "still air"),
    ] = None
    changes: Changes = None

    def load(self, path: Path | None) -> "Scenario":
        """The scenario in the file, or the built-in one, with these options applied.

        `--set` overrides the file, and a named option overrides `--set`. Raises InputError if
        the file or a setting cannot be used.
        """
        from skybid.scenario.scenario_file import load_scenario, parse_change

        is_count = re.fullmatch(r"-?[0-9]{1,30}", self.orders or "")
        named = {
            "demand.orders": int(is_count[0]) if is_count else self.orders,
            "fleet.uavs": self.uavs,
            "seed": self.seed,
            "auction.mechanism": self.mechanism,
            "auction.rule": self.rule,
            "auction.risk": self.risk,
            "area.hubs": self.hubs,
            "table.dates": self.dates,
            "table.date_order": self.date_order,
            "zones.file": self.zones,
            "zones.only": self.zone or None,
            "weather.file": self.weather,
        }
        for column in self.columns or []:
            field, is_pair, heading = (part.strip() for part in column.partition("="))
            if not is_pair:
                raise InputError(
                    f"--column {column}: expected FIELD=HEADING, such as latest_s=Promised"
                )
            named[f"table.columns.{field}"] = heading
        given = {key: value for key, value in named.items() if value is not None}
        return load_scenario(path, dict(map(parse_change, self.changes or [])) | given)


def with_scenario_options(*, without: Collection[str] = ()) -> Callable[[_Command], _Command]:
    """Give a command an option for each field of `ScenarioOptions` that is not in `without`.

    The command must have a parameter named `given`, in which it gets them all as one record.
    """
    fields = inspect.signature(ScenarioOptions).parameters
    taken = [field for name, field in fields.items() if name not in without]

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def gathering(**arguments: Any) -> None:
            given = ScenarioOptions(**{field.name: arguments.pop(field.name) for field in taken})
            command(given=given, **arguments)

        own = [p for name, p in inspect.signature(command).parameters.items() if name != "given"]
        # Typer makes the options from these two.
        gathering.__signature__ = inspect.Signature([*own, *taken])  # type: ignore[attr-defined]
        gathering.__annotations__ = {p.name: p.annotation for p in (*own, *taken)}
        return gathering

    return decorate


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
