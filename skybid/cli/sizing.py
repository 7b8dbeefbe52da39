"""`skybid size`."""

import math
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
    from skybid.experiments.sizing.days import Day
    from skybid.experiments.sizing.search import Fleet, Prices
    from skybid.scenario.settings import Scenario

_FIRST_FLEET = 4
_SEEDS = 4
_DAYS = 30
_UAV_COST = 20
_KM_COST = 0.05


@with_scenario_options(without=["uavs"])
def size(
    given: ScenarioOptions,
    scenario: options.ScenarioFile = None,
    target: Annotated[
        str, typer.Option(metavar="SHARE", help="Of orders on time, as 0.95 or 95%.")
    ] = "95%",
    mean_to_door: Annotated[
        float | None,
        typer.Option(metavar="MINUTES", help="The most for the mean time from order to door."),
    ] = None,
    p90_to_door: Annotated[
        float | None, typer.Option(metavar="MINUTES", help="The most for its 90th percentile.")
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(min=1, max=1000, help="Runs of each fleet.", show_default=str(_SEEDS)),
    ] = None,
    days: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10_000,
            help="Days of --weather to sample, in place of --seeds.",
            show_default=str(_DAYS),
        ),
    ] = None,
    on_days: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE",
            help="Of all days, on which the target must hold.",
            show_default="the mean of the flyable days",
        ),
    ] = None,
    max_uavs: Annotated[int, typer.Option(min=1, max=10_000, help="The most to try.")] = 1000,
    uav_cost: Annotated[
        float | None,
        typer.Option(min=0, help="Of one UAV for the whole run, in place of the scenario's costs."),
    ] = None,
    km_cost: Annotated[
        float | None, typer.Option(min=0, help="Of one kilometre flown, likewise.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A new folder.", show_default="runs/DATE-TIME")
    ] = None,
) -> None:
    """Find the smallest fleet that delivers a target share of the orders on time."""
    interrupt_on_stop_signals()
    from skybid.analysis.to_door import ToDoor, minutes
    from skybid.experiments.sizing.fleets import fleet_player, staffed_size
    from skybid.experiments.sizing.report import Report
    from skybid.experiments.sizing.search import Goal, search
    from skybid.experiments.sizing.verdicts import obstacle, verdict
    from skybid.runtime.roster import refuse_operators
    from skybid.scenario.instance import prepare

    share_of_days = None if on_days is None else _share("--on-days", on_days)
    limits = ToDoor(
        _limit_s("--mean-to-door", mean_to_door), _limit_s("--p90-to-door", p90_to_door)
    )
    goal = Goal(_share("--target", target), share_of_days, limits)
    prices = _prices(uav_cost, km_cost)
    if find_spec("matplotlib") is None:
        raise InputError("the plot needs matplotlib: pip install 'skybid[plots]'")
    settings = given.load(scenario)
    refuse_operators(settings, "one fleet is sized at a time, with all of the orders")
    if settings.fleet.shifts:
        raise InputError(
            "fleet.shifts: a fleet with shifts cannot be sized, as further UAVs would have none; "
            "sweep a case for each set of shifts"
        )
    played = _days(settings, seeds, days, on_days)
    takes_offers = settings.auction.makes_promises and settings.demand.accepts_offers > 0
    report = Report(goal, played, settings.costs.courier_eur_per_delivery, prices, takes_offers)
    first_day = played[0].applied_to(settings)
    instance = prepare(first_day)
    if settings.faults or not instance.orders:
        raise InputError("a fleet is sized on a scenario that has some orders and no faults")
    folder = _new_folder(out)
    for line in instance.describe_reading():
        typer.echo(line, err=True)
    tried: list[Fleet] = []
    with fleet_player(_priced(settings, prices, report.has_days), played) as play:

        def play_and_tell(uavs: int) -> "Fleet":
            tried.append(fleet := play(uavs))
            report.write_tables(folder, sorted(tried))
            share = f"{fleet.share_all_days:.1%} on time{' over all days' * report.has_days}"
            took = f", {minutes(fleet.to_door.mean_s)} to the door" * any(limits)
            typer.echo(f"{counted(uavs, 'UAV')}: {share}{took}", err=True)
            return fleet

        # With fewer, some hub or kind has no UAV yet, and doubling may seem to gain nothing.
        first = max(_FIRST_FLEET, len(instance.hubs), sum(k.count for k in settings.fleet.kinds))
        staffed = staffed_size(first_day) if instance.hubs[1:] else 1
        answer, fleets = search(
            play_and_tell, goal.target, first, max_uavs, goal.on_days, staffed, limits
        )
    finding = verdict(answer, fleets, goal, report.has_days)
    finding += " (counting later windows that were offered)" * takes_offers
    report.write_plot(folder / "size.png", fleets, finding)
    typer.echo("\n".join(report.table_lines(fleets)))
    typer.echo("Hubs: " + "; ".join(f"{lat}, {lon}" for lat, lon in instance.hubs))
    typer.echo(printable(f"Table and plot: {folder / 'sizes.csv'}, {folder / 'size.png'}"))
    if answer is None:
        is_capped = fleets[-1].uavs == max_uavs
        raise RunError(f"{finding}; {obstacle(fleets[-1], goal, is_capped, settings)}")
    if report.has_days:
        held = round(goal.days_held(answer) * len(played))
        grounded = sum(run.is_grounded for run in answer.runs)
        finding += (
            f"\nIt holds the target on {held:,} of {counted(len(played), 'day')} "
            f"({held / len(played):.0%}), and the wind passes its limit on {grounded:,}"
        )
    typer.echo(finding)


