"""The conditions under which a league's mechanisms meet, each as one or more sweep grids."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from protocol import names
from protocol.durations import WorldSettings
from skybid.experiments.benchmarks import solomon_rules
from skybid.experiments.benchmarks.playing import check_names, orders_table_for
from skybid.experiments.benchmarks.solomon_problem import read_problem
from skybid.experiments.cell import Packer
from skybid.experiments.grid import SweepGrid, build_grid, setting
from skybid.experiments.sizing.days import Day, has_days, playable_starts
from skybid.experiments.statistics import FEWEST_PAIRS
from skybid.runtime.roster import refuse_operators
from skybid.scenario.instance import prepare_orders
from skybid.scenario.scale import SCALED_SETTINGS
from skybid.scenario.scenario_file import with_changes
from skybid.scenario.settings import Scenario
from skybid.scenario.weather.series import read_series
from skybid.scenario.weather.start import with_one_start
from skybid.support.errors import InputError
from skybid.support.text import counted

CONDITIONS = ("evening", "wind", "dead-auctioneer", "solomon")

_STAND_IN_WIND = {"weather.wind_m_s": 6, "weather.wind_from_deg": 240}
_WRONG_BELIEFS = {"world.durations.distribution": "lognormal", "world.slow_share": 0.1}
_GOLDEN_STEP = 0x9E3779B97F4A7C15  # The golden ratio's fraction of 2**64.

_GridOf = Callable[[Scenario, Sequence[int]], SweepGrid]


class Condition(NamedTuple):
    """What all mechanisms play: each seed of each grid, whose one factor is the mechanism.

    A grid's key is its day or its instance, or is empty. Seeds are a sample, and so are averaged.
    Public instances are not, so their condition `is_summed`.
    """

    name: str
    title: str
    about: str
    grids: Sequence[tuple[str, SweepGrid]]
    is_summed: bool = False
    notes: Sequence[str] = ()  # On how its file was read.


class League(NamedTuple):
    """Who plays what. `evening` is the scenario in still air, with right beliefs."""

    mechanisms: Sequence[str]
    evening: Scenario
    conditions: Sequence[Condition]
    omissions: Sequence[str]  # Sentences on what was not played, and why.

    @property
    def grids(self) -> list[SweepGrid]:
        """Those of every condition."""
        return [grid for condition in self.conditions for _, grid in condition.grids]


def plan_league(
    base: Scenario,
    mechanisms: Sequence[str],
    seeds: int,
    solomon: Sequence[Path] = (),
    only: Sequence[str] = (),
) -> League:
    """Check and pack every run of the conditions in `only`, or of all if it is empty.

    The weather and the true laws of `base` belong to the condition `wind` alone. Raises InputError
    for a name, setting or file that cannot be used.
    """
    if unknown := [name for name in only if name not in CONDITIONS]:
        raise InputError(
            f"--only: no condition is named {unknown[0]!r}; there are {', '.join(CONDITIONS)}"
        )
    if "solomon" in only and not solomon:
        raise InputError("--only solomon needs the instances; name their folder with --solomon")
    refuse_operators(base, "each mechanism of a league has the sky to itself")
    factors = [setting("auction.mechanism", mechanisms)]
    packer = Packer()

    def grid_of(scenario: Scenario, its_seeds: Sequence[int]) -> SweepGrid:
        return build_grid(scenario, factors, its_seeds, packer)

    base = with_one_start(base)  # So that the zones keep their date without the weather.
    evening = with_changes(base, {"weather": {}, "world": {}})
    chosen = range(base.seed, base.seed + seeds)
    makers = {
        "evening": partial(_evening, evening, chosen),
        "wind": partial(_wind, base, chosen),
        "dead-auctioneer": partial(_dead_auctioneer, evening, chosen),
        "solomon": partial(_solomon, base, solomon),
    }
    omissions = []
    if not (solomon or only):
        del makers["solomon"]
        omissions.append("Solomon's instances are left out: name their folder with --solomon.")
    if seeds < FEWEST_PAIRS and set(only) != {"solomon"}:
        omissions.append(
            f"With {counted(seeds, 'seed')}, the intervals and places may be mere luck: "
            f"give --seeds {FEWEST_PAIRS} or more."
        )
    conditions = [make(grid_of) for name, make in makers.items() if name in only or not only]
    return League(mechanisms, evening, conditions, omissions)


def _evening(evening: Scenario, seeds: Sequence[int], grid_of: _GridOf) -> Condition:
    grid = grid_of(evening, seeds)
    orders = counted(len(prepare_orders(evening).orders), "order")
    span = f"seeds {seeds[0]} to {seeds[-1]}" if seeds[1:] else f"seed {seeds[0]}"
    about = f"{orders} for {counted(evening.fleet.uavs, 'UAV')}, in still air, on {span}."
    return Condition("evening", "Still evening", about, [("", grid)])


def _wind(base: Scenario, seeds: Sequence[int], grid_of: _GridOf) -> Condition:
    beliefs = "The world follows the scenario's own laws, of which UAVs are not told."
    if base.world == WorldSettings():
        base = with_changes(base, _WRONG_BELIEFS)
        beliefs = (
            "UAVs are not told that durations have heavy tails, and one restaurant in ten is slow."
        )
    path = base.weather.file
    if path is None:
        lack = "" if base.weather.wind_m_s else ", as no --weather file was given"
        base = with_changes(base, _STAND_IN_WIND) if lack else base
        weather = base.weather
        wind = f"a steady {weather.wind_m_s:g} m/s from {weather.wind_from_deg:g} degrees{lack}"
        grids = [("", grid_of(base, seeds))]
    elif has_days(base):
        days = _days(base, seeds)
        dates = len({day.start for day in days})
        wind = f"the wind of {counted(dates, 'day')} from all over {path.name}"
        grids = [
            (f"{day.start:%Y-%m-%d}", grid_of(day.applied_to(base), [day.seed])) for day in days
        ]
    else:
        wind = f"the wind of {path.name}, which has no dates and so is the same on every seed"
        grids = [("", grid_of(base, seeds))]
    notes = read_series(base, path).notes if path else ()
    title = f"{'Real' if path else 'Steady'} wind, wrong beliefs"
    return Condition("wind", title, f"The evening in {wind}. {beliefs}", grids, notes=notes)


def _days(base: Scenario, seeds: Sequence[int]) -> list[Day]:
    """Steps of the golden ratio spread any run of seeds evenly, and more seeds move no day."""
    starts = playable_starts(base)
    return [Day(seed, starts[seed * _GOLDEN_STEP % 2**64 * len(starts) >> 64]) for seed in seeds]


def _dead_auctioneer(evening: Scenario, seeds: Sequence[int], grid_of: _GridOf) -> Condition:
    orders = prepare_orders(with_changes(evening, {"seed": 0})).orders  # One time for every seed.
    placed_s = sorted(order.placed_s for order in orders) or [0.0]
    at_s = placed_s[len(placed_s) // 4]
    faults = [fault.model_dump(exclude_defaults=True) for fault in evening.faults]
    faults.append({"kind": "kill", "target": names.AUCTIONEER, "at_s": at_s})
    fallback = evening.auction.fallback
    sequel = "only fly on" if fallback == "none" else f"fall back on {fallback}"
    about = (
        f"The evening, whose auctioneer dies for good at {at_s:,.0f} s, "
        f"once at least a quarter of the orders are in. UAVs then {sequel}."
    )
    grid = grid_of(with_changes(evening, {"faults": faults}), seeds)
    return Condition("dead-auctioneer", "Dead auctioneer", about, [("", grid)])


def _solomon(base: Scenario, paths: Sequence[Path], grid_of: _GridOf) -> Condition:
    check_names([path.stem for path in paths])
    # Spans that were given for the scenario's city would not suit these instances.
    given = base.auction.model_dump(mode="json", exclude_defaults=True, exclude={*SCALED_SETTINGS})
    changes = {f"auction.{key}": value for key, value in given.items()}
    grids = []
    for path in paths:
        problem = read_problem(path)
        with orders_table_for(path) as orders_path:
            scenario = solomon_rules.scenario_of(problem, orders_path, changes)
            grids.append((path.stem, grid_of(scenario, [scenario.seed])))
    about = (
        f"{counted(len(paths), 'instance')}, each for {solomon_rules.AGENTS} agents that know all "
        "tasks. Nothing is random, so each is played once, and the figures are sums. Their "
        "kilometres are those of a city to which each instance is scaled."
    )
    return Condition("solomon", "Solomon", about, grids, is_summed=True)
