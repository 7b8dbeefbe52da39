"""`skybid init`, `city` and `size`."""

import math
import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.cli import options
from skybid.cli.scenario_options import ScenarioOptions, with_scenario_options
from skybid.support.errors import InputError, RunError
from skybid.support.signals import interrupt_on_stop_signals
from skybid.support.text import counted, printable

if TYPE_CHECKING:
    from skybid.experiments.sizing.search import Fleet

_FIRST_FLEET = 4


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


@with_scenario_options(without=["uavs"])
def size(
    given: ScenarioOptions,
    scenario: options.ScenarioFile = None,
    target: Annotated[
        str, typer.Option(metavar="SHARE", help="Of orders on time, as 0.95 or 95%.")
    ] = "95%",
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Runs of each fleet.")] = 4,
    max_uavs: Annotated[int, typer.Option(min=1, max=10_000, help="The most to try.")] = 1000,
    uav_cost: Annotated[float, typer.Option(min=0, help="Of one UAV, for the whole run.")] = 20,
    km_cost: Annotated[float, typer.Option(min=0, help="Of one kilometre flown.")] = 0.05,
    out: Annotated[
        Path | None, typer.Option(help="A new folder.", show_default="runs/DATE-TIME")
    ] = None,
) -> None:
    """Find the smallest fleet that delivers a target share of the orders on time."""
    interrupt_on_stop_signals()
    from skybid.experiments.sizing import report
    from skybid.experiments.sizing.fleets import fleet_player
    from skybid.experiments.sizing.search import Prices, search
    from skybid.scenario.instance import prepare

    share = _share(target)
    prices = Prices(uav_cost, km_cost)
    if not math.isfinite(sum(prices)):
        raise InputError("--uav-cost and --km-cost should be finite numbers")
    if find_spec("matplotlib") is None:
        raise InputError("the plot needs matplotlib: pip install 'skybid[plots]'")
    settings = given.load(scenario)
    instance = prepare(settings)
    if settings.faults or not instance.orders:
        raise InputError("a fleet is sized on a scenario that has some orders and no faults")
    folder = _new_folder(out)
    for line in instance.describe_reading():
        typer.echo(line, err=True)
    tried: list[Fleet] = []
    with fleet_player(settings, seeds) as play:

        def play_and_tell(uavs: int) -> "Fleet":
            tried.append(fleet := play(uavs))
            report.write_table(folder / "sizes.csv", sorted(tried), prices)
            typer.echo(f"{counted(uavs, 'UAV')}: {fleet.share:.1%} on time", err=True)
            return fleet

        # With fewer, some hub or kind has no UAV yet, and doubling may seem to gain nothing.
        first = max(_FIRST_FLEET, len(instance.hubs), sum(k.count for k in settings.fleet.kinds))
        answer, fleets = search(play_and_tell, share, first, max_uavs)
    best = answer or max(fleets, key=lambda fleet: fleet.share)
    verdict = f"The smallest fleet for {100 * share:g}% on time has {counted(best.uavs, 'UAV')}"
    if answer is None:
        verdict = f"No fleet reached {100 * share:g}%: the best had {best.share:.1%} on time"
    report.write_plot(folder / "size.png", fleets, prices, share, verdict)
    typer.echo("\n".join(report.table_lines(fleets, prices)))
    typer.echo("Hubs: " + "; ".join(f"{lat}, {lon}" for lat, lon in instance.hubs))
    typer.echo(printable(f"Table and plot: {folder / 'sizes.csv'}, {folder / 'size.png'}"))
    if answer is None:
        raise RunError(f"{verdict}; {_obstacle(best, fleets[-1].uavs == max_uavs)}")
    typer.echo(verdict)


def _obstacle(best: "Fleet", is_capped: bool) -> str:
    if best.out_of_range:
        return f"{best.out_of_range:.0f} out of a battery's range, so try more --hubs"
    if is_capped:
        return "raise --max-uavs"
    return "more UAVs do not help, and the reasons in a run's orders.csv say why"


def _share(text: str) -> float:
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    share = number / 100 if "%" in text or number > 1 else number
    if not 0 < share <= 1:
        raise InputError(f"--target {text}: expected a share above 0, such as 0.95 or 95%")
    return share


def _new_folder(out: Path | None) -> Path:
    from skybid.run_folder import new_run_path

    folder = out or new_run_path(Path("runs"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"{folder}: already exists; choose another --out")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror})") from error
    return folder


def _tell_of(path: Path) -> None:
    typer.echo(printable(f"Wrote {path}. Play it with: skybid run {shlex.quote(str(path))}"))
