"""`skybid zones`."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.cli import options
from skybid.cli.scenario_options import ScenarioOptions, with_scenario_options
from skybid.support.text import clock_time, counted, printable

if TYPE_CHECKING:
    from skybid.scenario.zones.survey import Finding


@with_scenario_options(without=["uavs", "seed", "mechanism", "rule", "risk", "hubs", "zones"])
def zones(
    given: ScenarioOptions,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="GeoJSON, ED-269, ED-318, Esri, openAIP, KML or KMZ."),
    ],
    scenario: options.ScenarioFile = None,
    as_json: Annotated[bool, typer.Option("--json", help="A list, with an item a zone.")] = False,
) -> None:
    """List a file's no-fly zones, with their share of a scenario's area."""
    from skybid.scenario.instance import prepare_orders
    from skybid.scenario.zones.reader import MAX_ZONES_BYTES, read_zones
    from skybid.scenario.zones.survey import Survey
    from skybid.support.files import read_bytes

    found = read_zones(read_bytes(file, MAX_ZONES_BYTES), file)
    settings = replace(given, zones=file).load(scenario)
    instance = prepare_orders(settings)
    for reading in instance.describe_reading():
        typer.echo(reading, err=True)
    survey = Survey(found, instance.scenario, instance.hubs, instance.orders)
    is_dated = instance.scenario.zones.time_zero is not None
    rows = [
        {
            "id": finding.zone.id,
            "name": finding.zone.name,
            "share": round(finding.share, 6),
            "heights": _heights(finding, settings.zones.height_unit),
            "applies": not finding.excuse,
            "when": finding.excuse or _when(finding, is_dated),
        }
        for finding in survey.findings
    ]
    notes = [printable(f"Note: {line}") for line in survey.assumptions(only_near=False)]
    if as_json:
        typer.echo(json.dumps(rows))
        for note in notes:
            typer.echo(note, err=True)
        return
    table = [["id", "share", "heights", "applies", "name"]]
    for row, finding in zip(rows, survey.findings, strict=True):
        when = f"no: {row['when']}" if finding.excuse else row["when"]
        cells = row["id"], f"{finding.share:6.1%}", row["heights"], when, row["name"]
        table.append([printable(str(cell)) for cell in cells])
    widths = [min(max(map(len, column)), 30) for column in zip(*table, strict=True)]
    for line in table:
        typer.echo("  ".join(map(str.ljust, line, widths)).rstrip())
    typer.echo(
        f"{counted(len(rows), 'zone')}, against an area of {survey.area.area / 1e6:,.1f} km2"
    )
    for note in notes:
        typer.echo(note)
    for warning in survey.warnings():
        typer.echo(printable(f"With all of these, {warning}"))


def _heights(finding: "Finding", unit: str | None) -> str:
    from skybid.scenario.zones.limits import Datum

    if not (volumes := finding.zone.volumes):
        return ""
    lower = min((v.lower.in_unit(unit) for v in volumes), key=lambda limit: limit.height_m)
    upper = max((v.upper.in_unit(unit) for v in volumes), key=lambda limit: limit.height_m)
    names = {Datum.SEA: " AMSL", Datum.PRESSURE: " AMSL", Datum.ELLIPSOID: " WGS84"}
    datum = names.get(upper.datum) or names.get(lower.datum, "")
    if math.isinf(upper.height_m):
        return f"from {lower.height_m:.0f} m{datum}" if lower.height_m > 0 else "all"
    return f"{max(lower.height_m, 0):.0f}-{upper.height_m:.0f} m{datum}"


def _when(finding: "Finding", is_dated: bool) -> str:
    (from_s, until_s), *later = finding.periods_s
    ends = (("from", from_s), ("until", until_s))
    first = " ".join(f"{word} {clock_time(at_s)}" for word, at_s in ends if math.isfinite(at_s))
    if finding.zone.validity.terms and not is_dated:
        return f"{first or 'always'} (the run has no date)"
    return (first or "always") + (" and later" if later else "")
