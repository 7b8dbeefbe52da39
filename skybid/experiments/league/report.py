"""What a league's report says, and the files that it leaves."""

import math
from pathlib import Path

from skybid.experiments.document import MISSING, Figure, Section, Table, label
from skybid.experiments.league.picture import draw
from skybid.experiments.league.standings import HEADINGS, Outcome, Standings
from skybid.experiments.output import csv_of, write_markdown, write_report
from skybid.experiments.report import describe_runs, failures_section, settings_table
from skybid.experiments.statistics import Estimate
from skybid.experiments.store import write_file

PICTURE = "league.png"

_TITLE = "The league table"
_HOW_TO_READ = (
    "All mechanisms meet the same orders, luck and weather, and ± gives a 95 % interval. The gap "
    "to the first is taken seed by seed, so its interval is the one that tells two mechanisms "
    "apart. A promise is broken if an order that a UAV once held, or that got a yes, "
    "is not on time."
)


def overall_table(standings: Standings) -> Table:
    """A row for each mechanism, best first, with its orders on time in each condition."""
    outcomes = standings.outcomes
    rows = [
        [
            str(standings.place(name) or MISSING),
            label(name),
            MISSING if math.isnan(score := standings.scores[name]) else f"{100 * score:.1f} %",
            *(_cell(outcome, "on_time", outcome.figure("on_time", name)) for outcome in outcomes),
        ]
        for name in standings.order
    ]
    header = ["place", "mechanism", "score", *(each.condition.name for each in outcomes)]
    caption = "Orders on time. The score is the mean share of each condition's best."
    return Table(caption, header, rows, 2)


def condition_table(outcome: Outcome) -> Table:
    """A row for each mechanism, best first, with every measure in one condition."""
    rows = []
    for name in outcome.order:
        on_time, *others = (
            _cell(outcome, measure, outcome.figure(measure, name)) for measure in HEADINGS
        )
        runs = outcome.figure("on_time", name).n
        gap = "" if name == outcome.leader else _cell(outcome, "on_time", outcome.gap(name))
        rows.append([label(name), str(runs), on_time, gap, *others])
    on_time, *others = HEADINGS.values()
    caption = f"{outcome.condition.title}. {label(outcome.condition.about)}"
    return Table(caption, ["mechanism", "runs", on_time, "gap", *others], rows)


def write_league(folder: Path, standings: Standings) -> None:
    """Write the tables, the picture and the report, replacing any earlier ones."""
    write_file(folder / "league.csv", csv_of(standings.figures()))
    write_file(folder / "runs.csv", csv_of(standings.runs()))
    png, svg = draw(standings)
    write_file(folder / PICTURE, png)
    league = standings.league
    picture = Figure("league", "Orders on time in each condition, and what they cost", svg)
    overview = [describe_runs(standings.samples), *league.omissions, _HOW_TO_READ]
    sections = [
        Section("Overview", [overall_table(standings), picture, *overview]),
        *failures_section(standings.samples),
        *map(_section, standings.outcomes),
        Section("Settings", [settings_table(league.evening)], is_folded=True),
    ]
    write_markdown(folder, _TITLE, sections)
    write_report(folder, _TITLE, sections, league.grids)


def _cell(outcome: Outcome, measure: str, found: Estimate) -> str:
    margin = found.high - found.mean
    spread = "" if math.isnan(margin) else f" ± {outcome.as_text(measure, margin)}"
    return outcome.as_text(measure, found.mean) + spread


def _section(outcome: Outcome) -> Section:
    tables = [condition_table(outcome)]
    if outcome.condition.is_summed:
        rows = [
            [
                label(name),
                *(outcome.as_text("on_time", count) for count in outcome.values("on_time", name)),
            ]
            for name in outcome.order
        ]
        instances = (label(name) for name, _ in outcome.condition.grids)
        tables.append(Table("Tasks served in each instance", ["mechanism", *instances], rows))
    return Section(outcome.condition.title, tables)