def _days(
    scenario: "Scenario", seeds: int | None, days: int | None, on_days: str | None
) -> list["Day"]:
    from skybid.experiments.sizing.days import Day, has_days, sample_days

    if not has_days(scenario):
        if days or on_days:
            raise InputError("--days and --on-days need a file with dates in --weather")
        return [Day(scenario.seed + index) for index in range(seeds or _SEEDS)]
    if seeds:
        raise InputError("--seeds: each day of weather has a seed of its own, so give --days")
    sampled, told = sample_days(scenario, days or _DAYS)
    typer.echo(f"{told}. Notes on the wind are for the first of them.", err=True)
    return sampled


def _prices(uav_cost: float | None, km_cost: float | None) -> "Prices | None":
    from skybid.experiments.sizing.search import Prices

    if uav_cost is None and km_cost is None:
        return None
    prices = Prices(
        _UAV_COST if uav_cost is None else uav_cost, _KM_COST if km_cost is None else km_cost
    )
    if not math.isfinite(sum(prices)):
        raise InputError("--uav-cost and --km-cost should be finite numbers")
    return prices


def _priced(scenario: "Scenario", prices: "Prices | None", has_days: bool) -> "Scenario":
    """Sampled days include the storms, which must not be paid for twice."""
    from skybid.scenario.scenario_file import with_changes

    if prices:
        basis = f"{prices.per_uav:g} a UAV and {prices.per_km:g} a km"
        typer.echo(f"Costs are {basis}, in place of the scenario's costs", err=True)
    elif has_days:
        typer.echo("Grounded days are paid for, so costs.weather_downtime counts as 0", err=True)
        return with_changes(scenario, {"costs.weather_downtime": 0})
    return scenario


def _share(option: str, text: str) -> float:
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    share = number / 100 if "%" in text or number > 1 else number
    if not 0 < share <= 1:
        raise InputError(f"{option} {text}: expected a share above 0, such as 0.95 or 95%")
    return share


def _limit_s(option: str, minutes: float | None) -> float | None:
    if minutes is None:
        return None
    if not 0 < 60 * minutes < math.inf:
        raise InputError(f"{option} {minutes:g}: expected a number of minutes above 0")
    return 60 * minutes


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
