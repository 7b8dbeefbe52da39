"""`skybid zones`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.cli import options
from skybid.text import clock_time, counted, printable

if TYPE_CHECKING:
    from skybid.zones.survey import Finding


def zones(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="GeoJSON, ED-269 or ED-318.")],
    scenario: options.ScenarioFile = None,
    orders: options.Orders = None,
    zone: options.Zone = None,
    as_json: Annotated[bool, typer.Option("--json", help="A list, with an item a zone.")] = False,
    changes: options.Changes = None,
) -> None:
    """List a file's no-fly zones, with their share of a scenario's area."""
    from skybid.inputs.evening import prepare_orders
    from skybid.inputs.files import read_bytes
    from skybid.zones.reader import MAX_ZONES_BYTES, read_zones
    from skybid.zones.survey import Survey

    found = read_zones(read_bytes(file, MAX_ZONES_BYTES), file)
    evening = prepare_orders(options.scenario(scenario, changes, orders, zones=file, zone=zone))
    survey = Survey(found, evening.scenario, evening.hubs, evening.orders)
    is_dated = evening.scenario.zones.time_zero is not None
    rows = [
        {
            "id": finding.zone.id,
            "name": finding.zone.name,
            "share": round(finding.share, 6),
            "heights": _heights(finding),
            "applies": not finding.excuse,
            "when": finding.excuse or _when(finding, is_dated),
        }
        for finding in survey.findings
    ]
    if as_json:
        typer.echo(json.dumps(rows))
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
    for warning in survey.warnings():
        typer.echo(printable(f"With all of these, {warning}"))


def _heights(finding: "Finding") -> str:
    if not (volumes := finding.zone.volumes):
        return ""
    lower, upper = min(v.lower for v in volumes), max(v.upper for v in volumes)
    sea = " AMSL" if lower.is_above_sea or upper.is_above_sea else ""
    if math.isinf(upper.height_m):
        return f"from {lower.height_m:.0f} m{sea}" if lower.height_m > 0 else "all"
    return f"{max(lower.height_m, 0):.0f}-{upper.height_m:.0f} m{sea}"


def _when(finding: "Finding", is_dated: bool) -> str:
    (from_s, until_s), *later = finding.periods_s
    ends = (("from", from_s), ("until", until_s))
    first = " ".join(f"{word} {clock_time(at_s)}" for word, at_s in ends if math.isfinite(at_s))
    if finding.zone.validity.terms and not is_dated:
        return f"{first or 'always'} (the run has no date)"
    return (first or "always") + (" and later" if later else "")
