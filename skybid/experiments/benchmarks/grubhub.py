"""Plays Grubhub's instances, has each solution checked, and sets the figures beside theirs."""

import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from skybid.experiments.benchmarks.grubhub_checker import check
from skybid.experiments.benchmarks.grubhub_day import Day, read_day
from skybid.experiments.benchmarks.grubhub_rules import scenario_of
from skybid.experiments.benchmarks.grubhub_solution import write_solution
from skybid.experiments.benchmarks.playing import describe_checks, orders_table_for, play, run_paths
from skybid.scenario.instance import Instance, prepare
from skybid.support.text import printable

_PUBLISHED_ON = {
    f"0o50t{travel}s{schedule}p{preparation}"
    for travel in (75, 100)
    for schedule in (1, 2)
    for preparation in (100, 125)
}
_PUBLISHED = """\
Published mean click-to-door, over the eight instances 0o50*
(Reyes, Erera, Savelsbergh, Sahasrabudhe and O'Neil, 2018):
  31.04 min  their rolling-horizon dispatcher, with several orders a trip
  30.09 min  their exact plan, made with hindsight"""


class Score(NamedTuple):
    """How one instance went, by the checker's count. Minutes are None if nothing was delivered."""

    name: str
    orders: int
    mean_min: float | None
    p90_min: float | None
    undelivered_share: float
    breaches: list[str]


def play_days(
    folders: Sequence[Path],
    out: Path,
    changes: Mapping[str, Any],
    on_ready: Callable[[Instance], None] = lambda _: None,
) -> Iterator[Score]:
    """Play one instance into the run folder `out`, or several into folders named after them in it.

    Raises InputError, before any is played, if an instance or a change cannot be used.
    """
    names = [folder.resolve().name for folder in folders]
    outs = run_paths(names, out)
    days = [read_day(folder) for folder in folders]
    instances = [_prepare(*each, changes) for each in zip(folders, days, strict=True)]
    on_ready(instances[0])
    for name, source, day, instance, path in zip(
        names, folders, days, instances, outs, strict=True
    ):
        write_solution(day, play(instance, path))
        yield _score(name, source, path)


def report(scores: Sequence[Score]) -> str:
    """A table of the scores, what the checker found, and the published figures."""
    rows = [*scores, _mean_of(scores)] if len(scores) > 1 else scores
    width = max(len(printable(name)) for name in ("instance", *(row.name for row in rows)))
    lines = [f"{'instance':{width}}  orders  click-to-door  90th percentile  undelivered"]
    lines += [
        f"{printable(row.name):{width}}  {row.orders:6}  {_minutes(row.mean_min):>13}  "
        f"{_minutes(row.p90_min):>15}  {100 * row.undelivered_share:9.2f} %"
        for row in rows
    ]
    lines += ["", _PUBLISHED]
    if {score.name for score in scores} != _PUBLISHED_ON:
        lines.append("Those compare only with a mean over the same eight, which this is not.")
    lines.append("")
    return "\n".join(lines + describe_checks({score.name: score.breaches for score in scores}))


def _prepare(folder: Path, day: Day, changes: Mapping[str, Any]) -> Instance:
    with orders_table_for(folder) as orders_path:
        return prepare(scenario_of(day, orders_path, changes))


def _score(name: str, instance: Path, solution: Path) -> Score:
    breaches, orders, waits_min = check(instance, solution)
    mean_min = p90_min = None
    if waits_min:
        mean_min = p90_min = statistics.fmean(waits_min)
    if waits_min[1:]:
        p90_min = statistics.quantiles(waits_min, n=10, method="inclusive")[-1]
    return Score(name, orders, mean_min, p90_min, 1 - len(waits_min) / orders, breaches)


def _mean_of(scores: Sequence[Score]) -> Score:
    """Each instance counts the same, as in the published means."""

    def mean(values: list[float | None]) -> float | None:
        return None if None in values else statistics.fmean(value or 0.0 for value in values)

    return Score(
        f"mean of {len(scores)}",
        round(statistics.fmean(score.orders for score in scores)),
        mean([score.mean_min for score in scores]),
        mean([score.p90_min for score in scores]),
        statistics.fmean(score.undelivered_share for score in scores),
        [],
    )


def _minutes(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f} min"
