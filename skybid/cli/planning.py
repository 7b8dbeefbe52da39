"""`skybid init` and `city`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from skybid.cli.scenario_options import ScenarioOptions
from skybid.support.text import printable


def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE.toml]")] = Path("scenario.toml"),
) -> None:
    """Write a commented scenario to edit."""
    from skybid.scenario.template import scenario_text, write_new

    path = path / "scenario.toml" if path.is_dir() else path
    write_new(path, scenario_text({}))
    _tell_of(path)


def city(
    extract: Annotated[
        Path, typer.Argument(metavar="EXTRACT", help="A .osm.pbf or .osm file, or Overpass's JSON.")
    ],
    out: Annotated[
        Path | None, typer.Option(help="A folder, or a .toml.", show_default="the extract's name")
    ] = None,
    hubs: Annotated[int, typer.Option(metavar="N", help="How many to place.")] = 1,
    amenity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TAG", help="What sells food, such as cafe.", show_default="restaurant"
        ),
    ] = None,
    centre: Annotated[
        str | None, typer.Option(metavar="LAT,LON", show_default="the restaurants' median")
    ] = None,
    radius_km: Annotated[float, typer.Option(min=0.1, max=50, help="Of the area to keep.")] = 30,
) -> None:
    """Make a scenario from the restaurants and homes of an OpenStreetMap file."""
    from skybid.scenario.city.from_map import make_city

    changes = [f"area.centre=[{centre}]"] if centre else []
    checked = ScenarioOptions(changes=changes, hubs=hubs).load(None)
    path, notes = make_city(
        extract,
        out or Path(extract.name.partition(".")[0].lower() or "city"),
        amenity or ["restaurant"],
        checked.area.centre if centre else None,
        radius_km,
        hubs,
    )
    typer.echo("\n".join(notes))
    _tell_of(path)
    typer.echo(
        printable(f"To watch it on its streets, add: --view --map {shlex.quote(str(extract))}")
    )


def _tell_of(path: Path) -> None:
    typer.echo(printable(f"Wrote {path}. Play it with: skybid run {shlex.quote(str(path))}"))
